//! Comparing 32 pairs of bytes at once, into one bit a pair. The first pair is the lowest bit.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;

use bytemuck::cast;
use wide::u8x16;

/// The bytes compared at once.
pub const WIDTH: usize = 32;

pub type Bytes = [u8; WIDTH];

/// A way to compare: [`Portable`], or the proof of AVX2 or NEON.
pub trait Compare: Copy + Sync {
    /// Runs `work`, compiled for the features that this way needs.
    fn run<T>(self, work: impl FnOnce() -> T) -> T;
    fn equal(self, a: &Bytes, b: &Bytes) -> u32;
    fn at_most(self, a: &Bytes, b: &Bytes) -> u32;
    /// The sums of absolute differences (SAD), for each eight pairs.
    fn differences(self, a: &Bytes, b: &Bytes) -> [u64; 4];

    /// As [`Self::equal`], for twice as many.
    #[inline(always)]
    fn equal_in_64(self, a: &[u8; 2 * WIDTH], b: &[u8; 2 * WIDTH]) -> u64 {
        let (a, b) = (a.as_chunks().0, b.as_chunks().0);
        u64::from(self.equal(&a[0], &b[0])) | u64::from(self.equal(&a[1], &b[1])) << WIDTH
    }

    /// How many bytes agree at the start.
    #[inline(always)]
    fn shared(self, a: &Bytes, b: &Bytes) -> usize {
        self.equal(a, b).trailing_ones() as usize
    }
}

/// Evaluates `$work` with `$compare` bound to the fastest [`Compare`] that the CPU has.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! with_compare {
    (|$compare:ident| $work:expr) => {
        if let Some($compare) = $crate::base::cpu::Vectors::detect() {
            $crate::base::compare::Compare::run(
                $compare,
                #[inline(always)]
                || $work,
            )
        } else {
            let $compare = $crate::base::compare::Portable;
            $work
        }
    };
}
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
macro_rules! with_compare {
    (|$compare:ident| $work:expr) => {{
        let $compare = $crate::base::compare::Portable;
        $work
    }};
}
pub(crate) use with_compare;

/// Works on any CPU, sixteen bytes at a time where it can.
#[derive(Clone, Copy)]
pub struct Portable;

impl Portable {
    #[inline(always)]
    fn mask(a: &Bytes, b: &Bytes, holds: impl Fn(u8x16, u8x16) -> u8x16) -> u32 {
        let (a, b): ([u8x16; 2], [u8x16; 2]) = (cast(*a), cast(*b));
        holds(a[0], b[0]).to_bitmask() | holds(a[1], b[1]).to_bitmask() << 16
    }
}

impl Compare for Portable {
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn equal(self, a: &Bytes, b: &Bytes) -> u32 {
        Self::mask(a, b, |a, b| a.simd_eq(b))
    }

    #[inline(always)]
    fn at_most(self, a: &Bytes, b: &Bytes) -> u32 {
        Self::mask(a, b, |a, b| a.min(b).simd_eq(a))
    }

    #[inline(always)]
    fn differences(self, a: &Bytes, b: &Bytes) -> [u64; 4] {
        let (a, b): ([u8x16; 2], [u8x16; 2]) = (cast(*a), cast(*b));
        let distances: [u64; 4] = cast([0, 1].map(|at| a[at].max(b[at]) - a[at].min(b[at])));
        const LOW_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
        let sum = |bytes: u64| {
            ((bytes & LOW_BYTES) + (bytes >> 8 & LOW_BYTES)).wrapping_mul(0x0001_0001_0001_0001)
                >> 48
        };
        distances.map(sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    fn agrees_with_a_loop(compare: impl Compare) {
        for text in inputs(100, 200) {
            for [a, b] in text.as_chunks::<WIDTH>().0.as_chunks::<2>().0 {
                let mask = |holds: fn(&u8, &u8) -> bool| {
                    (0..WIDTH).map(|at| u32::from(holds(&a[at], &b[at])) << at).sum::<u32>()
                };
                assert_eq!(compare.equal(a, b), mask(u8::eq));
                assert_eq!(compare.at_most(a, b), mask(u8::le));
                let apart = (0..WIDTH).map(|at| u64::from(a[at].abs_diff(b[at])));
                let apart: Vec<u64> = apart.collect();
                let sums: Vec<u64> = apart.chunks(8).map(|eight| eight.iter().sum()).collect();
                assert_eq!(compare.differences(a, b)[..], sums);
                let halves = compare.equal_in_64(&cast([*a, *a]), &cast([*a, *b]));
                assert_eq!(halves, u64::from(mask(u8::eq)) << WIDTH | u64::from(u32::MAX));
            }
        }
    }

    #[test]
    fn vector_and_portable_code_agree_with_a_loop() {
        agrees_with_a_loop(Portable);
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        crate::base::cpu::Vectors::detect().into_iter().for_each(agrees_with_a_loop);
    }
}
