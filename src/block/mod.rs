//! One block to bytes and back: filters, a sort, and a coder for the sorted column.
//!
//! `recipe` is the format, and is frozen. `choose` picks a recipe for each block, and may change freely:
//! no decoder uses it. `searchable` and `bz2` have one recipe each. `long` wraps a recipe in copies from
//! earlier blocks.

pub mod bz2;
pub mod choose;
pub mod long;
pub mod recipe;
pub mod searchable;

pub use choose::Level;
pub use recipe::Filters;

use crate::base::{Release, Result};
use crate::sort::Workspace;

/// The smallest block size that a user may choose. A stream's last block may be shorter.
pub const MIN_BLOCK_SIZE: usize = 64 << 10;
/// The most original bytes in one block.
pub const MAX_BLOCK_SIZE: usize = 256 << 20;
/// The most by which a block's stored bytes outnumber its original ones.
pub const MAX_GROWTH: usize = 1;

/// How blocks are to be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// As a level chooses, among the methods that a release reads.
    Level(Level, Release),
    /// By a recipe that can be searched without decoding.
    Searchable,
}

/// Appends the stored form of `block`: its recipe, its start rows and its coded bytes.
pub fn encode(
    block: &[u8],
    method: Method,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    match method {
        Method::Level(level, release) => choose::encode(block, level, release, workspace, stored),
        Method::Searchable => {
            workspace.with_text(|text, rest| searchable::encode(block, text, rest, stored))
        }
    }
}

/// Replaces the content of `block` by the `len` bytes that `stored` stands for.
pub fn decode(
    stored: &[u8],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<()> {
    match stored {
        [searchable::RAW, raw @ ..] => recipe::restore::copy(raw, len, block),
        [searchable::INDEXED, ..] => searchable::decode(stored, len, workspace, block),
        [long::LONG, ..] => long::decode(stored, &[], len, workspace, block),
        _ => recipe::restore::block(stored, len, workspace, block),
    }
}

/// The filters that made `stored` from `len` bytes. Nothing is decoded.
pub fn filters_of(stored: &[u8], len: usize) -> Result<Filters> {
    match stored {
        [searchable::RAW | searchable::INDEXED, ..] => Ok(Filters::default()),
        [long::LONG, ..] => match long::Parts::of(stored, len)? {
            parts if parts.head.new_len == 0 => Ok(Filters::default()),
            parts => Filters::of(parts.new, parts.head.new_len),
        },
        _ => Filters::of(stored, len),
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
