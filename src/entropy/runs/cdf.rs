//! Adaptive CDFs of 16 symbols, and a linear mixer of them.
//!
//! Kept in cumulative form, as AV1 keeps them, the probabilities always sum to 1. So their mix can go
//! to the range coder as it is, with no prefix sum and no division.

use crate::base::const_array;
use crate::base::lanes::{Aligned, Lanes, U16x16};

/// An adaptation rate: the share of the old probabilities that an update replaces, over 2^16.
pub type Rate = u16;

/// Lane `i` is the probability of the symbols below `i`, in units of 2^-16.
///
/// Lane 0 would always be 0, and holds the adaptation rate instead. An update shrinks it as it does the
/// other lanes, from `r` to `r (1 - r)`: so a young CDF is about the mean of its symbols.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(32))]
pub struct Cdf(U16x16);

impl Cdf {
    const FIRST_RATE: Rate = 30_000;

    /// All symbols are equally likely.
    pub const NEW: Self = Self(const_array!(16, |lane| match lane {
        0 => Self::FIRST_RATE,
        _ => (lane as u16) << 12,
    }));

    #[inline(always)]
    pub fn lanes<V: Lanes>(&self) -> V {
        V::load(&self.0).and(V::after(0))
    }

    /// Updates at the CDF's own rate, which then falls, but not below `min_rate`.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, chosen: usize, min_rate: Rate) {
        let floor = V::splat(min_rate).and(V::only(0));
        self.0 = self.moved::<V>(chosen, self.0[0]).max(floor).store();
    }

    /// Updates at a fixed rate.
    #[inline(always)]
    pub fn update_at<V: Lanes>(&mut self, chosen: usize, rate: Rate) {
        self.0 = self.moved::<V>(chosen, rate).store();
    }

    #[inline(always)]
    fn moved<V: Lanes>(&self, chosen: usize, rate: Rate) -> V {
        let rate = V::splat(rate);
        V::load(&self.0).mul_high(V::splat(0).sub(rate)).add(rate.and(V::after(chosen)))
    }
}

/// A weighted mean of three CDFs. Each weight moves towards its input's posterior.
pub struct CdfMixer {
    /// For each input: its weighted CDF from the last mix, and in lane 16 its weight.
    terms: [Aligned<[u16; 17]>; 3],
}

impl CdfMixer {
    /// An update replaces 2^-`SHIFT` of each weight.
    const SHIFT: u32 = 3;
    /// What an update adds to each weight, so that an input that predicts well again soon recovers.
    const FLOOR: u32 = 80;
    /// What an update shares out by the posteriors.
    const SHARED: u32 = (1 << (16 - Self::SHIFT)) - 3 * Self::FLOOR - 2;

    pub const EVEN: Self = Self { terms: [Aligned([u16::MAX / 3; 17]); 3] };

    #[inline(always)]
    pub fn mix<V: Lanes>(&mut self, inputs: [&Cdf; 3]) -> V {
        let mut sum = V::splat(0);
        for (input, Aligned(term)) in inputs.into_iter().zip(&mut self.terms) {
            let weighted = input.lanes::<V>().mul_high(V::splat(term[16]));
            term[..16].copy_from_slice(&weighted.store());
            sum = sum.add(weighted);
        }
        sum
    }

    #[inline(always)]
    pub fn update(&mut self, chosen: usize) {
        let share = |Aligned(term): &Aligned<[u16; 17]>| u32::from(term[chosen + 1] - term[chosen]);
        let shares = [share(&self.terms[0]), share(&self.terms[1]), share(&self.terms[2])];
        let scale = (Self::SHARED << 16) / (shares[0] + shares[1] + shares[2] + 1);
        // The last weight is what the others leave, so that the three sum to 1 exactly.
        let mut rest = u32::from(u16::MAX);
        for (Aligned(term), share) in self.terms[..2].iter_mut().zip(shares) {
            let old = u32::from(term[16]);
            let new = old - (old >> Self::SHIFT) + ((share * scale) >> 16) + Self::FLOOR;
            (term[16], rest) = (new as u16, rest - new);
        }
        self.terms[2].0[16] = rest as u16;
    }
}
