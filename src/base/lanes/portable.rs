//! Lanes as a plain array.

use super::{BEND, Lanes, SLOPE, U16x16};

#[derive(Clone, Copy)]
pub struct PortableLanes(U16x16);

impl PortableLanes {
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(u16, u16) -> u16) -> Self {
        for lane in 0..16 {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn map(self, change: impl Fn(u16) -> u16) -> Self {
        self.zip(self, |value, _| change(value))
    }
}

#[inline(always)]
fn high_product(a: u16, b: u16) -> u16 {
    ((u32::from(a) * u32::from(b)) >> 16) as u16
}

#[inline(always)]
fn signed_product(a: u16, b: u16) -> i32 {
    i32::from(a.cast_signed()) * i32::from(b.cast_signed())
}

impl Lanes for PortableLanes {
    #[inline(always)]
    fn load(array: &U16x16) -> Self {
        Self(*array)
    }

    #[inline(always)]
    fn store(self) -> U16x16 {
        self.0
    }

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self([value; 16])
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, u16::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, u16::wrapping_sub)
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        self.zip(other, u16::saturating_add)
    }

    #[inline(always)]
    fn saturating_sub(self, other: Self) -> Self {
        self.zip(other, u16::saturating_sub)
    }

    #[inline(always)]
    fn mul_high(self, other: Self) -> Self {
        self.zip(other, high_product)
    }

    #[inline(always)]
    fn signed_add(self, other: Self) -> Self {
        self.zip(other, |a, b| a.cast_signed().saturating_add(b.cast_signed()).cast_unsigned())
    }

    #[inline(always)]
    fn mul_round(self, other: Self) -> Self {
        self.zip(other, |a, b| ((signed_product(a, b) + (1 << 14)) >> 15) as u16)
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        (0..16).fold(0, |sum, lane| sum.wrapping_add(signed_product(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn prefix_sums(mut self) -> Self {
        for lane in 1..16 {
            self.0[lane] = self.0[lane].wrapping_add(self.0[lane - 1]);
        }
        self
    }

    #[inline(always)]
    fn first_above(self, value: u16) -> usize {
        (0..16)
            .fold(1_u32 << 16, |mask, lane| mask | u32::from(self.0[lane] > value) << lane)
            .trailing_zeros() as usize
    }

    #[inline(always)]
    fn below_highest(self) -> Self {
        let highest =
            self.0.iter().fold(i16::MIN, |highest, value| highest.max(value.cast_signed()));
        Self::splat(highest.cast_unsigned()).sub(self)
    }

    #[inline(always)]
    fn log2(self) -> Self {
        self.map(|value| {
            let whole = (value | 1).ilog2();
            (whole << 11) as u16 | (value << (15 - whole) >> 4) & 2047
        })
    }

    #[inline(always)]
    fn exp2_neg(self) -> Self {
        self.map(|value| {
            let fraction: u16 = value << 7;
            let power: u16 = 32767 - high_product(fraction, SLOPE - high_product(fraction, BEND));
            power >> (value >> 9).min(15)
        })
    }
}
