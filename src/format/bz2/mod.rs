//! The `.bz2` format of bzip2.
//!
//! ```text
//! file   = stream+
//! stream = "BZh" level  block*  end-marker:48 stream-crc:32  padding to a whole byte
//! ```
//!
//! Everything after a stream's header is a run of bits, and nothing says how long a block is.

pub mod index;
mod markers;
mod writer;

pub use markers::Marker;
pub use writer::StreamWriter;

use crc_fast::{CrcAlgorithm, Digest};

/// The bytes of a stream's header.
pub const HEADER_LEN: usize = 4;

const SIGNATURE: &[u8; 3] = b"BZh";

/// The most bytes in a block of a stream of this level.
pub const fn block_len(level: u8) -> usize {
    level as usize * 100_000
}

/// The most bytes to write in a block. bzip2 stops as far short, and some readers count on that:
/// Linux and older BusyBox refuse a block that is quite full.
pub const fn fill_len(level: u8) -> usize {
    block_len(level) - 19
}

/// The level of the stream that `bytes` begin with, if they do.
pub fn stream_level(bytes: &[u8]) -> Option<u8> {
    match bytes.strip_prefix(SIGNATURE)? {
        [digit @ b'1'..=b'9', ..] => Some(digit - b'0'),
        _ => None,
    }
}

/// Whether `bytes` are a stream's header cut short.
pub fn is_partial_header(bytes: &[u8]) -> bool {
    !bytes.is_empty() && SIGNATURE.starts_with(bytes)
}

/// The checksum of a block's original bytes.
#[derive(Debug, Clone)]
pub struct BlockCrc(Digest);

impl Default for BlockCrc {
    fn default() -> Self {
        Self(Digest::new(CrcAlgorithm::Crc32Bzip2))
    }
}

impl BlockCrc {
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn value(&self) -> u32 {
        self.0.finalize() as u32
    }
}

/// A stream's checksum, which starts at 0, after one more block.
pub fn fold_crc(stream_crc: u32, block_crc: u32) -> u32 {
    stream_crc.rotate_left(1) ^ block_crc
}
