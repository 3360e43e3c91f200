//! Lanes in two NEON registers.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;

use super::{BEND, Lanes, SLOPE, U16x16, Work};
use crate::base::cpu::Neon;

/// Private, so that only [`run`], which holds the proof, can hand this type to any code.
#[derive(Clone, Copy)]
struct NeonLanes([uint16x8_t; 2]);

pub fn run<W: Work>(_proof: Neon, work: W) -> W::Output {
    work.run::<NeonLanes>()
}

/// Register arithmetic, whose only precondition is the CPU's feature.
macro_rules! with_neon {
    ($($code:tt)*) => {
        // SAFETY: a `NeonLanes` is only used inside `run`, so the CPU has NEON.
        unsafe { $($code)* }
    };
}

impl NeonLanes {
    #[inline(always)]
    fn map(self, change: impl Fn(uint16x8_t) -> uint16x8_t) -> Self {
        Self([change(self.0[0]), change(self.0[1])])
    }

    #[inline(always)]
    fn zip(self, other: Self, join: impl Fn(uint16x8_t, uint16x8_t) -> uint16x8_t) -> Self {
        Self([join(self.0[0], other.0[0]), join(self.0[1], other.0[1])])
    }

    #[inline(always)]
    fn signed(self) -> [int16x8_t; 2] {
        cast(self.0)
    }
}

macro_rules! one_instruction {
    ($($name:ident: $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            self.zip(other, |a, b| cast(with_neon!($instruction(cast(a), cast(b)))))
        }
    )*};
}

impl Lanes for NeonLanes {
    one_instruction! {
        and: vandq_u16,
        add: vaddq_u16,
        sub: vsubq_u16,
        saturating_add: vqaddq_u16,
        saturating_sub: vqsubq_u16,
        max: vmaxq_u16,
        signed_add: vqaddq_s16,
        mul_round: vqrdmulhq_s16,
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
        Self([with_neon!(vdupq_n_u16(value)); 2])
    }

    #[inline(always)]
    fn mul_high(self, other: Self) -> Self {
        with_neon! {
            self.zip(other, |a, b| {
                let low = vmull_u16(vget_low_u16(a), vget_low_u16(b));
                vuzp2q_u16(cast(low), cast(vmull_high_u16(a, b)))
            })
        }
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        with_neon! {
            let four = |a, b| vmlal_high_s16(vmull_s16(vget_low_s16(a), vget_low_s16(b)), a, b);
            let ([a, b], [c, d]) = (self.signed(), other.signed());
            vaddvq_s32(vaddq_s32(four(a, c), four(b, d)))
        }
    }

    #[inline(always)]
    fn prefix_sums(self) -> Self {
        with_neon! {
            let zeros = vdupq_n_u16(0);
            let Self([low, high]) = self.map(|half| {
                let half = vaddq_u16(half, vextq_u16::<7>(zeros, half));
                let half = vaddq_u16(half, vextq_u16::<6>(zeros, half));
                vaddq_u16(half, vextq_u16::<4>(zeros, half))
            });
            Self([low, vaddq_u16(high, vdupq_laneq_u16::<7>(low))])
        }
    }

    #[inline(always)]
    fn differences(self) -> Self {
        let [low, high] = self.0;
        with_neon! {
            Self([vextq_u16::<1>(low, high), vextq_u16::<1>(high, vdupq_n_u16(u16::MAX))]).sub(self)
        }
    }

    #[inline(always)]
    fn first_above(self, value: u16) -> usize {
        let nibbles: u64 = with_neon! {
            let Self([low, high]) = self.zip(Self::splat(value), |a, b| vcgtq_u16(a, b));
            cast(vshrn_n_u16::<4>(cast(vuzp1q_u8(cast(low), cast(high)))))
        };
        nibbles.trailing_zeros() as usize / 4
    }

    #[inline(always)]
    fn below_highest(self) -> Self {
        let [low, high] = self.signed();
        Self::splat(with_neon!(vmaxvq_s16(vmaxq_s16(low, high))).cast_unsigned()).sub(self)
    }

    #[inline(always)]
    fn log2(self) -> Self {
        with_neon! {
            self.max(Self::splat(1)).map(|half| {
                let zeros = vclzq_u16(half);
                let mantissa = vshrq_n_u16::<4>(vshlq_u16(half, cast(zeros)));
                vsliq_n_u16::<11>(mantissa, vsubq_u16(vdupq_n_u16(15), zeros))
            })
        }
    }

    #[inline(always)]
    fn exp2_neg(self) -> Self {
        with_neon! {
            let fraction = self.map(|half| vshlq_n_u16::<7>(half));
            let slope = Self::splat(SLOPE).sub(fraction.mul_high(Self::splat(BEND)));
            let power = Self::splat(32767).sub(fraction.mul_high(slope));
            // A negative count shifts to the right.
            power.zip(self, |power, x| vshlq_u16(power, vnegq_s16(cast(vshrq_n_u16::<9>(x)))))
        }
    }
}
