//! Choosing and applying the filters of a block, by measuring its bytes.

use std::ops::Range;

use super::column;
use super::filters::{Filter, Step};
use super::level::Settings;
use super::recipe::Coder;
use crate::base::{Fault, memory, sample};
use crate::filter::columns::Columns;
use crate::filter::repeats::Repeats;
use crate::filter::samples::Samples;
use crate::filter::words::{Tokens, Words};
use crate::filter::{survey, x86};
use crate::sort::{Workspace, bwt};

/// On less than this, measuring takes longer than sorting, and a filter barely repays its header.
const MIN_LEN: usize = 16 << 10;
/// The places in a block from which a trial takes its sample.
const TRIAL_PIECES: usize = 8;

/// Puts the filtered form of `block` in `text`, and returns the filters that made it.
pub fn filter(
    block: &[u8],
    settings: &Settings,
    text: &mut Vec<u8>,
    workspace: &mut Workspace,
) -> Result<Vec<Step>, Fault> {
    memory::resize(text, block.len())?;
    text.copy_from_slice(block);
    let mut chain = Chain { text, workspace, steps: Vec::new() };
    if block.len() < MIN_LEN {
        return Ok(chain.steps);
    }

    let mut layout: Layout = Layout::default();
    if !survey::looks_like_text(block) {
        if x86::helps(block) {
            x86::apply(chain.text);
            chain.note(Filter::X86);
        } else {
            layout = best_layout(block, chain.workspace)?;
        }
    }
    if let Some(samples) = layout.samples {
        samples.apply(block, 0..block.len(), chain.text);
        chain.note(Filter::Samples(samples));
    }
    if let Some(columns) = layout.columns {
        chain.rewrite(block.len(), |text, out| {
            columns.apply(text, out);
            Ok(Some(Step { filter: Filter::Columns(columns), len: text.len() }))
        })?;
    }
    if chain.steps.is_empty() {
        chain.code_words(settings.words, block.len() / 8 * 7)?;
    }
    // Tables of numbers have no words, but where their fields halve them, little size is lost.
    if chain.steps.is_empty() && settings.words == Tokens::Letters {
        chain.code_words(Tokens::Spaced, block.len() / 2)?;
    }
    let worthwhile: usize = chain.text.len() / 16;
    if layout.columns.is_some() || survey::repeated_bytes(chain.text) > worthwhile {
        chain.rewrite(chain.text.len() - worthwhile / 2, |text, out| {
            let repeats: Repeats = Repeats::new(text, settings.min_repeat);
            Ok(repeats.apply(text, out)?.map(|len| Step { filter: Filter::Repeats(repeats), len }))
        })?;
    }
    Ok(chain.steps)
}

/// A text, and the filters that it has been through.
struct Chain<'a> {
    text: &'a mut Vec<u8>,
    workspace: &'a mut Workspace,
    steps: Vec<Step>,
}

impl Chain<'_> {
    fn note(&mut self, filter: Filter) {
        self.steps.push(Step { filter, len: self.text.len() });
    }

    fn code_words(&mut self, tokens: Tokens, room: usize) -> Result<(), Fault> {
        self.rewrite(room, |text, out| {
            Ok(Words::apply(text, tokens, out)?
                .map(|(words, len)| Step { filter: Filter::Words(words), len }))
        })
    }

    /// Offers the text and `room` bytes to a filter, which may decline.
    fn rewrite(
        &mut self,
        room: usize,
        apply: impl FnOnce(&[u8], &mut [u8]) -> Result<Option<Step>, Fault>,
    ) -> Result<(), Fault> {
        let out: &mut [u8] = self.workspace.lend(room)?;
        if let Some(step) = apply(self.text, out)? {
            self.text.truncate(step.len);
            self.text.copy_from_slice(&out[..step.len]);
            self.steps.push(step);
        }
        Ok(())
    }
}

/// A way to read a block as numbers or records; by default, as neither.
#[derive(Debug, Clone, Copy, Default)]
struct Layout {
    samples: Option<Samples>,
    columns: Option<Columns>,
}

/// Statistics propose layouts, but cannot see what the sort would find unaided: a trial decides.
fn best_layout(block: &[u8], workspace: &mut Workspace) -> Result<Layout, Fault> {
    let as_samples: Option<Layout> = Samples::guess(block).map(|samples| Layout {
        samples: Some(samples),
        columns: (samples.size > 1).then_some(Columns { width: samples.size }),
    });
    let as_records: Option<Layout> =
        Columns::guess(block).map(|columns| Layout { samples: None, columns: Some(columns) });
    let mut best: Layout = Layout::default();
    if as_samples.or(as_records).is_some() {
        // The plain sort learns more from a whole block than from a sample, so it gets a head start:
        // 1% for each doubling between the two.
        let doublings: u32 = (block.len() / (TRIAL_PIECES * trial_piece_len(block))).ilog2().min(5);
        let mut least: usize =
            trial_size(block, best, workspace)? * (100 - doublings as usize) / 100;
        for layout in as_samples.into_iter().chain(as_records) {
            let size: usize = trial_size(block, layout, workspace)?;
            if size < least {
                (least, best) = (size, layout);
            }
        }
    }
    Ok(best)
}

fn trial_piece_len(block: &[u8]) -> usize {
    (block.len() / 48).clamp(MIN_LEN, 256 << 10) / TRIAL_PIECES
}

/// The size of a sample of `block` under `layout`, after the default stages.
fn trial_size(block: &[u8], layout: Layout, workspace: &mut Workspace) -> Result<usize, Fault> {
    let width: usize = layout.columns.map_or(1, |columns| columns.width.into());
    let piece_len: usize = trial_piece_len(block);
    let pieces: Vec<Range<usize>> =
        sample::spread(block.len(), TRIAL_PIECES, piece_len.next_multiple_of(width), width)
            .collect();
    let mut text: Vec<u8> = Vec::new();
    for piece in pieces {
        let start: usize = text.len();
        text.extend_from_slice(&block[piece.clone()]);
        if let Some(samples) = layout.samples {
            samples.apply(block, piece, &mut text[start..]);
        }
    }
    if let Some(columns) = layout.columns {
        columns.apply(&text.clone(), &mut text);
    }
    let mut coded: Vec<u8> = Vec::new();
    bwt::forward(&mut text, workspace)?;
    column::encode(&text, Coder::Huffman, 1, workspace, &mut coded)?;
    Ok(coded.len() * (TRIAL_PIECES * piece_len) / text.len())
}
