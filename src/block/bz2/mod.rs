//! One block of `.bz2` to bits and back: the cyclic BWT, move-to-front, zero runs and Huffman codes.
//!
//! ```text
//! block = marker:48 crc:32 randomised:1 origin:24 bytes-in-use selectors tables symbols
//! ```

mod decode;
mod encode;
mod randomised;

pub use decode::{BlockInfo, Refusal, decode_block};
pub use encode::encode_block;

/// What a block begins with: the digits of pi.
pub const MARKER: u64 = 0x3141_5926_5359;
/// The width of that, and of the marker that ends a stream.
pub const MARKER_BITS: u32 = 48;
/// The width of a block's or a stream's checksum.
pub const CRC_BITS: u32 = 32;
/// The most bytes in a block, with its runs packed.
pub const MAX_BLOCK_LEN: usize = 900_000;

/// The symbols that share a selector.
const GROUP_LEN: usize = 50;
const MIN_TABLES: usize = 2;
const MAX_TABLES: usize = 6;

const ORIGIN_BITS: u32 = 24;
const TABLE_COUNT_BITS: u32 = 3;
const SELECTOR_COUNT_BITS: u32 = 15;
const FIRST_LENGTH_BITS: u32 = 5;
