//! Adaptive probabilities of 16 symbols (a multi-symbol counter), and a linear mixer of them.

use crate::base::const_array;
use crate::base::lanes::{Lanes, U16x16};

/// An adaptation rate: the share of the old probabilities that an update replaces, over 2^16.
pub type Rate = u16;

/// The rate after n updates, 1 / (n + 2.25), makes a new distribution the mean of its symbols.
static WARM_UP_RATES: [Rate; 256] = const_array!(256, |seen| ((4 << 16) / (4 * seen + 9)) as Rate);

/// Probabilities in units of 2^-16. Updates round down, which keeps their sum at most 1.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Distribution {
    probs: U16x16,
    seen: u8,
}

impl Default for Distribution {
    fn default() -> Self {
        Self { probs: [1 << 12; 16], seen: 0 }
    }
}

impl Distribution {
    #[inline(always)]
    pub fn lanes<V: Lanes>(&self) -> V {
        V::load(&self.probs)
    }

    /// The probabilities plus a floor, since the softmax mixer takes their logarithms.
    #[inline(always)]
    pub fn floored<V: Lanes>(&self) -> V {
        self.lanes::<V>().saturating_add(V::splat(128))
    }

    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, chosen: usize, min_rate: Rate) {
        let rate = V::splat(WARM_UP_RATES[usize::from(self.seen)].max(min_rate));
        self.seen = self.seen.saturating_add(1);
        self.probs = self
            .lanes::<V>()
            .mul_high(V::splat(0).sub(rate))
            .saturating_add(rate.and(V::only(chosen)))
            .store();
    }
}

/// A weighted mean of `N` distributions. Each weight moves towards its input's posterior.
#[derive(Clone, Copy)]
pub struct LinearMixer<const N: usize> {
    weights: [u32; N],
}

impl<const N: usize> LinearMixer<N> {
    /// The sum of the normalised posteriors. With the floors, the weights stay below 2^16.
    const POSTERIOR_SUM: u32 = 62_000;
    /// No weight falls below this, so that an input that predicts well again recovers quickly.
    const FLOOR: u32 = 600;
    /// An update moves a weight 2^-`SHIFT` of the way to its target.
    const SHIFT: u32 = 3;

    pub const EVEN: Self = Self { weights: [Self::POSTERIOR_SUM / N as u32; N] };

    /// The weighted sum, at least 1 in each lane.
    #[inline(always)]
    pub fn mix<V: Lanes>(&self, inputs: [&Distribution; N]) -> V {
        let mut sum = V::splat(1);
        for (input, &weight) in inputs.iter().zip(&self.weights) {
            sum = sum.add(input.lanes::<V>().mul_high(V::splat(weight as u16)));
        }
        sum
    }

    /// The mixer after the symbol `chosen`. The `inputs` must not have been updated with it yet.
    #[inline(always)]
    pub fn updated(mut self, inputs: [&Distribution; N], chosen: usize) -> Self {
        let mut posteriors: [u32; N] = [0; N];
        for at in 0..N {
            posteriors[at] = ((self.weights[at] * u32::from(inputs[at].probs[chosen])) >> 16) + 1;
        }
        let scale: u32 = (Self::POSTERIOR_SUM << 16) / posteriors.iter().sum::<u32>();
        for (weight, posterior) in self.weights.iter_mut().zip(posteriors) {
            let target: u32 = ((posterior * scale) >> 16) + Self::FLOOR;
            *weight = (*weight * ((1 << Self::SHIFT) - 1) + target) >> Self::SHIFT;
        }
        self
    }
}
