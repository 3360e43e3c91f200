//! Mixing in the logarithmic domain: a softmax over sixteen values, trained as it goes.
//!
//! The score of a value is a weighted sum of the logarithms of its odds under each input, plus a
//! learned bias from each of a few contexts. Its odds are 2 to the power of its score.

use super::blend::Odds;
use super::quick::Refine;
use crate::base::lanes::{Lanes, Row};
use crate::entropy::range::Side;

/// The most inputs of one choice.
const MAX_INPUTS: usize = 10;
/// A weight of 1. The top 16 bits take part in the scores; the rest gather small corrections.
const ONE: i32 = 1 << 29;
/// What the odds add up to, before each gets its floor of 1.
const TOTAL: u32 = 32_700;

/// The weights learn half as fast after this many runs, and again after 3 and 7 times as many.
const SETTLING_RUNS: u32 = 2048;

/// The weight of each input.
#[derive(Clone, Copy)]
pub struct Weights([i32; MAX_INPUTS]);

impl Weights {
    /// The first weights, in sixteenths; the others are zero.
    pub fn new(sixteenths: &[i32]) -> Self {
        Self(std::array::from_fn(|input| {
            sixteenths.get(input).map_or(0, |weight| ONE / 16 * weight)
        }))
    }
}

/// One choice, with the inputs that the blend lacks.
pub struct Choice<'a, const INPUTS: usize, const BIASES: usize> {
    /// Numbers that are in proportion to odds.
    pub inputs: [Row; INPUTS],
    /// In units of 1/4096 bit.
    pub biases: [&'a mut Row; BIASES],
    /// How far an error of 1 moves a bias, in the same units.
    pub bias_rate: u16,
    /// Their sum weighs the inputs.
    pub weights: [&'a mut Weights; 2],
    /// The number of runs so far: young weights learn faster.
    pub clock: u32,
}

impl<const INPUTS: usize, const BIASES: usize> Refine for Choice<'_, INPUTS, BIASES> {
    #[inline(always)]
    fn choose<V: Lanes, const N: usize>(
        self,
        side: &mut impl Side,
        blended: V,
        parts: [&Odds; N],
        barred: usize,
        known: usize,
    ) -> usize {
        let mut logs: [V; MAX_INPUTS] = [blended; MAX_INPUTS];
        for input in 0..INPUTS {
            logs[1 + input] = V::load(&self.inputs[input]);
        }
        for part in 0..N {
            logs[1 + INPUTS + part] = parts[part].floored();
        }
        let logs: &mut [V] = &mut logs[..1 + INPUTS + N];
        let [first, second]: [&mut Weights; 2] = self.weights;

        // Scores are in units of 1/512 bit.
        let mut scores: V = V::splat(0);
        for (input, log) in logs.iter_mut().enumerate() {
            *log = log.log2().sub(V::splat(1 << 14));
            let weight: i32 = (first.0[input] >> 16) + (second.0[input] >> 16);
            scores = scores.signed_add(log.signed_scale(V::splat(weight as u16)));
        }
        for bias in &self.biases {
            scores = scores.signed_add(V::load(bias).signed_scale(V::splat(1 << 12)));
        }
        let odds: V = softmax(scores, barred);
        let chosen: usize = side.choose(odds, known);

        // The errors sum to exactly zero, so an offset in an input has no effect on its weight.
        let total: V = V::splat(odds.dot(V::splat(1)) as u16);
        let errors: V = total.and(V::only(chosen)).sub(odds);
        let slowness: u32 = 6 + (1 + self.clock / SETTLING_RUNS).ilog2().min(3);
        for (input, log) in logs.iter().enumerate() {
            let step: i32 = errors.dot(*log) >> slowness;
            first.0[input] = first.0[input].wrapping_add(step);
            second.0[input] = second.0[input].wrapping_add(step);
        }
        for bias in self.biases {
            *bias = V::load(bias).signed_add(errors.signed_scale(V::splat(self.bias_rate))).row();
        }
        chosen
    }
}

/// Odds that sum to a little under 2^15, and are zero only in the barred lane.
#[inline(always)]
fn softmax<V: Lanes>(scores: V, barred: usize) -> V {
    // Twice the lowest number takes any score to the bottom.
    let penalty: V = V::only(barred).and(V::splat(0x8000));
    let powers: V = scores.signed_add(penalty).signed_add(penalty).below_highest().halvings();
    let scale: u32 = (TOTAL << 16) / powers.dot(V::splat(1)) as u32;
    powers.scale(V::splat(scale as u16)).add(V::splat(1)).without(barred)
}
