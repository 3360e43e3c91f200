//! Lanes in one AVX2 register.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{BEND, Lanes, Row, SLOPE, Work};
use crate::base::cpu::Avx2;

/// Private, so that only [`run`], which holds the proof, can hand this type to any code.
#[derive(Clone, Copy)]
struct Register(__m256i);

pub fn run<W: Work>(proof: Avx2, work: W) -> W::Output {
    proof.run(
        #[inline(always)]
        || work.run::<Register>(),
    )
}

/// Register arithmetic, whose only precondition is the CPU's feature.
macro_rules! with_avx2 {
    ($($code:tt)*) => {
        // SAFETY: a `Register` is only used inside `run`, so the CPU has AVX2.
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

impl Register {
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

impl Lanes for Register {
    one_instruction! {
        and: _mm256_and_si256,
        add: _mm256_add_epi16,
        sub: _mm256_sub_epi16,
        saturating_add: _mm256_adds_epu16,
        saturating_sub: _mm256_subs_epu16,
        scale: _mm256_mulhi_epu16,
        signed_add: _mm256_adds_epi16,
        signed_scale: _mm256_mulhrs_epi16,
    }

    #[inline(always)]
    fn load(row: &Row) -> Self {
        Self(cast(*row))
    }

    #[inline(always)]
    fn row(self) -> Row {
        cast(self.0)
    }

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self(with_avx2!(_mm256_set1_epi16(value.cast_signed())))
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        with_avx2! {
            let eight: __m256i = _mm256_madd_epi16(self.0, other.0);
            let four: __m128i = _mm_add_epi32(_mm256_castsi256_si128(eight), _mm256_extracti128_si256::<1>(eight));
            let two: __m128i = _mm_add_epi32(four, _mm_srli_si128::<8>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_srli_si128::<4>(two)))
        }
    }

    #[inline(always)]
    fn running_sums(self) -> Self {
        with_avx2! {
            let sums: Self = self.add(Self(_mm256_slli_si256::<2>(self.0)));
            let sums: Self = sums.add(Self(_mm256_slli_si256::<4>(sums.0)));
            let sums: Self = sums.add(Self(_mm256_slli_si256::<8>(sums.0)));
            let half_totals: __m256i = _mm256_shuffle_epi8(sums.0, Self::splat(0x0f0e).0);
            sums.add(Self(_mm256_permute2x128_si256::<0x08>(half_totals, half_totals)))
        }
    }

    #[inline(always)]
    fn first_above(self, value: u16) -> usize {
        let excess: Self = self.saturating_sub(Self::splat(value));
        let not_above: i32 =
            with_avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi16(excess.0, Self::splat(0).0)));
        not_above.trailing_ones() as usize / 2
    }

    #[inline(always)]
    fn below_highest(self) -> Self {
        // The instruction finds an unsigned minimum, so the order is turned over first.
        let turned: Self = Self::splat(0x7fff).sub(self);
        with_avx2! {
            let eight: __m128i = _mm_min_epu16(_mm256_castsi256_si128(turned.0), _mm256_extracti128_si256::<1>(turned.0));
            turned.sub(Self(_mm256_broadcastw_epi16(_mm_minpos_epu16(eight))))
        }
    }

    #[inline(always)]
    fn log2(self) -> Self {
        with_avx2! {
            // The bit length of each byte, from its two nibbles; then that of each lane.
            let value = Self(_mm256_or_si256(self.0, _mm256_and_si256(_mm256_cmpeq_epi16(self.0, Self::splat(0).0), Self::splat(1).0)));
            let nibble: Self = Self::splat(0x0f0f);
            let low: Self = value.and(nibble).look_up([0, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4]);
            let high: Self = Self(_mm256_srli_epi16::<4>(value.0)).and(nibble).look_up([0, 5, 6, 6, 7, 7, 7, 7, 8, 8, 8, 8, 8, 8, 8, 8]);
            let lengths = Self(_mm256_max_epu8(low.0, high.0));
            let upper: Self = Self(_mm256_srli_epi16::<8>(lengths.0)).look_up([0, 9, 10, 11, 12, 13, 14, 15, 16, 0, 0, 0, 0, 0, 0, 0]);
            let length = Self(_mm256_max_epu16(upper.0, lengths.and(Self::splat(0xff)).0));
            // The leading one lands on bit 11, where it makes up for one of the two taken off.
            let leading: __m256i = _mm256_mullo_epi16(value.0, Self::splat(16).sub(length).power_of_two().0);
            Self(_mm256_slli_epi16::<11>(length.sub(Self::splat(2)).0)).add(Self(_mm256_srli_epi16::<4>(leading)))
        }
    }

    #[inline(always)]
    fn halvings(self) -> Self {
        with_avx2! {
            let fraction = Self(_mm256_slli_epi16::<7>(self.0));
            let power: Self = Self::splat(32767).sub(fraction.scale(Self::splat(SLOPE).sub(fraction.scale(Self::splat(BEND)))));
            let doublings: Self = Self::splat(15).saturating_sub(Self(_mm256_srli_epi16::<9>(self.0)));
            power.add(power).scale(doublings.power_of_two())
        }
    }
}
