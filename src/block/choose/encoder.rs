//! Applies passes to a text: each filter with what it must save, and with a recipe for its side streams.

use super::level::Settings;
use super::survey::has_context;
use super::thresholds::*;
use crate::base::{Release, Result};
use crate::block::recipe::Sort;
use crate::block::recipe::writer::{self, BodyWriter, Text};
use crate::filter::columns::Columns;
use crate::filter::patches::Patches;
use crate::filter::repeats::Repeats;
use crate::filter::words::Words;
use crate::filter::{Brief, Effort, Filter, Instance, Remainder, Row, Tokens, survey};
use crate::sort::Workspace;

/// Something to do to a text on its way to the coder, as a value that a trial can compare.
#[derive(Clone, Copy)]
pub enum Pass<'a> {
    Filter(&'a Instance),
    /// Brings together the bytes that lie so many apart.
    Planes(u8),
    WordCodes,
    ApproximateMatches,
    /// Removes long exact matches. With `unseen`, that is tried without a look at whether there are many.
    LongMatches {
        unseen: bool,
    },
    Sort(Sort),
}

impl Pass<'_> {
    /// Thousandths: how much worse it does on a text than on half of it.
    pub fn trial_bias(self) -> i64 {
        match self {
            Self::Filter(filter) => filter.row.trial_bias,
            Self::ApproximateMatches => Patches::TRIAL_BIAS,
            Self::Sort(sort) => trial_bias(sort),
            Self::Planes(_) | Self::WordCodes | Self::LongMatches { .. } => 0,
        }
    }

    /// The bytes of a record, to this pass.
    pub fn period(self) -> usize {
        match self {
            Self::Filter(filter) => filter.outlook.period,
            Self::Planes(width) => width.into(),
            _ => 1,
        }
    }
}

/// A body that is being written, and what has been chosen for it so far.
pub struct BodyEncoder<'a> {
    pub body: BodyWriter<'a>,
    pub settings: Settings,
    pub sort: Sort,
    has_word_codes: bool,
}

impl<'a> BodyEncoder<'a> {
    pub fn new(
        text: Text<'a>,
        settings: Settings,
        workspace: &'a mut Workspace,
        out: &'a mut Vec<u8>,
    ) -> Self {
        let body = BodyWriter::new(text, workspace, out);
        Self { body, settings, sort: settings.preset.sort, has_word_codes: false }
    }

    pub fn len(&self) -> usize {
        self.body.text.len()
    }

    pub fn brief(&self) -> Brief {
        self.settings.brief(self.len())
    }

    /// Whether the level and the release have approximate matches.
    pub fn has_approximate_matches(&self) -> bool {
        Patches::SINCE <= self.settings.release && self.settings.effort() != Effort::Fast
    }

    /// Applies each of `passes`, and returns whether any took effect.
    pub fn apply_all(&mut self, passes: &[Pass]) -> Result<bool> {
        passes.iter().try_fold(false, |any, &pass| Ok(self.apply(pass)? | any))
    }

    /// Returns whether `pass` took effect. A filter is left out where it would gain too little.
    pub fn apply(&mut self, pass: Pass) -> Result<bool> {
        let (len, brief) = (self.len(), self.brief());
        match pass {
            Pass::Filter(filter) => self.filter(filter, len),
            Pass::Planes(width) => self.filter(&Instance::of(Columns { width }), len),
            Pass::WordCodes => self.word_codes(brief),
            Pass::ApproximateMatches => {
                self.offer::<Patches>(brief, len - MIN_APPROXIMATE_SAVING.of(len))
            }
            Pass::LongMatches { unseen } => self.long_matches(brief, unseen),
            Pass::Sort(sort) => {
                self.sort = sort;
                Ok(true)
            }
        }
    }

    /// Sorts and codes the text. It counts as the progress of so many `original` bytes.
    pub fn finish(self, original: usize) -> Result<usize> {
        let coding = self.settings.coding(self.sort, self.len());
        self.body.finish(coding, original)
    }

    fn word_codes(&mut self, brief: Brief) -> Result<bool> {
        let len = self.len();
        let cells =
            if brief.release == Release::V1_0 { MAX_CODED_CELLS_1_0 } else { MAX_CODED_CELLS };
        // A table of numbers has no letters to code, but may have cells that recur.
        self.has_word_codes = self.offer::<Words>(brief, MAX_CODED_TEXT.of(len))?
            || brief.tokens == Tokens::Letters
                && self.offer::<Words>(Brief { tokens: Tokens::Spaced, ..brief }, cells.of(len))?;
        Ok(self.has_word_codes)
    }

    fn long_matches(&mut self, brief: Brief, unseen: bool) -> Result<bool> {
        let (len, preset) = (self.len(), self.settings.preset);
        let Some(matched) = matched(&self.body.text, unseen) else { return Ok(false) };
        let suits_lzp = preset.lzp_after_codes || matched > len - MIN_NEW.of(len);
        if Patches::SINCE > brief.release || self.has_word_codes && suits_lzp {
            return self.lzp();
        }
        let exact = Instance::of(Patches::Exact { min_len: preset.min_lz77 });
        self.filter(&exact, len - MIN_MATCH_SAVING.of(len))
    }

    fn lzp(&mut self) -> Result<bool> {
        self.offer::<Repeats>(self.brief(), self.len() - MIN_MATCH_SAVING.of(self.len()))
    }

    /// Applies what `F` proposes, if that leaves `limit` bytes at most.
    fn offer<F: Filter>(&mut self, brief: Brief, limit: usize) -> Result<bool> {
        let proposal = (Row::of::<F>().propose)(&self.body.text, &brief);
        proposal.map_or(Ok(false), |filter| self.filter(&filter, limit))
    }

    fn filter(&mut self, filter: &Instance, limit: usize) -> Result<bool> {
        let (settings, outlook) = (self.settings, filter.outlook);
        let is_applied = self.body.filter(filter, limit, |number, stream, workspace, out| {
            side_stream(stream, number < outlook.sorted_sides, settings, workspace, out)
        })?;
        if is_applied && outlook.remainder != Remainder::Text {
            let preset = &mut self.settings.preset;
            preset.min_lzp = MIN_SKELETON_MATCH;
            preset.min_lz77 = preset.min_lz77.max(2 * usize::from(MIN_SKELETON_MATCH));
        }
        Ok(is_applied)
    }
}

/// About how many bytes of `text` are in long matches, unless they are too few to try. It is 0 if `unseen`.
fn matched(text: &[u8], unseen: bool) -> Option<usize> {
    match unseen {
        _ if text.len() < MIN_FILTERED_LEN => None,
        true => Some(0),
        false => Some(survey::repeated_bytes(text)).filter(|&it| it > MIN_MATCHED.of(text.len())),
    }
}

/// Appends the body of a side `stream`, whose bytes it may overwrite.
fn side_stream(
    stream: &mut [u8],
    gains_from_sort: bool,
    settings: Settings,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<()> {
    if stream.len() < MIN_CODED_SIDE {
        return writer::raw(&[stream], out);
    }
    let (start, is_sorted) = (out.len(), gains_from_sort || has_context(stream));
    let mut encoder = BodyEncoder::new(Text::in_place(stream), settings, workspace, out);
    if !is_sorted {
        encoder.sort = Sort::None;
    } else if matched(&encoder.body.text, false).is_some() {
        encoder.lzp()?;
    }
    if encoder.finish(0)? > stream.len() && !is_sorted {
        out.truncate(start);
        writer::raw(&[stream], out)?;
    }
    Ok(())
}
