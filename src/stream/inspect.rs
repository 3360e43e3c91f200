//! Listing, in the shape that the public API keeps.

use std::io::{Read, Seek};
use std::ops::Range;

use super::{Detail, ListedBlock, Listing, Options};
use crate::format::{Error, Format, Result};

/// What an archive holds, or joined archives together.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// The format that it is in.
    pub format: Format,
    /// The length of the file.
    pub compressed_size: u64,
    /// The length of its original.
    pub original_size: u64,
    /// The blocks, in order; none in `.Z`.
    pub blocks: Vec<BlockSpan>,
    /// Whether it was written with [`Options::searchable`].
    pub searchable: bool,
    /// Its [`Options::parity`], or 0.
    pub parity_percent: u32,
    /// Whether it is `.bwz`, and was written with [`Options::rsyncable`].
    pub rsyncable: bool,
    /// As [`Decoder::ignored_tail`](super::Decoder::ignored_tail).
    pub ignored_tail: Option<u64>,
}

/// Where one block lies.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockSpan {
    /// Its bytes in the original.
    pub original: Range<u64>,
    /// Its bytes in the archive, with its header. The bits of a `.bz2` block are rounded outwards.
    pub compressed: Range<u64>,
}

/// Lists all of `file`. Of `.bwz` it reads the tables, and checks no block; other formats are decoded.
///
/// ```
/// let options = bwz::Options::new().block_size(1 << 16);
/// let archive = bwz::compress(&[0; 100_000], &options)?;
/// let contents = bwz::list(std::io::Cursor::new(archive), &options)?;
/// assert_eq!(contents.blocks[1].original, 65_536..100_000);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn list(mut file: impl Read + Seek, options: &Options) -> Result<Contents> {
    file.rewind()?;
    let listing = Listing::read_seeking(&mut file, Detail::Blocks, options)?;
    let mut blocks = Vec::new();
    let needed = (listing.blocks.len() * size_of::<BlockSpan>()) as u64;
    blocks.try_reserve_exact(listing.blocks.len()).map_err(|_| Error::OutOfMemory { needed })?;
    blocks.extend(listing.blocks.iter().map(span));
    Ok(Contents {
        format: listing.format,
        compressed_size: listing.compressed_size,
        original_size: listing.original_size,
        blocks,
        searchable: listing.searchable,
        parity_percent: listing.provisions.parity.into(),
        rsyncable: listing.provisions.rsyncable,
        ignored_tail: listing.ignored_tail,
    })
}

fn span(block: &ListedBlock) -> BlockSpan {
    BlockSpan {
        original: block.original_offset..block.original_offset + block.original_size,
        compressed: block.compressed_offset..block.compressed_offset + block.compressed_size,
    }
}
