//! The searchable block, as `docs/format.md` defines it.
//!
//! ```text
//! block = 16, directory, checksum, segments
//! ```
//!
//! The block is sorted with case folded and without filters, so its last column is an index of its
//! text. That column is cut into segments that decode alone, and the directory tells how often each
//! byte occurs in each. An [`Index`] can then rule a string out from a few segments.

mod counts;
mod directory;
mod encode;
mod index;

pub use directory::{Edges, MAX_PREFIX_LEN, head_len};
pub use encode::encode;
pub use index::{Case, Index, Rows, Scratch, Stored};

use crate::base::{Fault, ensure, memory};
use crate::entropy::huffman::pieces;
use crate::sort::{Workspace, bwt};
use counts::Tally;
use directory::Directory;

/// The first stored byte of a block with an index.
pub const INDEXED: u8 = 16;
/// The first stored byte of a block that was to have an index, but is smaller as it is.
pub const RAW: u8 = 17;

/// Larger blocks compress better and are fewer to ask, but sort more slowly, and a hit costs the
/// decoding of one.
pub const BLOCK_SIZE: usize = 4 << 20;

/// Whether a block whose stored bytes begin with `recipe` was written to be searched.
pub fn is_searchable(recipe: u8) -> bool {
    matches!(recipe, INDEXED | RAW)
}

/// Replaces the content of `block` by the `len` bytes that an [`INDEXED`] block stands for.
///
/// What only a search needs is checked too, so a block that decodes also answers truthfully.
pub fn decode(
    stored: &[u8],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    let directory: Directory = Directory::read(stored, stored.len(), len)?;
    let decoder: pieces::Decoder = directory.decoder()?;
    let mut tally: Tally = Tally::default();
    workspace.reserve(len)?;
    memory::resize(block, len)?;
    for segment in &directory.segments {
        let column: &mut [u8] = &mut block[segment.column.clone()];
        let symbols: &mut [u16] = workspace.lend(segment.symbols)?;
        segment.decode(
            &stored[segment.stored.clone()],
            &decoder,
            directory.list,
            symbols,
            column,
        )?;
        tally.add(column);
    }
    ensure(tally.finish() == directory.counts, "the index has the wrong counts")?;
    bwt::inverse_folded(block, &directory.start_rows, workspace)?;
    ensure(Edges::of(block) == directory.edges, "the index has the wrong first or last bytes")
}

#[cfg(test)]
mod tests;
