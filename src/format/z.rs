//! The `.Z` format of Unix `compress`: a header of three bytes, and then LZW codes.
//!
//! There is no length, end marker or checksum: damage shows only if it makes an impossible code.

use crate::base::{Result, ensure};
use crate::entropy::lzw::{Decoder, MAX_WIDTH, MIN_WIDTH};

/// What goes before the codes that bwz writes: the magic number, and a byte of flags.
pub const HEADER: [u8; 3] = [MAGIC[0], MAGIC[1], BLOCK_MODE | MAX_WIDTH as u8];

const MAGIC: [u8; 2] = [0x1f, 0x9d];
/// The bits of the flags that hold the widest code's width.
const WIDTH_MASK: u8 = 0x1f;
/// The flag that reserves a code for clearing. Only files from before `compress` 3.0 lack it.
const BLOCK_MODE: u8 = 0x80;

/// A decoder for the codes that follow `header`.
pub fn decoder(header: [u8; HEADER.len()]) -> Result<Decoder> {
    let [magic @ .., flags] = header;
    let max_width: u32 = (flags & WIDTH_MASK).into();
    let block_mode = flags & BLOCK_MODE != 0;
    ensure(magic == MAGIC, "the .Z magic number is missing")?;
    ensure(flags & !(WIDTH_MASK | BLOCK_MODE) == 0, "the .Z header sets reserved flags")?;
    ensure(
        (MIN_WIDTH..=MAX_WIDTH).contains(&max_width),
        "the .Z header's code width is not 9 to 16 bits",
    )?;
    Ok(Decoder::new(max_width, block_mode))
}
