//! Odds that follow recent choices, and a weighted sum of several such.

use crate::base::lanes::{Lanes, Row};

/// How much of the old odds one choice replaces at least, in units of 2^-16.
pub type Rate = u16;

/// The rate after each number of choices: 1 / (n + 2.25), so that young odds are a plain average.
static YOUNG_RATES: [Rate; 256] = {
    let mut rates: [Rate; 256] = [0; 256];
    let mut seen: usize = 0;
    while seen < 256 {
        rates[seen] = ((4 << 16) / (4 * seen + 9)) as Rate;
        seen += 1;
    }
    rates
};

/// The odds of sixteen values, in units of 2^-16. Rounding down keeps their sum at most 1.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Odds {
    shares: Row,
    seen: u8,
}

impl Default for Odds {
    fn default() -> Self {
        Self { shares: [1 << 12; 16], seen: 0 }
    }
}

impl Odds {
    #[inline(always)]
    pub fn lanes<V: Lanes>(&self) -> V {
        V::load(&self.shares)
    }

    /// The odds as an input of the mixer, which must not take a rare value for an impossible one.
    #[inline(always)]
    pub fn floored<V: Lanes>(&self) -> V {
        self.lanes::<V>().saturating_add(V::splat(128))
    }

    #[inline(always)]
    pub fn learn<V: Lanes>(&mut self, chosen: usize, least: Rate) {
        let rate: V = V::splat(YOUNG_RATES[usize::from(self.seen)].max(least));
        self.seen = self.seen.saturating_add(1);
        self.shares = self
            .lanes::<V>()
            .scale(V::splat(0).sub(rate))
            .saturating_add(rate.and(V::only(chosen)))
            .row();
    }
}

/// The weights of `N` sets of odds. Each moves towards its set's share in the last choice.
#[derive(Clone, Copy)]
pub struct Blend<const N: usize> {
    weights: [u32; N],
}

impl<const N: usize> Blend<N> {
    /// What the shares add up to. With the floors, the weights stay below 1.
    const SHARES: u32 = 62_000;
    /// No weight falls below this, so that it can come back quickly.
    const FLOOR: u32 = 600;
    /// Each choice moves a weight by 2 to minus this power of the way.
    const SHIFT: u32 = 3;

    pub const EVEN: Self = Self { weights: [Self::SHARES / N as u32; N] };

    /// The weighted sum, at least 1 in each lane.
    #[inline(always)]
    pub fn mix<V: Lanes>(&self, parts: [&Odds; N]) -> V {
        let mut sum: V = V::splat(1);
        for (odds, &weight) in parts.iter().zip(&self.weights) {
            sum = sum.add(odds.lanes::<V>().scale(V::splat(weight as u16)));
        }
        sum
    }

    /// The blend after a choice, of which the parts have not yet learnt.
    #[inline(always)]
    pub fn after(mut self, parts: [&Odds; N], chosen: usize) -> Self {
        let mut shares: [u32; N] = [0; N];
        for part in 0..N {
            shares[part] = ((self.weights[part] * u32::from(parts[part].shares[chosen])) >> 16) + 1;
        }
        let scale: u32 = (Self::SHARES << 16) / shares.iter().sum::<u32>();
        for (weight, share) in self.weights.iter_mut().zip(shares) {
            let target: u32 = ((share * scale) >> 16) + Self::FLOOR;
            *weight = (*weight * ((1 << Self::SHIFT) - 1) + target) >> Self::SHIFT;
        }
        self
    }
}
