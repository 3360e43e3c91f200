//! The searchable block: an FM-index without suffix-array samples, as `docs/format.md` defines it.
//!
//! ```text
//! block = 16, directory, checksum, segments
//! ```
//!
//! The block gets a case-folded BWT and no filters. The last column is cut into segments that
//! decode alone, and the directory holds the occurrence table: how often each byte occurs in each
//! segment. An [`FmIndex`] can then rule a string out by backward search, from a few segments.

mod directory;
mod encode;
mod index;
mod occurrences;

pub use directory::{Edges, MAX_PREFIX_LEN, head_len};
pub use encode::encode;
pub use index::{Case, FmIndex, SegmentScratch, Stored};

use crate::base::{Result, ensure, memory};
use crate::rank;
use crate::sort::{Workspace, bwt};
use directory::Directory;
use occurrences::OccCounter;

/// The first stored byte of a block with an index.
pub const INDEXED: u8 = 16;
/// The first stored byte of a block that was to have an index, but is smaller as it is.
pub const RAW: u8 = 17;

/// Larger blocks compress better and leave fewer indexes to query, but they sort more slowly, and a
/// match costs the decoding of its whole block.
pub const BLOCK_SIZE: usize = 4 << 20;

/// Whether a block whose stored bytes begin with `recipe` was written to be searched.
pub fn is_searchable(recipe: u8) -> bool {
    matches!(recipe, INDEXED | RAW)
}

/// Replaces the content of `block` by the `len` bytes that an [`INDEXED`] block stands for.
///
/// The occurrence table and the edges are verified too, so a block that decodes searches correctly.
pub fn decode(
    stored: &[u8],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<()> {
    let directory = Directory::read(stored, stored.len(), len)?;
    let decoder = directory.decoder()?;
    let mut counter = OccCounter::default();
    workspace.reserve(len)?;
    memory::resize(block, len)?;
    for segment in &directory.segments {
        let column: &mut [u8] = &mut block[segment.column.clone()];
        let symbols: &mut [u16] = workspace.lend(segment.symbols)?;
        let coded = &stored[segment.stored.clone()];
        segment.check(coded)?;
        decoder.read(coded, symbols)?;
        let filled = rank::decode([&*symbols], directory.list, column)?;
        ensure(filled == column.len(), "the symbols end before their segment does")?;
        counter.add(column);
    }
    ensure(counter.finish() == directory.counts, "the index has the wrong counts")?;
    bwt::inverse_folded(block, &directory.start_rows, workspace)?;
    ensure(Edges::of(block) == directory.edges, "the index has the wrong first or last bytes")
}

#[cfg(test)]
mod tests;
