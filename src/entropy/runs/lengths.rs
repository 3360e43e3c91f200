//! The sixteen classes of run lengths: 1 to 6, then 7-8, 9-12, 13-20 and so on, and the rest.

use crate::entropy::range::{Decoder, Encoder};

/// The lengths that are classes of their own.
const EXACT: usize = 6;
/// The last class, which spells out its own width in [`WIDTH_BITS`].
const OPEN: usize = 15;
const WIDTH_BITS: u32 = 5;

#[inline(always)]
pub fn class_of(len: usize) -> usize {
    let width: usize = (len.saturating_sub(EXACT - 1) | 1).ilog2() as usize;
    (len.min(EXACT) - 1 + width).min(OPEN)
}

/// Codes what its class leaves open of a length.
#[inline(always)]
pub fn write_within(class: usize, len: usize, coder: &mut Encoder) {
    if class >= EXACT {
        let excess: usize = len - (EXACT - 1);
        if class == OPEN {
            coder.plain(WIDTH_BITS, excess.ilog2() as usize);
        }
        coder.plain(excess.ilog2(), excess - (1 << excess.ilog2()));
    }
}

#[inline(always)]
pub fn read_within(class: usize, coder: &mut Decoder) -> usize {
    if class < EXACT {
        return class + 1;
    }
    let width: usize = if class == OPEN { coder.plain(WIDTH_BITS) } else { class + 1 - EXACT };
    (1 << width | coder.plain(width as u32)).saturating_add(EXACT - 1)
}
