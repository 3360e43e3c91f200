//! Comparing in NEON registers. No instruction gathers a bit from each lane, so sums do.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;

use super::{Bytes, Compare, WIDTH};
use crate::base::cpu::Neon;

impl Compare for Neon {
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn equal(self, a: &Bytes, b: &Bytes) -> u32 {
        let ([a, b], [c, d]) = (halves(a), halves(b));
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { bits_of_two(vceqq_u8(a, c), vceqq_u8(b, d)) }
    }

    #[inline(always)]
    fn at_most(self, a: &Bytes, b: &Bytes) -> u32 {
        let ([a, b], [c, d]) = (halves(a), halves(b));
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { bits_of_two(vcleq_u8(a, c), vcleq_u8(b, d)) }
    }

    #[inline(always)]
    fn differences(self, a: &Bytes, b: &Bytes) -> [u64; 4] {
        // SAFETY: `self` proves that the CPU has NEON.
        let sums = |a, b| unsafe { vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vabdq_u8(a, b)))) };
        let ([a, b], [c, d]) = (halves(a), halves(b));
        cast([sums(a, c), sums(b, d)])
    }

    #[inline(always)]
    fn equal_in_64(self, a: &[u8; 2 * WIDTH], b: &[u8; 2 * WIDTH]) -> u64 {
        let (a, b): ([uint8x16_t; 4], [uint8x16_t; 4]) = (cast(*a), cast(*b));
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe {
            let equal = |at: usize| vceqq_u8(a[at], b[at]);
            let nibbles = vpaddq_u8(pairs(equal(0), equal(1)), pairs(equal(2), equal(3)));
            vgetq_lane_u64::<0>(cast(vpaddq_u8(nibbles, nibbles)))
        }
    }
}

#[inline(always)]
fn halves(bytes: &Bytes) -> [uint8x16_t; 2] {
    cast(*bytes)
}

/// Keeps each lane's own bit of its mask, and adds up neighbours.
#[inline]
#[target_feature(enable = "neon")]
fn pairs(low: uint8x16_t, high: uint8x16_t) -> uint8x16_t {
    let own_bit: uint8x16_t = cast([0x8040_2010_0804_0201_u64; 2]);
    vpaddq_u8(vandq_u8(low, own_bit), vandq_u8(high, own_bit))
}

/// A bit for each lane of two masks.
#[inline]
#[target_feature(enable = "neon")]
fn bits_of_two(low: uint8x16_t, high: uint8x16_t) -> u32 {
    let pairs = pairs(low, high);
    let nibbles = vpaddq_u8(pairs, pairs);
    vgetq_lane_u32::<0>(cast(vpaddq_u8(nibbles, nibbles)))
}
