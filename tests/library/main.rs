//! The library, through its public API; `bwz::unstable` only takes archives apart or forges them.

#[path = "../common/mod.rs"]
mod common;

mod adapters;
mod container;
mod damage;
mod long;
mod model;
mod one_block;
mod parity;
mod recovery;
mod round_trip;
mod rsyncable;
mod seeking;
mod sizes;
mod streams;
mod unfinished;

use std::io::Cursor;
use std::ops::{Range, RangeInclusive};

use bwz::Options;
use bwz::unstable::format::bwz::Index;
use common::{decode, in_blocks};

const LEVELS: RangeInclusive<u32> = 1..=9;

/// Options for the smallest blocks, on the caller's thread.
fn small_blocks() -> Options {
    Options::new().block_size(common::BLOCK).threads(1)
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
