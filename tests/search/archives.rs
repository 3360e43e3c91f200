//! Archives of every kind that a search reads.

use std::io::Write;
use std::ops::Range;

use bwz::unstable::stream::{Detail, list_seeking};
use bwz::{Encoder, Format, Options};

use crate::common::BLOCK;

pub fn searchable() -> Options {
    Options::new().searchable(true).block_size(BLOCK).threads(1)
}

pub fn ordinary() -> Options {
    Options::new().block_size(BLOCK).threads(1)
}

pub fn in_format(format: Format, text: &[u8]) -> Vec<u8> {
    bwz::compress(text, &Options::new().format(format).level(1)).unwrap()
}

/// One stream, in which a block ends with each of `pieces`.
pub fn of_pieces(pieces: &[impl AsRef<[u8]>], options: &Options) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    for piece in pieces {
        encoder.write_all(piece.as_ref()).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

/// Where each block's frame lies in `archive`.
pub fn frames(archive: &[u8]) -> Vec<Range<usize>> {
    let listing = list_seeking(&mut std::io::Cursor::new(archive), Detail::Blocks, &Options::new());
    listing
        .unwrap()
        .blocks
        .iter()
        .map(|it| it.compressed.start as usize..it.compressed.end as usize)
        .collect()
}
