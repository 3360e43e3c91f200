//! One block to bytes and back: filters, a sort, and a coder for the sorted column.

mod column;
mod filters;
mod level;
mod recipe;
pub mod searchable;
mod select;
#[cfg(test)]
mod tests;

pub use level::Level;

use crate::base::{Fault, ensure, memory, varint};
use crate::filter::survey;
use crate::sort::{Workspace, bounded, bwt};
use level::Settings;
use recipe::{Recipe, Sort};

/// The smallest block size that a user may choose. A stream's last block may be shorter.
pub const MIN_BLOCK_SIZE: usize = 64 << 10;
/// The most original bytes in one block.
pub const MAX_BLOCK_SIZE: usize = 256 << 20;
/// The most by which a block's stored bytes outnumber its original ones.
pub const MAX_GROWTH: usize = 1;

/// The first stored byte of a block that is kept as it is.
const RAW: u8 = 0;

/// One worker's buffers, reused from block to block. They grow with the blocks really seen.
#[derive(Default)]
pub struct Scratch {
    /// The block on its way to a last column.
    text: Vec<u8>,
    workspace: Workspace,
}

/// How blocks are to be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The recipe of a level.
    Level(Level),
    /// A recipe that can be searched without decoding.
    Searchable,
}

/// Appends the stored form of `block`: its recipe, its start rows and its coded bytes.
pub fn encode(
    block: &[u8],
    method: Method,
    scratch: &mut Scratch,
    stored: &mut Vec<u8>,
) -> Result<(), Fault> {
    let start: usize = stored.len();
    let level: Level = match method {
        Method::Level(level) => level,
        Method::Searchable => {
            return searchable::encode(block, &mut scratch.text, &mut scratch.workspace, stored);
        }
    };
    if !block.is_empty() && !survey::looks_incompressible(block) {
        encode_sorted(block, &level.settings(), scratch, stored)?;
        if stored.len() - start <= block.len() {
            return Ok(());
        }
    }
    stored.truncate(start);
    memory::reserve(stored, start + block.len() + MAX_GROWTH)?;
    stored.push(RAW);
    stored.extend_from_slice(block);
    Ok(())
}

fn encode_sorted(
    block: &[u8],
    settings: &Settings,
    scratch: &mut Scratch,
    stored: &mut Vec<u8>,
) -> Result<(), Fault> {
    let Scratch { text, workspace } = scratch;
    // Taken whole at once, the buffers need not move as one stage after another asks for more.
    memory::reserve(text, bounded::column_len(block.len(), bounded::Order::Six))?;
    bwt::reserve(block.len(), workspace)?;

    let filters = select::filter(block, settings, text, workspace)?;
    let sort: Sort = if text.len() <= bounded::MAX_LEN { settings.sort } else { Sort::Full };
    Recipe { sort, coder: settings.coder, filters }.write(stored);
    match sort {
        Sort::Full => bwt::forward(text, workspace)?
            .into_iter()
            .for_each(|row| varint::write(stored, row.into())),
        Sort::Bounded(order) => bounded::forward(text, order, workspace)?,
    }
    column::encode(text, settings.coder, settings.rounds, workspace, stored)
}

/// Replaces the content of `block` by the `len` bytes that `stored` stands for.
pub fn decode(
    stored: &[u8],
    len: usize,
    scratch: &mut Scratch,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    match stored {
        [RAW | searchable::RAW, bytes @ ..] => {
            ensure(bytes.len() == len, "a stored block has the wrong length")?;
            memory::resize(block, len)?;
            block.copy_from_slice(bytes);
            Ok(())
        }
        [searchable::INDEXED, ..] => searchable::decode(stored, len, &mut scratch.workspace, block),
        _ => decode_sorted(stored, len, &mut scratch.workspace, block),
    }
}

fn decode_sorted(
    mut stored: &[u8],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    let recipe: Recipe = Recipe::read(&mut stored, len)?;
    let text_len: usize = recipe.filters.last().map_or(len, |step| step.len);
    // Sized in one step, a new buffer stays untouched until there is something to put in it.
    memory::resize(block, len)?;
    match recipe.sort {
        Sort::Full => {
            let read_row = |_| varint::read_up_to(&mut stored, text_len).map(|row| row as u32);
            let rows: Vec<u32> =
                (0..bwt::start_row_count(text_len)).map(read_row).collect::<Result<_, _>>()?;
            workspace.reserve(text_len)?;
            memory::resize(block, text_len)?;
            column::decode(stored, recipe.coder, workspace, block)?;
            bwt::inverse(block, &rows, workspace)?;
        }
        Sort::Bounded(order) => {
            ensure(
                (1..=bounded::MAX_LEN).contains(&text_len),
                "a text is too long for the bounded sort",
            )?;
            memory::resize(block, bounded::column_len(text_len, order))?;
            column::decode(stored, recipe.coder, workspace, block)?;
            bounded::inverse(block, text_len, order, workspace)?;
        }
    }
    filters::undo(&recipe.filters, len, block, workspace)
}

/// The most memory that encoding or decoding blocks of `len` bytes takes, beside input and output.
///
/// The text and the suffix array take five bytes a byte. The direct sort adds one and a half, and
/// on longer texts the buckets of libsais add less than one.
/// The rest is for the bounded sort, whose blocks are short, or for the models of an adaptive coder.
pub fn scratch_memory(len: usize) -> usize {
    6 * len + (len / 2).min(8 << 20) + (10 << 20).min(12 * len + (3 << 20))
}
