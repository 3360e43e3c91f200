//! The sixteen classes of run lengths: 1 to 6, then 7-8, 9-12, 13-20 and so on, and the rest.

use crate::entropy::range::{RangeDecoder, RangeEncoder};

/// The lengths that are classes of their own.
const EXACT: usize = 6;
/// The last class, after which the number of extra bits follows in [`WIDTH_BITS`] bits.
const OPEN: usize = 15;
const WIDTH_BITS: u32 = 5;
/// About 16 log2 of the lengths in each class.
pub const LOG_LENS: [u8; 16] = [0, 16, 25, 32, 37, 41, 46, 54, 64, 77, 91, 106, 121, 137, 153, 170];

#[inline(always)]
pub fn class_of(len: usize) -> usize {
    let width = (len.saturating_sub(EXACT - 1) | 1).ilog2() as usize;
    (len.min(EXACT) - 1 + width).min(OPEN)
}

/// Codes the extra bits that tell `len` from the other lengths of its class.
#[inline(always)]
pub fn write_within<'a>(class: usize, len: usize, coder: &mut impl RangeEncoder<'a>) {
    if class >= EXACT {
        let excess = len - (EXACT - 1);
        if class == OPEN {
            coder.direct(WIDTH_BITS, excess.ilog2() as usize);
        }
        coder.direct(excess.ilog2(), excess - (1 << excess.ilog2()));
    }
}

#[inline(always)]
pub fn read_within<'a>(class: usize, coder: &mut impl RangeDecoder<'a>) -> usize {
    if class < EXACT {
        return class + 1;
    }
    let width = if class == OPEN { coder.direct(WIDTH_BITS) } else { class + 1 - EXACT };
    (1 << width | coder.direct(width as u32)).saturating_add(EXACT - 1)
}
