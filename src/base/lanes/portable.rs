//! Lanes in two 128-bit halves. The `wide` crate maps those to what every CPU of a family has, such
//! as SSE2 or NEON, and elsewhere to plain arithmetic.

use bytemuck::cast;
use wide::{f32x4, i16x8, i32x4, u16x8, u32x4};

use super::{BEND, LOG_BIAS, Lanes, SLOPE, U16x16};

#[derive(Clone, Copy)]
pub struct PortableLanes([u16x8; 2]);

impl PortableLanes {
    #[inline(always)]
    fn map(self, change: impl Fn(u16x8) -> u16x8) -> Self {
        Self([change(self.0[0]), change(self.0[1])])
    }
}

#[inline(always)]
fn signed(half: u16x8) -> i16x8 {
    cast(half)
}

/// The eight lanes from `FIRST` of two halves in a row.
#[inline(always)]
fn window<const FIRST: usize>(low: u16x8, high: u16x8) -> u16x8 {
    let lanes: U16x16 = cast([low, high]);
    u16x8::from(std::array::from_fn::<u16, 8, _>(|lane| lanes[FIRST + lane]))
}

/// Applies `change` to each lane as a 32-bit number, and keeps the low half of the result.
#[inline(always)]
fn widened(half: u16x8, change: impl Fn(u32x4) -> u32x4) -> u16x8 {
    let (pairs, low) = (cast::<u16x8, u32x4>(half), u32x4::splat(0xffff));
    cast(change(pairs & low) & low | change(pairs >> 16) << 16)
}

macro_rules! by_halves {
    ($($name:ident: |$a:ident, $b:ident| $half:expr,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let half = |$a: u16x8, $b: u16x8| $half;
            Self([half(self.0[0], other.0[0]), half(self.0[1], other.0[1])])
        }
    )*};
}

impl Lanes for PortableLanes {
    by_halves! {
        and: |a, b| a & b,
        add: |a, b| a + b,
        sub: |a, b| a - b,
        saturating_add: |a, b| a.saturating_add(b),
        saturating_sub: |a, b| a.saturating_sub(b),
        max: |a, b| a.max(b),
        mul_high: |a, b| a.mul_keep_high(b),
        signed_add: |a, b| cast(signed(a).saturating_add(signed(b))),
        mul_round: |a, b| cast(signed(a).mul_scale_round(signed(b))),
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
        Self([u16x8::splat(value); 2])
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        let half = |at: usize| signed(self.0[at]).dot(signed(other.0[at]));
        (half(0) + half(1)).reduce_add()
    }

    #[inline(always)]
    fn prefix_sums(self) -> Self {
        let Self([low, high]) = self.map(|half| {
            let half = half + window::<7>(u16x8::ZERO, half);
            let half = half + window::<6>(u16x8::ZERO, half);
            half + window::<4>(u16x8::ZERO, half)
        });
        Self([low, high + u16x8::splat(low.to_array()[7])])
    }

    #[inline(always)]
    fn differences(self) -> Self {
        let [low, high] = self.0;
        Self([window::<1>(low, high), window::<1>(high, u16x8::MAX)]).sub(self)
    }

    #[inline(always)]
    fn first_above(self, value: u16) -> usize {
        let Self([low, high]) = self.saturating_sub(Self::splat(value));
        let zeros = |half: u16x8| half.simd_eq(u16x8::ZERO).to_bitmask();
        (zeros(low) | zeros(high) << 8).trailing_ones() as usize
    }

    #[inline(always)]
    fn below_highest(self) -> Self {
        Self::splat(signed(self.0[0]).max(signed(self.0[1])).reduce_max().cast_unsigned()).sub(self)
    }

    #[inline(always)]
    fn log2(self) -> Self {
        let log =
            |value: u32x4| cast::<f32x4, u32x4>(cast::<u32x4, i32x4>(value).round_float()) >> 12;
        self.max(Self::splat(1)).map(|half| widened(half, log)).sub(Self::splat(LOG_BIAS))
    }

    #[inline(always)]
    fn exp2_neg(self) -> Self {
        let fraction = self.map(|half| half << 7);
        let slope = Self::splat(SLOPE).sub(fraction.mul_high(Self::splat(BEND)));
        let power = Self::splat(32767).sub(fraction.mul_high(slope));
        // Not every CPU shifts lanes by different counts, but the exponent of an `f32` is such a shift.
        let exponents = Self::splat(15).saturating_sub(self.map(|half| half >> 9));
        let two_to = |exponent: u32x4| cast(cast::<u32x4, f32x4>(exponent << 23).fast_trunc_int());
        power.add(power).mul_high(exponents.add(Self::splat(127)).map(|half| widened(half, two_to)))
    }
}
