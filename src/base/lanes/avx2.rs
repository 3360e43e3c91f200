//! Lanes in one AVX2 register.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{BEND, LOG_BIAS, Lanes, SLOPE, U16x16, Work};
use crate::base::cpu::Avx2;

/// Private, so that only [`run`], which holds the proof, can hand this type to any code.
#[derive(Clone, Copy)]
struct Avx2Lanes(__m256i);

pub fn run<W: Work>(proof: Avx2, work: W) -> W::Output {
    proof.run(
        #[inline(always)]
        || work.run::<Avx2Lanes>(),
    )
}

/// Register arithmetic, whose only precondition is the CPU's feature.
macro_rules! with_avx2 {
    ($($code:tt)*) => {
        // SAFETY: a `Avx2Lanes` is only used inside `run`, so the CPU has AVX2.
        unsafe { $($code)* }
    };
}

macro_rules! one_instruction {
    ($($name:ident: $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(with_avx2!($instruction(self.0, other.0)))
        }
    )*};
}

impl Avx2Lanes {
    /// For each byte below 16, that entry of `table`; for one from 128, zero.
    #[inline(always)]
    fn look_up(self, table: [u8; 16]) -> Self {
        Self(with_avx2!(_mm256_shuffle_epi8(cast([table; 2]), self.0)))
    }

    /// 2 to the power of each lane, which is below 16.
    #[inline(always)]
    fn power_of_two(self) -> Self {
        let both_bytes = Self(with_avx2!(_mm256_mullo_epi16(self.0, Self::splat(0x0101).0)));
        let high_less_eight =
            Self(with_avx2!(_mm256_xor_si256(both_bytes.0, Self::splat(0x0800).0)));
        high_less_eight.look_up([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0])
    }
}

impl Lanes for Avx2Lanes {
    one_instruction! {
        and: _mm256_and_si256,
        add: _mm256_add_epi16,
        sub: _mm256_sub_epi16,
        saturating_add: _mm256_adds_epu16,
        saturating_sub: _mm256_subs_epu16,
        max: _mm256_max_epu16,
        mul_high: _mm256_mulhi_epu16,
        signed_add: _mm256_adds_epi16,
        mul_round: _mm256_mulhrs_epi16,
    }

    #[inline(always)]
    fn load(array: &U16x16) -> Self {
        Self(cast(*array))
    }

    #[inline(always)]
    fn store(self) -> U16x16 {
        cast(self.0)
    }

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self(with_avx2!(_mm256_set1_epi16(value.cast_signed())))
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        with_avx2! {
            let eight = _mm256_madd_epi16(self.0, other.0);
            let four = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256::<1>(eight));
            let two = _mm_add_epi32(four, _mm_srli_si128::<8>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_srli_si128::<4>(two)))
        }
    }

    #[inline(always)]
    fn prefix_sums(self) -> Self {
        with_avx2! {
            let sums = self.add(Self(_mm256_slli_si256::<2>(self.0)));
            let sums = sums.add(Self(_mm256_slli_si256::<4>(sums.0)));
            let sums = sums.add(Self(_mm256_slli_si256::<8>(sums.0)));
            let half_totals = _mm256_shuffle_epi8(sums.0, Self::splat(0x0f0e).0);
            sums.add(Self(_mm256_permute2x128_si256::<0x08>(half_totals, half_totals)))
        }
    }

    #[inline(always)]
    fn differences(self) -> Self {
        with_avx2! {
            let later = _mm256_permute2x128_si256::<0x21>(self.0, Self::splat(u16::MAX).0);
            Self(_mm256_alignr_epi8::<2>(later, self.0)).sub(self)
        }
    }

    #[inline(always)]
    fn first_above(self, value: u16) -> usize {
        let excess = self.saturating_sub(Self::splat(value));
        let not_above =
            with_avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi16(excess.0, Self::splat(0).0)));
        not_above.trailing_ones() as usize / 2
    }

    #[inline(always)]
    fn below_highest(self) -> Self {
        // `phminposuw` finds an unsigned minimum, so the signed order is inverted first.
        let inverted = Self::splat(0x7fff).sub(self);
        with_avx2! {
            let eight = _mm_min_epu16(_mm256_castsi256_si128(inverted.0), _mm256_extracti128_si256::<1>(inverted.0));
            inverted.sub(Self(_mm256_broadcastw_epi16(_mm_minpos_epu16(eight))))
        }
    }

    #[inline(always)]
    fn log2(self) -> Self {
        with_avx2! {
            let value = self.max(Self::splat(1)).0;
            let even = _mm256_cvtepi32_ps(_mm256_blend_epi16::<0xaa>(value, Self::splat(0).0));
            let odd = _mm256_cvtepi32_ps(_mm256_srli_epi32::<16>(value));
            let even = _mm256_srli_epi32::<12>(_mm256_castps_si256(even));
            let odd = _mm256_slli_epi32::<4>(_mm256_castps_si256(odd));
            Self(_mm256_blend_epi16::<0xaa>(even, odd)).sub(Self::splat(LOG_BIAS))
        }
    }

    #[inline(always)]
    fn exp2_neg(self) -> Self {
        with_avx2! {
            let fraction = Self(_mm256_slli_epi16::<7>(self.0));
            let power = Self::splat(32767).sub(fraction.mul_high(Self::splat(SLOPE).sub(fraction.mul_high(Self::splat(BEND)))));
            let doublings = Self::splat(15).saturating_sub(Self(_mm256_srli_epi16::<9>(self.0)));
            power.add(power).mul_high(doublings.power_of_two())
        }
    }
}
