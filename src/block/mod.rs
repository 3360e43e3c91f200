//! One block to bytes and back.

mod column;
mod level;

pub use level::Level;

use crate::base::{Fault, ensure, memory, varint};
use crate::sort::{Workspace, bwt};

/// The smallest block size that a user may choose. A stream's last block may be shorter.
pub const MIN_BLOCK_SIZE: usize = 64 << 10;
/// The most original bytes in one block.
pub const MAX_BLOCK_SIZE: usize = 256 << 20;
/// The most by which a block's stored bytes outnumber its original ones.
pub const MAX_GROWTH: usize = 1;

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
    _method: Method,
    scratch: &mut Scratch,
    stored: &mut Vec<u8>,
) -> Result<(), Fault> {
    let start: usize = stored.len();
    if !block.is_empty() {
        memory::resize(&mut scratch.text, block.len())?;
        scratch.text.copy_from_slice(block);
        stored.push(SORTED);
        for row in bwt::forward(&mut scratch.text, &mut scratch.workspace)? {
            varint::write(stored, row.into());
        }
        column::encode(&scratch.text, &mut scratch.workspace, stored)?;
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

const RAW: u8 = 0;
const SORTED: u8 = 1;

/// Replaces the content of `block` by the `len` bytes that `stored` stands for.
pub fn decode(
    stored: &[u8],
    len: usize,
    scratch: &mut Scratch,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (&id, mut bytes) = stored.split_first().ok_or(Fault::Damaged("a block has no recipe"))?;
    match id {
        RAW => {
            ensure(bytes.len() == len, "a stored block has the wrong length")?;
            memory::resize(block, len)?;
            block.copy_from_slice(bytes);
            Ok(())
        }
        SORTED => {
            let rows: Vec<u32> = (0..bwt::start_row_count(len))
                .map(|_| varint::read_up_to(&mut bytes, len).map(|row| row as u32))
                .collect::<Result<_, _>>()?;
            memory::resize(block, len)?;
            column::decode(bytes, &mut scratch.workspace, block)?;
            bwt::inverse(block, &rows, &mut scratch.workspace)
        }
        _ => Err(Fault::Unsupported { stage: "recipe", id }),
    }
}

/// The most that a [`Scratch`] grows to while it encodes or decodes blocks of `len` bytes.
pub fn scratch_memory(len: usize) -> usize {
    6 * len + (8 << 20).min(64 * len + (1 << 20))
}
