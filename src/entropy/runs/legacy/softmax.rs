//! The mixer of the mixing model. It differs from [`crate::entropy::runs::softmax`] in having weights
//! that all contexts share, and in learning from every symbol.

use crate::base::lanes::{Lanes, U16x16};
use crate::base::{Result, memory};
use crate::entropy::runs::softmax::softmax;

/// A weight of 1. The top 16 bits take part in the scores; the rest gather small corrections.
const ONE: i32 = 1 << 29;
/// The sum of the output frequencies, before 1 is added to each.
const TOTAL: u32 = 32_700;
/// The learning rate halves after this many runs, and again after 3 and 7 times as many.
const SETTLING_RUNS: u32 = 2048;
/// The number of weight sets that a context selects from, and the number of bias tables.
const WEIGHT_SETS: usize = 32;
const BIAS_KINDS: usize = 3;

/// Which weights and biases a choice uses.
#[derive(Clone, Copy, Default)]
pub struct MixerContexts {
    pub weights: usize,
    pub biases: [usize; BIAS_KINDS],
}

/// A mixer of `INPUTS` predictions, with `BIASES` contexts in each bias table.
#[repr(align(32))]
pub struct SoftmaxMixer<const INPUTS: usize, const BIASES: usize> {
    /// The log inputs, the output and the contexts of the last `mix`, which `update` needs.
    logs: [U16x16; INPUTS],
    freqs: U16x16,
    contexts: MixerContexts,
    /// An input's weight is the sum of these two.
    common: [i32; INPUTS],
    by_context: Box<[[i32; INPUTS]; WEIGHT_SETS]>,
    /// In units of 1/4096 bit.
    biases: Box<[[U16x16; BIAS_KINDS]; BIASES]>,
    /// The learning rate of the biases.
    bias_rate: u16,
}

impl<const INPUTS: usize, const BIASES: usize> SoftmaxMixer<INPUTS, BIASES> {
    /// The first weights start at so many `sixteenths`, and the others at zero.
    pub fn new(sixteenths: &[i32], bias_rate: u16) -> Result<Self> {
        Ok(Self {
            logs: [[0; 16]; INPUTS],
            freqs: [0; 16],
            contexts: MixerContexts::default(),
            common: std::array::from_fn(|input| {
                sixteenths.get(input).map_or(0, |weight| ONE / 16 * weight)
            }),
            by_context: memory::table([0; INPUTS])?,
            biases: memory::table([[0; 16]; BIAS_KINDS])?,
            bias_rate,
        })
    }

    /// Frequencies that sum to a little under 2^15, and are zero only in the `excluded` lane.
    #[inline(always)]
    pub fn mix<V: Lanes>(
        &mut self,
        inputs: [V; INPUTS],
        contexts: MixerContexts,
        excluded: usize,
    ) -> V {
        let by_context: &[i32; INPUTS] = &self.by_context[contexts.weights];
        // Scores are in units of 1/512 bit.
        let mut scores = V::splat(0);
        for input in 0..INPUTS {
            let log = inputs[input].log2().sub(V::splat(1 << 14));
            let weight: i32 = self.common[input].wrapping_add(by_context[input]) >> 16;
            scores = scores.signed_add(log.mul_round(V::splat(weight as u16)));
            self.logs[input] = log.store();
        }
        for kind in 0..BIAS_KINDS {
            scores = scores.signed_add(
                V::load(&self.biases[contexts.biases[kind]][kind]).mul_round(V::splat(1 << 12)),
            );
        }
        let freqs = softmax(scores, excluded, TOTAL).add(V::splat(1)).without(excluded);
        (self.freqs, self.contexts) = (freqs.store(), contexts);
        freqs
    }

    /// One step of gradient descent on the code length of `chosen`, after `clock` runs.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, chosen: usize, clock: u32) {
        // The errors sum to exactly zero, so an offset in an input has no effect on its weight.
        let freqs = V::load(&self.freqs);
        let errors = V::splat(freqs.dot(V::splat(1)) as u16).and(V::only(chosen)).sub(freqs);
        let rate_shift: u32 = 6 + (1 + clock / SETTLING_RUNS).ilog2().min(3);
        let by_context: &mut [i32; INPUTS] = &mut self.by_context[self.contexts.weights];
        for ((log, common), by_context) in self.logs.iter().zip(&mut self.common).zip(by_context) {
            let step = errors.dot(V::load(log)) >> rate_shift;
            (*common, *by_context) = (common.wrapping_add(step), by_context.wrapping_add(step));
        }
        for kind in 0..BIAS_KINDS {
            let bias: &mut U16x16 = &mut self.biases[self.contexts.biases[kind]][kind];
            *bias = V::load(bias).signed_add(errors.mul_round(V::splat(self.bias_rate))).store();
        }
    }
}
