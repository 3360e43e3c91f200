//! One block to bytes and back: filters, a sort, and a coder for the sorted column.

pub mod bz2;
mod column;
mod draft;
mod filters;
mod level;
mod pass;
mod recipe;
mod restore;
pub mod searchable;
mod sections;
mod select;
mod summary;
#[cfg(test)]
mod tests;
mod trial;

pub use level::Level;
pub use summary::Filters;

use crate::base::{Crew, Meter, Result, memory, varint};
use crate::filter::{self, survey};
use crate::sort::{Workspace, bounded, bwt};
use draft::Draft;
use level::Settings;
use sections::SECTIONED;

/// The smallest block size that a user may choose. A stream's last block may be shorter.
pub const MIN_BLOCK_SIZE: usize = 64 << 10;
/// The most original bytes in one block.
pub const MAX_BLOCK_SIZE: usize = 256 << 20;
/// The most by which a block's stored bytes outnumber its original ones.
pub const MAX_GROWTH: usize = 1;

/// On less than this, measuring takes longer than sorting, and a filter barely repays its header.
const MIN_FILTERED_LEN: usize = 16 << 10;

/// One worker's buffers, reused from block to block. They grow with the blocks really seen.
#[derive(Default)]
pub struct Scratch {
    /// The block on its way to a last column.
    text: Vec<u8>,
    workspace: Workspace,
    /// Where the encoder counts a block's bytes, stage by stage.
    meter: Meter,
}

impl Scratch {
    /// Has the next blocks take help from `crew`, and count their progress on `meter`.
    pub fn attach(&mut self, crew: Crew, meter: Meter) {
        (self.workspace.crew, self.meter) = (crew, meter);
    }
}

/// How blocks are to be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The recipe of a level.
    Level(Level),
    /// The same, but of those methods alone that release 1.0 reads.
    Legacy(Level),
    /// A recipe that can be searched without decoding.
    Searchable,
}

/// Appends the stored form of `block`: its recipe, its start rows and its coded bytes.
pub fn encode(
    block: &[u8],
    method: Method,
    scratch: &mut Scratch,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let settings = match method {
        Method::Level(level) => level.settings(block.len(), true),
        Method::Legacy(level) => level.settings(block.len(), false),
        Method::Searchable => {
            searchable::encode(block, &mut scratch.text, &mut scratch.workspace, stored)?;
            scratch.meter.add(block.len() as u64);
            return Ok(());
        }
    };
    let sections = if settings.modern { filter::sections::find(block) } else { Vec::new() };
    let Some(last_kind) = sections.iter().map(|section| section.kind).max() else {
        return encode_joined([block].into_iter(), block.len(), settings, scratch, stored);
    };
    let start = stored.len();
    sections::write_table(&sections, stored);
    for kind in 0..=last_kind {
        let of_kind = sections.iter().filter(|section| section.kind == kind);
        let body = stored.len();
        let pieces = of_kind.map(|section| &block[section.range.clone()]);
        encode_joined(pieces.clone(), block.len(), settings, scratch, stored)?;
        varint::insert_length(stored, body);
    }
    if stored.len() - start > block.len() {
        stored.truncate(start);
        draft::raw([block].into_iter(), stored)?;
    }
    Ok(())
}

/// Appends one body for all `pieces`, which are part of a block of `block_len` bytes.
fn encode_joined<'a>(
    pieces: impl Iterator<Item = &'a [u8]> + Clone,
    block_len: usize,
    settings: Settings,
    scratch: &mut Scratch,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let Scratch { text, workspace, meter } = scratch;
    // Taken whole at once, the buffers need not move as one stage after another asks for more.
    text.clear();
    memory::reserve(text, bounded::slabs::column_len(block_len, bounded::Order::Six))?;
    pieces.clone().for_each(|piece| text.extend_from_slice(piece));
    let (start, len) = (stored.len(), text.len());
    if len > 0 && !survey::looks_incompressible(text) {
        bwt::reserve(block_len, workspace)?;
        let mut draft = Draft::new(text, workspace, settings, stored);
        select::filter(&mut draft)?;
        meter.add(len as u64 / 8);
        let size = draft.finish(|| meter.add(len as u64 / 2))?;
        meter.add((len - len / 8 - len / 2) as u64);
        if size <= len {
            return Ok(());
        }
    } else {
        meter.add(len as u64);
    }
    stored.truncate(start);
    draft::raw(pieces, stored)
}

/// Replaces the content of `block` by the `len` bytes that `stored` stands for.
pub fn decode(stored: &[u8], len: usize, scratch: &mut Scratch, block: &mut Vec<u8>) -> Result<()> {
    let Scratch { text, workspace, .. } = scratch;
    match stored {
        [searchable::RAW, raw @ ..] => restore::copy(raw, len, block),
        [searchable::INDEXED, ..] => searchable::decode(stored, len, workspace, block),
        [SECTIONED, rest @ ..] => {
            let table = sections::SectionTable::read(rest, len)?;
            memory::resize(block, len)?;
            for (kind, part) in table.parts.iter().enumerate() {
                restore::whole(part.body, part.len, workspace, text)?;
                table.scatter(kind, text, block);
            }
            Ok(())
        }
        _ => restore::whole(stored, len, workspace, block),
    }
}

/// The most memory that encoding or decoding blocks of `len` bytes takes, beside input and output.
///
/// The text takes a byte a byte, and the sort five and a half, or what its fallback does.
/// The rest is for the bounded sort, whose blocks are short, or for the models of an adaptive coder.
pub fn scratch_memory(len: usize) -> usize {
    let sort = (5 * len + (len / 2).min(8 << 20)).max(crate::sort::fallback_memory(len));
    len + sort + (10 << 20).min(12 * len + (3 << 20))
}
