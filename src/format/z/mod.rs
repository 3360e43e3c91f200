//! The `.Z` format of Unix `compress`: a three-byte header, then LZW codes of 9 to 16 bits.
//!
//! Codes are packed lowest bit first, in groups of eight, so a group takes as many bytes as a code
//! has bits. When the width changes, the rest of the group is padding. There is no length, end
//! marker or checksum: damage shows only if it happens to make an impossible code.

mod decoder;
mod encoder;

pub use decoder::Decoder;
pub use encoder::Encoder;

/// What goes before the codes of an [`Encoder`]: the magic number, and a byte of flags.
pub const HEADER: [u8; 3] = [MAGIC[0], MAGIC[1], BLOCK_MODE | MAX_WIDTH as u8];

const MAGIC: [u8; 2] = [0x1f, 0x9d];
/// The bits of the flags that hold the widest code's width.
const WIDTH_MASK: u8 = 0x1f;
/// The flag that reserves the code [`CLEAR`]. Only files from before `compress` 3.0 lack it.
const BLOCK_MODE: u8 = 0x80;

const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;
const CODES_PER_GROUP: u32 = 8;
/// The codes below this stand for single bytes.
const LITERALS: usize = 256;
/// The code that empties the dictionary.
const CLEAR: usize = LITERALS;
