//! The `.bz2` format and bzip2's names, against the `bzip2` crate and the outside programs.

#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../cli/sandbox.rs"]
#[allow(dead_code)]
mod sandbox;

mod damage;
mod forge;
#[cfg(target_os = "linux")]
mod index;
mod memory;
#[cfg(target_os = "linux")]
mod modes;
#[cfg(target_os = "linux")]
mod names;
#[cfg(target_os = "linux")]
mod peers;
mod streams;
mod unusual;
mod writing;

use bwz::{Format, Options};
use common::decode;

/// The caller's thread alone, a pool with little room, and one with more room than blocks.
const THREADS: [usize; 3] = [1, 2, 5];

fn at_level(level: u32) -> Options {
    Options::new().format(Format::Bz2).level(level).threads(1)
}

fn pack(data: &[u8], level: u32) -> Vec<u8> {
    bwz::compress(data, &at_level(level)).unwrap()
}

/// One stream with a block for each piece, however short.
fn in_blocks<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    common::in_blocks(pieces, &at_level(9))
}

#[track_caller]
fn assert_decodes(archive: &[u8], original: &[u8]) {
    for threads in THREADS {
        let (given, ending) = decode(archive, threads);
        ending.unwrap();
        assert!(given == original, "other bytes on {threads} threads");
    }
}

/// The `bzip2` crate, a port of bzip2's own library.
mod oracle {
    use std::io::{self, Read};

    pub fn pack(data: &[u8], level: u32) -> Vec<u8> {
        let mut archive = Vec::new();
        let mut encoder = bzip2::read::BzEncoder::new(data, bzip2::Compression::new(level));
        encoder.read_to_end(&mut archive).unwrap();
        archive
    }

    /// Reads the first stream only, as many programs do.
    pub fn unpack(archive: &[u8]) -> io::Result<Vec<u8>> {
        let mut data = Vec::new();
        bzip2::read::BzDecoder::new(archive).read_to_end(&mut data).map(|_| data)
    }

    /// What a stream of one block spells out, up to 2 MB, whatever its checksums say.
    pub fn unpack_unchecked(archive: &[u8]) -> Vec<u8> {
        let mut data = Vec::with_capacity(2_000_000);
        let _ = bzip2::Decompress::new(false).decompress_vec(archive, &mut data);
        data
    }
}
