//! Mixing in the logarithmic domain: a softmax over sixteen values, trained as it goes.
//!
//! The score of a value is a weighted sum of the logarithms of its odds under each input, plus a
//! learned bias from each of a few contexts. Its odds are 2 to the power of its score.

use crate::base::lanes::{Lanes, Row};
use crate::base::{Fault, memory};

/// A weight of 1. The top 16 bits take part in the scores; the rest gather small corrections.
const ONE: i32 = 1 << 29;
/// What the odds add up to, before each gets its floor of 1.
const TOTAL: u32 = 32_700;
/// The weights learn half as fast after this many runs, and again after 3 and 7 times as many.
const SETTLING_RUNS: u32 = 2048;
/// The contexts that have weights of their own, and the kinds of bias.
const WEIGHT_SETS: usize = 32;
const BIAS_KINDS: usize = 3;

/// Which weights and biases a choice uses.
#[derive(Clone, Copy, Default)]
pub struct Contexts {
    pub weights: usize,
    pub biases: [usize; BIAS_KINDS],
}

/// A mixer of `INPUTS` sets of odds, with `BIASES` contexts for each kind of bias.
#[repr(align(32))]
pub struct Mixer<const INPUTS: usize, const BIASES: usize> {
    /// The inputs, odds and contexts of the choice at hand.
    logs: [Row; INPUTS],
    odds: Row,
    contexts: Contexts,
    /// An input's weight is the sum of these two.
    common: [i32; INPUTS],
    by_context: Box<[[i32; INPUTS]; WEIGHT_SETS]>,
    /// In units of 1/4096 bit.
    biases: Box<[[Row; BIAS_KINDS]; BIASES]>,
    /// How far an error of 1 moves a bias.
    bias_rate: u16,
}

impl<const INPUTS: usize, const BIASES: usize> Mixer<INPUTS, BIASES> {
    /// The first weights start at so many `sixteenths`, and the others at zero.
    pub fn new(sixteenths: &[i32], bias_rate: u16) -> Result<Self, Fault> {
        Ok(Self {
            logs: [[0; 16]; INPUTS],
            odds: [0; 16],
            contexts: Contexts::default(),
            common: std::array::from_fn(|input| {
                sixteenths.get(input).map_or(0, |weight| ONE / 16 * weight)
            }),
            by_context: memory::table([0; INPUTS])?,
            biases: memory::table([[0; 16]; BIAS_KINDS])?,
            bias_rate,
        })
    }

    /// Odds that sum to a little under 2^15, and are zero only in the `barred` lane.
    #[inline(always)]
    pub fn mix<V: Lanes>(&mut self, inputs: [V; INPUTS], contexts: Contexts, barred: usize) -> V {
        let by_context: &[i32; INPUTS] = &self.by_context[contexts.weights];
        // Scores are in units of 1/512 bit.
        let mut scores: V = V::splat(0);
        for input in 0..INPUTS {
            let log: V = inputs[input].log2().sub(V::splat(1 << 14));
            let weight: i32 = self.common[input].wrapping_add(by_context[input]) >> 16;
            scores = scores.signed_add(log.signed_scale(V::splat(weight as u16)));
            self.logs[input] = log.row();
        }
        for kind in 0..BIAS_KINDS {
            scores = scores.signed_add(
                V::load(&self.biases[contexts.biases[kind]][kind]).signed_scale(V::splat(1 << 12)),
            );
        }
        // Twice the lowest number takes any score to the bottom.
        let penalty: V = V::only(barred).and(V::splat(0x8000));
        let powers: V = scores.signed_add(penalty).signed_add(penalty).below_highest().halvings();
        let scale: u32 = (TOTAL << 16) / powers.dot(V::splat(1)) as u32;
        let odds: V = powers.scale(V::splat(scale as u16)).add(V::splat(1)).without(barred);
        (self.odds, self.contexts) = (odds.row(), contexts);
        odds
    }

    /// One step down the gradient of what `chosen` cost, after `clock` runs.
    #[inline(always)]
    pub fn learn<V: Lanes>(&mut self, chosen: usize, clock: u32) {
        // The errors sum to exactly zero, so an offset in an input has no effect on its weight.
        let odds: V = V::load(&self.odds);
        let errors: V = V::splat(odds.dot(V::splat(1)) as u16).and(V::only(chosen)).sub(odds);
        let slowness: u32 = 6 + (1 + clock / SETTLING_RUNS).ilog2().min(3);
        let by_context: &mut [i32; INPUTS] = &mut self.by_context[self.contexts.weights];
        for ((log, common), by_context) in self.logs.iter().zip(&mut self.common).zip(by_context) {
            let step: i32 = errors.dot(V::load(log)) >> slowness;
            (*common, *by_context) = (common.wrapping_add(step), by_context.wrapping_add(step));
        }
        for kind in 0..BIAS_KINDS {
            let bias: &mut Row = &mut self.biases[self.contexts.biases[kind]][kind];
            *bias = V::load(bias).signed_add(errors.signed_scale(V::splat(self.bias_rate))).row();
        }
    }
}
