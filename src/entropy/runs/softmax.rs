//! Logistic mixing for 16 symbols: a softmax, trained online by gradient descent.
//!
//! A symbol's score is a weighted sum of the logarithms of its frequency in each input, plus the biases
//! that two contexts have learned. Its probability is proportional to 2^score.

use crate::base::lanes::{Aligned, Lanes, U16x16};
use crate::base::{Result, memory};

/// A weight of 1. The top 16 bits take part in the scores; the rest gather small corrections.
const ONE: i32 = 1 << 29;
/// The sum of the frequencies, but for rounding.
const TOTAL: u32 = 32_766;
/// The weights learn from each of so many runs at first, and then from one in so many.
const EAGER_RUNS: u32 = 16_384;
const LEARNING_PERIOD: u32 = 4;
/// Their learning rate is 2^-this at first, and then half as much.
const RATE_SHIFT: u32 = 6;
/// The number of weight sets that a context selects from.
const WEIGHT_SETS: usize = 32;

/// Frequencies in proportion to 2^(`scores` / 512), which sum to at most `total`.
/// That is below 32767, the highest power, so that the scale fits 16 bits.
#[inline(always)]
pub fn softmax<V: Lanes>(scores: V, excluded: usize, total: u32) -> V {
    // Adding `i16::MIN` twice, with saturation, takes any score to the minimum.
    let penalty = V::only(excluded).and(V::splat(0x8000));
    let powers = scores.signed_add(penalty).signed_add(penalty).below_highest().exp2_neg();
    let scale: u32 = (total << 16) / powers.dot(V::splat(1)) as u32;
    powers.mul_high(V::splat(scale as u16))
}

/// A mixer of `INPUTS` predictions, with two tables of biases for `BIASES` contexts each.
pub struct SoftmaxMixer<const INPUTS: usize, const BIASES: usize> {
    /// The log inputs, the output with its total, and the contexts of the last `mix`, which `update` needs.
    logs: Aligned<[U16x16; INPUTS]>,
    freqs: Aligned<U16x16>,
    total: u16,
    set: usize,
    contexts: [usize; 2],
    weights: [[i32; INPUTS]; WEIGHT_SETS],
    /// In units of 1/4096 bit.
    biases: Box<[[Aligned<U16x16>; 2]; BIASES]>,
}

impl<const INPUTS: usize, const BIASES: usize> SoftmaxMixer<INPUTS, BIASES> {
    /// The weights start at so many `sixteenths`.
    pub fn new(sixteenths: [i32; INPUTS]) -> Result<Self> {
        Ok(Self {
            logs: Aligned([[0; 16]; INPUTS]),
            freqs: Aligned([0; 16]),
            total: 0,
            set: 0,
            contexts: [0; 2],
            weights: [sixteenths.map(|weight| ONE / 16 * weight); WEIGHT_SETS],
            biases: memory::table([Aligned([0; 16]); 2])?,
        })
    }

    /// The CDF by the weights of `set` and the biases of `contexts`.
    #[inline(always)]
    pub fn mix<V: Lanes>(
        &mut self,
        inputs: [V; INPUTS],
        set: usize,
        contexts: [usize; 2],
        excluded: usize,
    ) -> V {
        (self.set, self.contexts) = (set, contexts);
        let mut scores = V::splat(0);
        for (kind, context) in contexts.into_iter().enumerate() {
            let bias = V::load(&self.biases[context % BIASES][kind].0);
            scores = scores.add(bias.mul_round(V::splat(1 << 12)));
        }
        for (input, freqs) in inputs.iter().enumerate() {
            let log = freqs.log2().sub(V::splat(1 << 14));
            let weight = V::splat((self.weights[set % WEIGHT_SETS][input] >> 16) as u16);
            scores = scores.signed_add(log.mul_round(weight));
            self.logs.0[input] = log.store();
        }
        let freqs = softmax(scores, excluded, TOTAL);
        self.freqs.0 = freqs.store();
        let sums = freqs.prefix_sums();
        self.total = sums.store()[15];
        let below = sums.sub(freqs);
        below.add(below)
    }

    /// One step of gradient descent on the code length of `chosen`, after `clock` runs.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, chosen: usize, clock: u32, bias_rate: u16) {
        // The errors sum to exactly zero, so an offset in an input has no effect on its weight.
        let errors = V::splat(self.total).and(V::only(chosen)).sub(V::load(&self.freqs.0));
        let step = errors.mul_round(V::splat(bias_rate));
        for kind in 0..2 {
            let Aligned(bias) = &mut self.biases[self.contexts[kind] % BIASES][kind];
            *bias = V::load(bias).signed_add(step).store();
        }
        if clock < EAGER_RUNS || clock.is_multiple_of(LEARNING_PERIOD) {
            let shift = RATE_SHIFT + u32::from(clock >= EAGER_RUNS);
            for (log, weight) in self.logs.0.iter().zip(&mut self.weights[self.set % WEIGHT_SETS]) {
                *weight = weight.wrapping_add(errors.dot(V::load(log)) >> shift);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::PortableLanes;

    #[test]
    fn a_symbol_far_above_the_others_gets_the_whole_total() {
        let scores = PortableLanes::splat(20_000).and(PortableLanes::only(3));
        let freqs = softmax(scores, 16, TOTAL).store();
        assert!(u32::from(freqs[3]) >= TOTAL - 1, "{freqs:?}");
        assert_eq!(freqs.iter().sum::<u16>(), freqs[3]);
    }
}
