//! The model of levels 8 and 9: the quick model, and more contexts, under a logarithmic mixer.

use super::Model;
use super::blend::{Odds, Rate};
use super::heat::{Heat, Pace};
use super::mixer::{Choice, Weights};
use super::quick::{HIGH, Quick};
use crate::base::lanes::{Lanes, Row};
use crate::base::{Fault, memory};
use crate::entropy::range::Side;

/// Heat that lasts for about 4 runs, 14 and 200.
const PACES: [Pace; 3] = [
    Pace { period: 1, keep: 49_152, gain: 256, floor: 512 },
    Pace { period: 2, keep: 56_320, gain: 128, floor: 8 },
    Pace { period: 16, keep: 60_416, gain: 24, floor: 1 },
];
/// The odds of a nibble by the byte two runs back, and by the last two bytes.
const EARLIER_RATE: Rate = 1536;
const PAIR_RATE: Rate = 5120;
/// Pairs of bytes share 2 to this power sets of odds.
const PAIR_BITS: u32 = 10;
/// How fast biases learn.
const NIBBLE_BIAS_RATE: u16 = 40;
const LENGTH_BIAS_RATE: u16 = 80;

/// For one of the three choices: the weights that always count, and those that a context adds.
type WeightSets = (Weights, [Weights; 32]);

pub struct Mixing {
    quick: Quick,
    heats: [Heat; 3],
    by_earlier: Box<[[Odds; 17]; 256]>,
    by_pair: Box<[[Odds; 17]; 1 << PAIR_BITS]>,
    /// By the byte before and by the one before that; then with no context.
    nibble_biases: Box<[[[Row; 17]; 256]; 2]>,
    plain_biases: [Row; 17],
    length_biases: Box<[[Row; 256]; 3]>,
    /// For the low nibble, the high nibble and the length.
    weights: Box<[WeightSets; 3]>,
    /// The byte two runs back.
    earlier: u8,
    last_class: usize,
    /// The moving average of the ages of the runs' bytes, times 16.
    churn: usize,
}

impl Mixing {
    #[inline(always)]
    fn nibble<V: Lanes>(&mut self, side: &mut impl Side, set: usize, known: usize) -> usize {
        let (before, earlier): (u8, u8) = (self.quick.before, self.earlier);
        let pair: u16 =
            u16::from_be_bytes([before, earlier]).wrapping_mul(40_503) >> (16 - PAIR_BITS);
        let by_pair: &mut Odds = &mut self.by_pair[usize::from(pair)][set];
        let by_earlier: &mut Odds = &mut self.by_earlier[usize::from(earlier)][set];
        let [biases_by_before, biases_by_earlier]: &mut [[[Row; 17]; 256]; 2] =
            &mut self.nibble_biases;
        let (common, by_context): &mut WeightSets = &mut self.weights[usize::from(set == HIGH)];
        let context: usize = match set {
            HIGH => self.churn / 16,
            _ => 2 * set + usize::from(set == usize::from(before >> 4)),
        };
        let choice = Choice {
            inputs: [
                self.heats[0].odds::<V>(set, before, &PACES[0]).row(),
                self.heats[1].odds::<V>(set, before, &PACES[1]).row(),
                self.heats[2].odds::<V>(set, before, &PACES[2]).row(),
                by_earlier.floored::<V>().row(),
                by_pair.floored::<V>().row(),
            ],
            biases: [
                &mut biases_by_before[usize::from(before)][set],
                &mut biases_by_earlier[usize::from(earlier)][set],
                &mut self.plain_biases[set],
            ],
            bias_rate: NIBBLE_BIAS_RATE,
            weights: [common, &mut by_context[context]],
            clock: self.quick.clock,
        };
        let chosen: usize = match set {
            HIGH => self.quick.refined_high::<V>(side, choice, known),
            _ => self.quick.refined_low::<V>(side, choice, set, known),
        };
        by_earlier.learn::<V>(chosen, EARLIER_RATE);
        by_pair.learn::<V>(chosen, PAIR_RATE);
        chosen
    }
}

impl Model for Mixing {
    fn new(before: u8) -> Result<Self, Fault> {
        let mut weights: Box<[WeightSets; 3]> =
            memory::table((Weights::new(&[7, 2, 2, 2]), [Weights::new(&[]); 32]))?;
        weights[2].0 = Weights::new(&[10]);
        Ok(Self {
            quick: Quick::new(before)?,
            heats: Default::default(),
            by_earlier: memory::table([Odds::default(); 17])?,
            by_pair: memory::table([Odds::default(); 17])?,
            nibble_biases: memory::table([[[0; 16]; 17]; 256])?,
            plain_biases: [[0; 16]; 17],
            length_biases: memory::table([[0; 16]; 256])?,
            weights,
            earlier: 0,
            last_class: 0,
            churn: 0,
        })
    }

    #[inline(always)]
    fn high_nibble<V: Lanes>(&mut self, side: &mut impl Side, known: usize) -> usize {
        self.nibble::<V>(side, HIGH, known)
    }

    #[inline(always)]
    fn low_nibble<V: Lanes>(&mut self, side: &mut impl Side, high: usize, known: usize) -> usize {
        self.nibble::<V>(side, high % 16, known)
    }

    #[inline(always)]
    fn length_class<V: Lanes>(&mut self, side: &mut impl Side, byte: u8, known: usize) -> usize {
        let (age, before, clock): (usize, u8, u32) =
            (self.quick.age(byte), self.quick.before, self.quick.clock);
        let warmth: usize = (u32::from(self.heats[1].of(byte) >> 10) + 1).pow(2).ilog2() as usize;
        let [by_age, by_warmth, by_before]: &mut [[Row; 256]; 3] = &mut self.length_biases;
        let (common, by_context): &mut WeightSets = &mut self.weights[2];
        let choice = Choice {
            inputs: [],
            biases: [
                &mut by_age[age * 16 + self.last_class],
                &mut by_warmth[warmth * 8 + self.churn / 16],
                &mut by_before[usize::from(before)],
            ],
            bias_rate: LENGTH_BIAS_RATE,
            weights: [common, &mut by_context[age]],
            clock,
        };
        let class: usize = self.quick.refined_class::<V>(side, choice, byte, known);
        for (heat, pace) in self.heats.iter_mut().zip(&PACES) {
            heat.learn::<V>(byte, class, clock, pace);
        }
        self.churn = self.churn - self.churn.div_ceil(8) + 2 * age;
        (self.earlier, self.last_class) = (before, class);
        class
    }
}
