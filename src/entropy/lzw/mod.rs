//! LZW as Unix `compress` has it, with codes of 9 to 16 bits.
//!
//! Codes are packed lowest bit first, in groups of eight, so a group takes as many bytes as a code
//! has bits. When the width changes, the rest of the group is padding.

mod decoder;
mod encoder;

pub use decoder::Decoder;
pub use encoder::Encoder;

/// The narrowest and the widest code.
pub const MIN_WIDTH: u32 = 9;
pub const MAX_WIDTH: u32 = 16;
const CODES_PER_GROUP: u32 = 8;
/// The codes below this stand for single bytes.
const LITERALS: usize = 256;
/// The code that empties the dictionary.
const CLEAR: usize = LITERALS;
