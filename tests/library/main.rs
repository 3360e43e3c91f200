//! The library, through its public API; `bwz::unstable` only takes archives apart or forges them.

#[path = "../common/mod.rs"]
mod common;

mod container;
mod damage;
mod recovery;
mod round_trip;
mod seeking;
mod streams;

use std::io::{Cursor, Read, Write};
use std::ops::{Range, RangeInclusive};

use bwz::unstable::format::bwz::Index;
use bwz::{Decoder, Encoder, Error, Options};

const LEVELS: RangeInclusive<u32> = 1..=9;

/// Options for the smallest blocks, on the caller's thread.
fn small_blocks() -> Options {
    Options::new().block_size(common::BLOCK).threads(1)
}

/// An archive with one block for each piece, however short.
fn in_blocks<'a>(pieces: impl IntoIterator<Item = &'a [u8]>, options: &Options) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    encoder.finish().unwrap()
}

/// All that a decoder gives, and how it ends.
fn decode(archive: impl Read, threads: usize) -> (Vec<u8>, Result<(), Error>) {
    let mut given = Vec::new();
    let mut decoder = Decoder::with_options(archive, &Options::new().threads(threads));
    let ending = decoder.read_to_end(&mut given).map(drop).map_err(Error::from);
    (given, ending)
}

fn restore(archive: &[u8]) -> Vec<u8> {
    let (given, ending) = decode(archive, 1);
    ending.unwrap();
    given
}

/// Where each block's frame lies.
fn frames(archive: &[u8]) -> Vec<Range<usize>> {
    let blocks = Index::read(&mut Cursor::new(archive)).unwrap().blocks;
    blocks.iter().map(|it| it.position as usize..(it.position + it.frame_len) as usize).collect()
}
