//! The blocks of `--long`, which copy from earlier blocks what those hold already.
//!
//! A block's *new bytes* are those that it does not copy. They are stored as an ordinary block is, and
//! only they can be copied. So a block needs the new bytes of its *sources*, and nothing of theirs.
//!
//! `head`, `copies` and `window` are the format. `matcher`, with `finder` and `table`, chooses the copies, and
//! may change freely.

mod copies;
mod finder;
mod head;
mod matcher;
mod table;
#[cfg(test)]
mod tests;
mod window;

pub use head::{Head, LONG, MAX_HEAD_LEN, MAX_WINDOW};
pub use matcher::{MIN_WINDOW, Matcher, Split};
pub use window::{Window, weight};

use super::{MAX_GROWTH, Method, recipe};
use crate::base::{Result, ensure, memory, varint};
use crate::sort::Workspace;

/// Appends the stored form of the block that was `split`.
pub fn encode(
    split: &Split,
    method: Method,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    split.head.write(stored);
    let list = copies::write(&split.copies, split.sources.len());
    varint::write(stored, list.len() as u64);
    if !list.is_empty() {
        let start = stored.len();
        super::encode(&list, method, workspace, stored)?;
        varint::insert_length(stored, start);
    }
    if split.new.is_empty() { Ok(()) } else { super::encode(&split.new, method, workspace, stored) }
}

/// A stored block, taken apart.
pub struct Parts<'a> {
    pub head: Head,
    /// The length of the list of copies, and its stored form.
    list_len: usize,
    list: &'a [u8],
    /// The stored form of the new bytes.
    pub new: &'a [u8],
}

impl<'a> Parts<'a> {
    /// Those of `stored`, which begins with [`LONG`] and stands for `len` bytes.
    pub fn of(mut stored: &'a [u8], len: usize) -> Result<Self> {
        let head = Head::read(&mut stored, len)?;
        let list_len = varint::read_up_to(&mut stored, len)?;
        let list = if list_len == 0 { &[] } else { varint::read_slice(&mut stored)? };
        let room = if head.new_len == 0 { 0 } else { head.new_len + MAX_GROWTH };
        ensure(stored.len() <= room, "a block's new bytes are stored in too many")?;
        Ok(Self { head, list_len, list, new: stored })
    }

    /// Replaces the content of `block` by the `len` bytes that its `new` bytes and those of its `sources` make.
    pub fn assemble(
        &self,
        new: &[u8],
        sources: &[&[u8]],
        len: usize,
        workspace: &mut Workspace,
        block: &mut Vec<u8>,
    ) -> Result<()> {
        let list = restore(self.list, self.list_len, workspace)?;
        memory::resize(block, len)?;
        copies::apply(&list, new, sources, block)
    }
}

/// The `len` new bytes, or those of a list, that `stored` stands for.
pub fn restore(stored: &[u8], len: usize, workspace: &mut Workspace) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if len > 0 {
        recipe::restore::block(stored, len, workspace, &mut bytes)?;
    }
    Ok(bytes)
}

/// Replaces the content of `block` by the `len` bytes that `stored` stands for, given its `sources`.
pub fn decode(
    stored: &[u8],
    sources: &[&[u8]],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<()> {
    let parts = Parts::of(stored, len)?;
    let new = restore(parts.new, parts.head.new_len, workspace)?;
    parts.assemble(&new, sources, len, workspace, block)
}
