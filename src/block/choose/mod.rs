//! Picks the recipe of a block. Any release may pick otherwise, since no decoder depends on it.
//!
//! A `level` says what time may be spent. The block is cut into `sections` of one kind each. For each
//! kind, `select` asks the filters for proposals, and `layouts` makes chains of those for arrays. A `trial`
//! decides wherever they are unsure, and the `encoder` applies the winners, `matches` among them. `streams` does the same for what
//! they set aside. The numbers by which they decide are in `thresholds`.

mod encoder;
mod layouts;
mod level;
mod matches;
mod sections;
mod select;
mod streams;
pub mod survey;
#[cfg(test)]
mod tests;
mod thresholds;
mod trial;

pub use level::Level;

use super::recipe::sections::Section;
use super::recipe::writer::{self, BodyWriter, Coding, Text};
use super::recipe::{self, Stages};
use crate::base::{Release, Result, memory, varint};
use crate::filter::{Brief, Instance, Split};
use crate::sort::{Workspace, bwt};
use encoder::BodyEncoder;
use level::Settings;
use survey::Verdict;
use thresholds::MAX_TWICE_ENCODED;

/// Appends the stored form of `block`, which `release` can read.
pub(super) fn encode(
    block: &[u8],
    level: Level,
    release: Release,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    if block.is_empty() || survey::looks_incompressible(block) {
        return writer::raw(&[block], stored);
    }
    let settings = level.settings(block.len(), release);
    let sections = if recipe::sections::SINCE <= release {
        sections::find(block, settings.effort())
    } else {
        Vec::new()
    };
    if sections.is_empty() {
        return encode_joined(&[block], block.len(), settings, workspace, stored);
    }
    let start = stored.len();
    encode_sections(block, &sections, settings, workspace, stored)?;
    // Kinds of text that look unlike may share much, which no sample of them shows.
    if block.len() <= MAX_TWICE_ENCODED && survey::is_text(block) == Verdict::Yes {
        let middle = stored.len();
        encode_joined(&[block], block.len(), settings, workspace, stored)?;
        let end = stored.len();
        stored.drain(if end - middle < middle - start { start..middle } else { middle..end });
    }
    Ok(())
}

/// Appends the table of `sections`, and a body for each kind.
fn encode_sections(
    block: &[u8],
    sections: &[Section],
    settings: Settings,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let last_kind = sections.iter().map(|section| section.kind).max().unwrap_or(0);
    let pieces_of = |kind: u8| -> Vec<&[u8]> {
        let of_kind = sections.iter().filter(|section| section.kind == kind);
        of_kind.map(|section| &block[section.range.clone()]).collect()
    };
    let size = |pieces: &Vec<&[u8]>| pieces.iter().map(|piece| piece.len()).sum();
    let bodies = workspace.spread((0..=last_kind).map(pieces_of), size, |pieces, workspace| {
        let mut body = Vec::new();
        encode_joined(&pieces, block.len(), settings, workspace, &mut body).map(|()| body)
    });
    let start = stored.len();
    recipe::sections::write_table(sections, stored);
    for body in bodies {
        varint::write_slice(stored, &body?)?;
    }
    if stored.len() - start > block.len() {
        stored.truncate(start);
        writer::raw(&[block], stored)?;
    }
    Ok(())
}

/// Appends one body for all `pieces`, which are part of a block of `block_len` bytes.
fn encode_joined(
    pieces: &[&[u8]],
    block_len: usize,
    settings: Settings,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let start = stored.len();
    let shrank = workspace.with_text(|buffer, workspace| {
        // Taken whole at once, the buffers need not move as one stage after another asks for more.
        let text = Text::joined(pieces, memory::scratch(buffer, block_len)?);
        let len = text.len();
        if len < block_len && survey::looks_incompressible(&text) {
            return Ok(false);
        }
        bwt::reserve(settings.sorted_len(block_len), workspace)?;
        // Beside a sort in pieces, the streams of a filter are the largest loan.
        workspace.lend::<u8>(Split::room(block_len))?;
        let mut encoder =
            BodyEncoder::new(text, settings, streams::apply_filters, workspace, stored);
        select::apply_filters(&mut encoder)?;
        encoder.finish(len).map(|size| size <= len)
    })?;
    if !shrank {
        stored.truncate(start);
        writer::raw(pieces, stored)?;
    }
    Ok(())
}

/// For tests and benchmarks: the stored form of `text` by just these `filters` and `stages`, with its side
/// streams as they are. Returns `None` if a filter would not leave it as short as it was.
pub fn force(text: &[u8], filters: &[&Instance], stages: Stages) -> Result<Option<Vec<u8>>> {
    let (mut buffer, mut workspace, mut stored) = (text.to_vec(), Workspace::default(), Vec::new());
    let mut body = BodyWriter::new(Text::in_place(&mut buffer), &mut workspace, &mut stored);
    for filter in filters {
        if !body.filter(
            filter,
            body.text.len(),
            |_| true,
            |_, stream, _, out| writer::raw(&[stream], out),
        )? {
            return Ok(None);
        }
    }
    body.finish(Coding { stages, rounds: 1, is_trial: false }, 0)?;
    Ok(Some(stored))
}

/// For tests and benchmarks: what `level` allows a proposal for a text of `len` bytes.
pub fn brief(level: Level, len: usize) -> Brief {
    level.settings(len, Release::LATEST).brief(len)
}
