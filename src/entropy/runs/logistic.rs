//! The model of levels 8 and 9: logistic mixing of the linear model with further contexts.

use super::cdf::{Cdf, Rate};
use super::decay::{Decay, DecayingCounts};
use super::linear::Linear;
use super::softmax::SoftmaxMixer;
use super::{Choice, HIGH, Model, Parts};
use crate::base::lanes::Lanes;
use crate::base::{Result, memory};
use crate::entropy::range::{NarrowDecoder, NarrowEncoder};

/// The counts remember about 7 and 150 runs.
const DECAYS: [Decay; 2] = [
    Decay { period: 2, keep: 47_104, increment: 128, floor: 256 },
    Decay { period: 16, keep: 58_880, increment: 48, floor: 2 },
];
/// The adaptation rates under the byte two runs back, and under a byte's last two length classes.
const SPARSE_RATE: Rate = 1536;
const HISTORY_RATE: Rate = 400;
/// What is added to probabilities before their logarithm is taken: the linear model's, and others.
const LINEAR_FLOOR: u16 = 16;
const FLOOR: u16 = 128;
/// The learning rates of the mixers' biases.
const NIBBLE_BIAS_RATE: u16 = 40;
const LENGTH_BIAS_RATE: u16 = 80;

pub struct Logistic {
    linear: Linear,
    counts: [DecayingCounts; 2],
    sparse: Box<[[Cdf; 17]; 256]>,
    by_history: Box<[Cdf; 256]>,
    /// For each byte, the length classes of its last two runs.
    histories: [u8; 256],
    high_mixer: SoftmaxMixer<4, 256>,
    low_mixer: SoftmaxMixer<4, { 16 * 256 }>,
    length_mixer: SoftmaxMixer<2, { 8 * 8 * 16 }>,
    /// The byte two runs back.
    earlier: u8,
    last_class: usize,
    /// The moving average of the ages of the runs' bytes, times 16.
    mean_age: usize,
}

#[inline(always)]
fn floored<V: Lanes>(cdf: &Cdf) -> V {
    cdf.lanes::<V>().differences().saturating_add(V::splat(FLOOR))
}

impl Logistic {
    #[inline(always)]
    fn nibble_inputs<V: Lanes>(&self, linear: V, set: usize) -> [V; 4] {
        [
            linear,
            self.counts[0].freqs(set, self.linear.before, &DECAYS[0]),
            self.counts[1].freqs(set, self.linear.before, &DECAYS[1]),
            floored(&self.sparse[usize::from(self.earlier)][set]),
        ]
    }

    #[inline(always)]
    fn update_run<V: Lanes>(&mut self, byte: u8, class: usize) {
        let history = &mut self.histories[usize::from(byte)];
        self.by_history[usize::from(*history)].update::<V>(class, HISTORY_RATE);
        *history = *history << 4 | class as u8;
        self.counts[0].update::<V>(byte, class, self.linear.clock, &DECAYS[0]);
        self.counts[1].update::<V>(byte, class, self.linear.clock, &DECAYS[1]);
        self.mean_age = self.mean_age - self.mean_age.div_ceil(8) + 2 * self.linear.age();
        (self.earlier, self.last_class) = (self.linear.before, class);
    }
}

impl Model for Logistic {
    type Encoder<'a> = NarrowEncoder<'a>;
    type Decoder<'a> = NarrowDecoder<'a>;
    const PARTS: Parts = Parts::Listed;

    fn new(before: u8) -> Result<Self> {
        Ok(Self {
            linear: Linear::new(before)?,
            counts: Default::default(),
            sparse: memory::table([Cdf::NEW; 17])?,
            by_history: memory::table(Cdf::NEW)?,
            histories: [0; 256],
            high_mixer: SoftmaxMixer::new([9, 3, 2, 1])?,
            low_mixer: SoftmaxMixer::new([9, 3, 2, 1])?,
            length_mixer: SoftmaxMixer::new([12, 4])?,
            earlier: 0,
            last_class: 0,
            mean_age: 0,
        })
    }

    #[inline(always)]
    fn cdf<V: Lanes>(&mut self, choice: Choice) -> V {
        let linear = self.linear.mixed::<V>(choice).differences();
        let linear = linear.saturating_add(V::splat(LINEAR_FLOOR));
        let excluded = choice.excluded(self.linear.before);
        let (before, earlier) = (usize::from(self.linear.before), usize::from(self.earlier));
        let mean_age = self.mean_age / 16;
        match choice {
            Choice::High => {
                let inputs = self.nibble_inputs(linear, HIGH);
                self.high_mixer.mix(inputs, mean_age, [before, earlier], excluded)
            }
            Choice::Low { high } => {
                let high = usize::from(high % 16);
                let weights = 2 * high + usize::from(high == before >> 4);
                let biases = [before * 16 + high, earlier * 16 + high];
                self.low_mixer.mix(self.nibble_inputs(linear, high), weights, biases, excluded)
            }
            Choice::Length { byte } => {
                let (age, history) = (self.linear.age(), self.histories[usize::from(byte)]);
                let inputs = [linear, floored(&self.by_history[usize::from(history)])];
                let biases = [(age * 8 + mean_age) * 16 + self.last_class, before];
                self.length_mixer.mix(inputs, age, biases, excluded)
            }
        }
    }

    #[inline(always)]
    fn update<V: Lanes>(&mut self, choice: Choice, chosen: usize) {
        let (clock, sparse) = (self.linear.clock, &mut self.sparse[usize::from(self.earlier)]);
        match choice {
            Choice::High => {
                self.high_mixer.update::<V>(chosen, clock, NIBBLE_BIAS_RATE);
                sparse[HIGH].update::<V>(chosen, SPARSE_RATE);
            }
            Choice::Low { high } => {
                self.low_mixer.update::<V>(chosen, clock, NIBBLE_BIAS_RATE);
                sparse[usize::from(high % 16)].update::<V>(chosen, SPARSE_RATE);
            }
            Choice::Length { byte } => {
                self.length_mixer.update::<V>(chosen, clock, LENGTH_BIAS_RATE);
                self.update_run::<V>(byte, chosen);
            }
        }
        self.linear.update::<V>(choice, chosen);
    }
}
