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

use std::sync::Mutex;

use crate::base::{Result, memory, varint};
use crate::filter::{self, survey};
use crate::sort::{Workspace, bwt};
use draft::{Draft, Text};
use level::Settings;
use sections::{Part, SECTIONED};

/// The smallest block size that a user may choose. A stream's last block may be shorter.
pub const MIN_BLOCK_SIZE: usize = 64 << 10;
/// The most original bytes in one block.
pub const MAX_BLOCK_SIZE: usize = 256 << 20;
/// The most by which a block's stored bytes outnumber its original ones.
pub const MAX_GROWTH: usize = 1;

/// On less than this, measuring takes longer than sorting, and a filter barely repays its header.
const MIN_FILTERED_LEN: usize = 16 << 10;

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
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let settings = match method {
        Method::Level(level) => level.settings(block.len(), true),
        Method::Legacy(level) => level.settings(block.len(), false),
        Method::Searchable => {
            return workspace.with_text(|text, rest| searchable::encode(block, text, rest, stored));
        }
    };
    if block.is_empty() || survey::looks_incompressible(block) {
        return draft::raw(&[block], stored);
    }
    let sections = if settings.modern { filter::sections::find(block) } else { Vec::new() };
    let Some(last_kind) = sections.iter().map(|section| section.kind).max() else {
        return encode_joined(&[block], block.len(), settings, workspace, stored);
    };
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
    sections::write_table(&sections, stored);
    for body in bodies {
        varint::write_slice(stored, &body?)?;
    }
    if stored.len() - start > block.len() {
        stored.truncate(start);
        draft::raw(&[block], stored)?;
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
        buffer.clear();
        memory::reserve(buffer, block_len)?;
        let original = if let [whole] = pieces { Some(*whole) } else { None };
        if original.is_none() {
            pieces.iter().for_each(|piece| buffer.extend_from_slice(piece));
        }
        let text = Text { original, buffer };
        let len = text.len();
        if len < block_len && survey::looks_incompressible(&text) {
            return Ok(false);
        }
        bwt::reserve(block_len, workspace)?;
        let mut draft = Draft::new(text, workspace, settings, stored);
        select::filter(&mut draft)?;
        draft.finish(len).map(|size| size <= len)
    })?;
    if !shrank {
        stored.truncate(start);
        draft::raw(pieces, stored)?;
    }
    Ok(())
}

/// Replaces the content of `block` by the `len` bytes that `stored` stands for.
pub fn decode(
    stored: &[u8],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<()> {
    match stored {
        [searchable::RAW, raw @ ..] => restore::copy(raw, len, block),
        [searchable::INDEXED, ..] => searchable::decode(stored, len, workspace, block),
        [SECTIONED, rest @ ..] => {
            let table = sections::SectionTable::read(rest, len)?;
            memory::resize(block, len)?;
            let block = Mutex::new(block);
            let restore = |(kind, part): (usize, &Part), workspace: &mut Workspace| {
                workspace.with_text(|text, workspace| {
                    // With room for any part, the buffers need not move from one to the next.
                    if text.capacity() < len {
                        memory::resize(text, len)?;
                    }
                    workspace.reserve(len)?;
                    restore::whole(part.body, part.len, workspace, text)?;
                    table.scatter(kind, text, &mut block.lock().expect("scattering cannot panic"));
                    Ok(())
                })
            };
            let parts = table.parts.iter().enumerate();
            workspace.spread(parts, |(_, part)| part.body.len(), restore).into_iter().collect()
        }
        _ => restore::whole(stored, len, workspace, block),
    }
}

/// The most memory that encoding or decoding blocks of `len` bytes takes, beside input and output.
///
/// The text takes a byte a byte, and the sort five and a half, or what its fallback does. The rest is
/// for the models of an adaptive coder, or for the bounded sort, whose blocks are short.
pub fn scratch_memory(len: usize) -> usize {
    let sort = (5 * len + len / 2).max(crate::sort::fallback_memory(len));
    len + sort + (10 << 20).min(12 * len + (3 << 20))
}
