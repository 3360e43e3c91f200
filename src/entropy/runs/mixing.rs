//! The model of levels 8 and 9: the quick model, and more contexts, under a logarithmic mixer.

use super::blend::{Odds, Rate};
use super::heat::{Heat, Pace};
use super::mixer::{Contexts, Mixer};
use super::quick::{HIGH, Quick};
use super::{Choice, Model};
use crate::base::lanes::Lanes;
use crate::base::{Fault, memory};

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

pub struct Mixing {
    quick: Quick,
    heats: [Heat; 3],
    by_earlier: Box<[[Odds; 17]; 256]>,
    by_pair: Box<[[Odds; 17]; 1 << PAIR_BITS]>,
    high_mixer: Mixer<10, 256>,
    low_mixer: Mixer<10, { 16 * 256 }>,
    length_mixer: Mixer<4, 256>,
    /// The byte two runs back.
    earlier: u8,
    last_class: usize,
    /// The moving average of the ages of the runs' bytes, times 16.
    churn: usize,
}

impl Mixing {
    #[inline(always)]
    fn pair(&self) -> usize {
        (u16::from_be_bytes([self.quick.before, self.earlier]).wrapping_mul(40_503)
            >> (16 - PAIR_BITS))
            .into()
    }

    #[inline(always)]
    fn nibble_inputs<V: Lanes>(&self, blended: V, set: usize) -> [V; 10] {
        let parts: [&Odds; 4] = self.quick.nibble_parts(set);
        [
            blended,
            self.heats[0].odds(set, self.quick.before, &PACES[0]),
            self.heats[1].odds(set, self.quick.before, &PACES[1]),
            self.heats[2].odds(set, self.quick.before, &PACES[2]),
            self.by_earlier[usize::from(self.earlier)][set].floored(),
            self.by_pair[self.pair()][set].floored(),
            parts[0].floored(),
            parts[1].floored(),
            parts[2].floored(),
            parts[3].floored(),
        ]
    }

    #[inline(always)]
    fn learn_nibble<V: Lanes>(&mut self, set: usize, chosen: usize) {
        self.by_earlier[usize::from(self.earlier)][set].learn::<V>(chosen, EARLIER_RATE);
        self.by_pair[self.pair()][set].learn::<V>(chosen, PAIR_RATE);
    }
}

impl Model for Mixing {
    fn new(before: u8) -> Result<Self, Fault> {
        Ok(Self {
            quick: Quick::new(before)?,
            heats: Default::default(),
            by_earlier: memory::table([Odds::default(); 17])?,
            by_pair: memory::table([Odds::default(); 17])?,
            high_mixer: Mixer::new(&[7, 2, 2, 2], NIBBLE_BIAS_RATE)?,
            low_mixer: Mixer::new(&[7, 2, 2, 2], NIBBLE_BIAS_RATE)?,
            length_mixer: Mixer::new(&[10], LENGTH_BIAS_RATE)?,
            earlier: 0,
            last_class: 0,
            churn: 0,
        })
    }

    #[inline(always)]
    fn odds<V: Lanes>(&mut self, choice: Choice) -> V {
        let (blended, barred): (V, usize) = (self.quick.blended(choice), self.quick.barred(choice));
        let (before, earlier): (usize, usize) = (self.quick.before.into(), self.earlier.into());
        match choice {
            Choice::High => {
                let contexts = Contexts { weights: self.churn / 16, biases: [before, earlier, 0] };
                self.high_mixer.mix(self.nibble_inputs(blended, HIGH), contexts, barred)
            }
            Choice::Low { high } => {
                let high: usize = usize::from(high % 16);
                let contexts = Contexts {
                    weights: 2 * high + usize::from(high == before >> 4),
                    biases: [before * 16 + high, earlier * 16 + high, high],
                };
                self.low_mixer.mix(self.nibble_inputs(blended, high), contexts, barred)
            }
            Choice::Length { byte } => {
                let age: usize = self.quick.age(byte);
                let warmth: usize =
                    (u32::from(self.heats[1].of(byte) >> 10) + 1).pow(2).ilog2() as usize;
                let contexts = Contexts {
                    weights: age,
                    biases: [age * 16 + self.last_class, warmth * 8 + self.churn / 16, before],
                };
                let parts: [&Odds; 3] = self.quick.length_parts();
                let inputs: [V; 4] =
                    [blended, parts[0].floored(), parts[1].floored(), parts[2].floored()];
                self.length_mixer.mix(inputs, contexts, barred)
            }
        }
    }

    #[inline(always)]
    fn learn<V: Lanes>(&mut self, choice: Choice, chosen: usize) {
        let clock: u32 = self.quick.clock;
        match choice {
            Choice::High => {
                self.high_mixer.learn::<V>(chosen, clock);
                self.learn_nibble::<V>(HIGH, chosen);
            }
            Choice::Low { high } => {
                self.low_mixer.learn::<V>(chosen, clock);
                self.learn_nibble::<V>(usize::from(high % 16), chosen);
            }
            Choice::Length { byte } => {
                self.length_mixer.learn::<V>(chosen, clock);
                for (heat, pace) in self.heats.iter_mut().zip(&PACES) {
                    heat.learn::<V>(byte, chosen, clock, pace);
                }
                self.churn = self.churn - self.churn.div_ceil(8) + 2 * self.quick.age(byte);
                (self.earlier, self.last_class) = (self.quick.before, chosen);
            }
        }
        self.quick.learn::<V>(choice, chosen);
    }
}
