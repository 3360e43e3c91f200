//! The mixing model: context mixing of the quick model and further contexts.

use super::distribution::{Distribution, Rate};
use super::quick::Quick;
use super::softmax::{MixerContexts, SoftmaxMixer};
use crate::base::lanes::Lanes;
use crate::base::{Result, memory};
use crate::entropy::range::{WideDecoder, WideEncoder};
use crate::entropy::runs::decay::{Decay, DecayingCounts};
use crate::entropy::runs::{Choice, HIGH, Model, Parts};

/// The counts remember about 4, 14 and 200 runs.
const DECAYS: [Decay; 3] = [
    Decay { period: 1, keep: 49_152, increment: 256, floor: 512 },
    Decay { period: 2, keep: 56_320, increment: 128, floor: 8 },
    Decay { period: 16, keep: 60_416, increment: 24, floor: 1 },
];
/// Adaptation rates in the sparse context (the byte two runs back) and in the order-2 context.
const SPARSE_RATE: Rate = 1536;
const ORDER2_RATE: Rate = 5120;
/// Order-2 contexts are hashed to this many bits.
const ORDER2_BITS: u32 = 10;
/// The learning rates of the mixers' biases.
const NIBBLE_BIAS_RATE: u16 = 40;
const LENGTH_BIAS_RATE: u16 = 80;

pub struct Mixing {
    quick: Quick,
    counts: [DecayingCounts; 3],
    sparse: Box<[[Distribution; 17]; 256]>,
    order2: Box<[[Distribution; 17]; 1 << ORDER2_BITS]>,
    high_mixer: SoftmaxMixer<10, 256>,
    low_mixer: SoftmaxMixer<10, { 16 * 256 }>,
    length_mixer: SoftmaxMixer<4, 256>,
    /// The byte two runs back.
    earlier: u8,
    last_class: usize,
    /// The moving average of the ages of the runs' bytes, times 16.
    mean_age: usize,
}

impl Mixing {
    #[inline(always)]
    fn order2_slot(&self) -> usize {
        (u16::from_be_bytes([self.quick.before, self.earlier]).wrapping_mul(40_503)
            >> (16 - ORDER2_BITS))
            .into()
    }

    #[inline(always)]
    fn nibble_inputs<V: Lanes>(&self, linear: V, set: usize) -> [V; 10] {
        let dists = self.quick.nibble_dists(set);
        [
            linear,
            self.counts[0].freqs(set, self.quick.before, &DECAYS[0]),
            self.counts[1].freqs(set, self.quick.before, &DECAYS[1]),
            self.counts[2].freqs(set, self.quick.before, &DECAYS[2]),
            self.sparse[usize::from(self.earlier)][set].floored(),
            self.order2[self.order2_slot()][set].floored(),
            dists[0].floored(),
            dists[1].floored(),
            dists[2].floored(),
            dists[3].floored(),
        ]
    }

    #[inline(always)]
    fn update_nibble<V: Lanes>(&mut self, set: usize, chosen: usize) {
        self.sparse[usize::from(self.earlier)][set].update::<V>(chosen, SPARSE_RATE);
        self.order2[self.order2_slot()][set].update::<V>(chosen, ORDER2_RATE);
    }
}

impl Model for Mixing {
    type Encoder<'a> = WideEncoder<'a>;
    type Decoder<'a> = WideDecoder<'a>;
    const PARTS: Parts = Parts::Quarters;

    fn new(before: u8) -> Result<Self> {
        Ok(Self {
            quick: Quick::new(before)?,
            counts: Default::default(),
            sparse: memory::table([Distribution::default(); 17])?,
            order2: memory::table([Distribution::default(); 17])?,
            high_mixer: SoftmaxMixer::new(&[7, 2, 2, 2], NIBBLE_BIAS_RATE)?,
            low_mixer: SoftmaxMixer::new(&[7, 2, 2, 2], NIBBLE_BIAS_RATE)?,
            length_mixer: SoftmaxMixer::new(&[10], LENGTH_BIAS_RATE)?,
            earlier: 0,
            last_class: 0,
            mean_age: 0,
        })
    }

    #[inline(always)]
    fn cdf<V: Lanes>(&mut self, choice: Choice) -> V {
        let (linear, excluded) = (self.quick.linear(choice), choice.excluded(self.quick.before));
        let (before, earlier): (usize, usize) = (self.quick.before.into(), self.earlier.into());
        let mean_age = self.mean_age / 16;
        let freqs: V = match choice {
            Choice::High => {
                let contexts = MixerContexts { weights: mean_age, biases: [before, earlier, 0] };
                self.high_mixer.mix(self.nibble_inputs(linear, HIGH), contexts, excluded)
            }
            Choice::Low { high } => {
                let high = usize::from(high % 16);
                let contexts = MixerContexts {
                    weights: 2 * high + usize::from(high == before >> 4),
                    biases: [before * 16 + high, earlier * 16 + high, high],
                };
                self.low_mixer.mix(self.nibble_inputs(linear, high), contexts, excluded)
            }
            Choice::Length { byte } => {
                let age = self.quick.age(byte);
                let log_count =
                    (u32::from(self.counts[1].of(byte) >> 10) + 1).pow(2).ilog2() as usize;
                let contexts = MixerContexts {
                    weights: age,
                    biases: [age * 16 + self.last_class, log_count * 8 + mean_age, before],
                };
                let dists = self.quick.length_inputs();
                let inputs = [linear, dists[0].floored(), dists[1].floored(), dists[2].floored()];
                self.length_mixer.mix(inputs, contexts, excluded)
            }
        };
        freqs.prefix_sums()
    }

    #[inline(always)]
    fn update<V: Lanes>(&mut self, choice: Choice, chosen: usize) {
        let clock = self.quick.clock;
        match choice {
            Choice::High => {
                self.high_mixer.update::<V>(chosen, clock);
                self.update_nibble::<V>(HIGH, chosen);
            }
            Choice::Low { high } => {
                self.low_mixer.update::<V>(chosen, clock);
                self.update_nibble::<V>(usize::from(high % 16), chosen);
            }
            Choice::Length { byte } => {
                self.length_mixer.update::<V>(chosen, clock);
                for (counts, decay) in self.counts.iter_mut().zip(&DECAYS) {
                    counts.update::<V>(byte, chosen, clock, decay);
                }
                self.mean_age =
                    self.mean_age - self.mean_age.div_ceil(8) + 2 * self.quick.age(byte);
                (self.earlier, self.last_class) = (self.quick.before, chosen);
            }
        }
        self.quick.update::<V>(choice, chosen);
    }
}
