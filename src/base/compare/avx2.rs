//! Comparing in one AVX2 register.

#![allow(unsafe_code)]

use std::arch::x86_64::{
    _mm256_cmpeq_epi8, _mm256_min_epu8, _mm256_movemask_epi8, _mm256_sad_epu8,
};

use bytemuck::cast;

use super::{Bytes, Compare};
use crate::base::cpu::Avx2;

impl Compare for Avx2 {
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        Avx2::run(self, work)
    }

    #[inline(always)]
    fn equal(self, a: &Bytes, b: &Bytes) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(*a), cast(*b))) as u32 }
    }

    #[inline(always)]
    fn at_most(self, a: &Bytes, b: &Bytes) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        self.equal(a, &cast(unsafe { _mm256_min_epu8(cast(*a), cast(*b)) }))
    }

    #[inline(always)]
    fn differences(self, a: &Bytes, b: &Bytes) -> [u64; 4] {
        // SAFETY: `self` proves that the CPU has AVX2.
        cast(unsafe { _mm256_sad_epu8(cast(*a), cast(*b)) })
    }
}
