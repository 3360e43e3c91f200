//! One block to bytes and back.

mod level;

pub use level::Level;

use crate::base::{Fault, ensure, memory};

/// The smallest block size that a user may choose. A stream's last block may be shorter.
pub const MIN_BLOCK_SIZE: usize = 64 << 10;
/// The most original bytes in one block.
pub const MAX_BLOCK_SIZE: usize = 256 << 20;
/// The most by which a block's stored bytes outnumber its original ones.
pub const MAX_GROWTH: usize = 1;

/// One worker's buffers, reused from block to block. They grow with the blocks really seen.
#[derive(Default)]
pub struct Scratch {}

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
    _scratch: &mut Scratch,
    stored: &mut Vec<u8>,
) -> Result<(), Fault> {
    memory::reserve(stored, stored.len() + block.len() + MAX_GROWTH)?;
    stored.push(0);
    stored.extend_from_slice(block);
    Ok(())
}

/// Replaces the content of `block` by the `len` bytes that `stored` stands for.
pub fn decode(
    stored: &[u8],
    len: usize,
    _scratch: &mut Scratch,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (&id, bytes) = stored.split_first().ok_or(Fault::Damaged("a block has no recipe"))?;
    if id != 0 {
        return Err(Fault::Unsupported { stage: "recipe", id });
    }
    ensure(bytes.len() == len, "a stored block has the wrong length")?;
    memory::resize(block, len)?;
    block.copy_from_slice(bytes);
    Ok(())
}

/// The most that a [`Scratch`] grows to while it encodes or decodes blocks of `len` bytes.
pub fn scratch_memory(len: usize) -> usize {
    6 * len + (8 << 20).min(64 * len + (1 << 20))
}
