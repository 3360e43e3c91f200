//! The model of levels 6 and 7: each choice blends three or four sets of odds.

use std::hint::select_unpredictable;

use super::blend::{Blend, Odds, Rate};
use super::{Choice, Model};
use crate::base::lanes::Lanes;
use crate::base::{Fault, memory};

/// The odds of a nibble whatever came before: over the last two runs, the last 16, and the last 256.
const RECENT_RATES: [Rate; 3] = [40_960, 4096, 256];
/// The odds of a nibble after one byte.
const AFTER_RATE: Rate = 3072;
/// The odds of a length by the byte's last run, by the byte, and by the trends of lengths.
const LENGTH_RATES: [Rate; 3] = [256, 1536, 256];
/// The level of each class of lengths: about 16 log2 of the length.
const LEVELS: [u8; 16] = [0, 16, 25, 32, 37, 41, 46, 54, 64, 77, 91, 106, 121, 137, 153, 170];

/// Tables have a set for the low nibble under each high one, and then this one for the high nibble.
pub const HIGH: usize = 16;
/// The lane that bars nothing.
const NO_LANE: usize = 16;

pub struct Quick {
    recent: Box<[[Odds; 3]; 17]>,
    after: Box<[[Odds; 17]; 256]>,
    nibble_blends: [Blend<4>; 2],
    length_odds: Box<[[Odds; 256]; 3]>,
    length_blend: Blend<3>,
    /// Which odds of each kind the next length uses.
    length_contexts: [u8; 3],
    pasts: Box<[Past; 256]>,
    /// The byte of the run before. It cannot come next, so `recent` hears of it one run late.
    pub(super) before: u8,
    /// The number of runs so far.
    pub(super) clock: u32,
    /// The moving average of the levels of all runs, times 8.
    trend: u16,
}

/// What is remembered of a byte's runs.
#[derive(Clone, Copy, Default)]
struct Past {
    /// When the last one came, and its class.
    clock: u32,
    class: u8,
    /// The moving average of their levels, times 8.
    trend: u16,
}

impl Quick {
    /// How long ago `byte` last came: 0 to 7, by powers of two.
    #[inline(always)]
    pub(super) fn age(&self, byte: u8) -> usize {
        (self.clock - self.pasts[usize::from(byte)].clock).saturating_add(1).min(255).ilog2()
            as usize
    }

    /// The lane that would repeat the byte before.
    #[inline(always)]
    pub(super) fn barred(&self, choice: Choice) -> usize {
        match choice {
            Choice::Low { high } => {
                select_unpredictable(high == self.before >> 4, (self.before & 15).into(), NO_LANE)
            }
            _ => NO_LANE,
        }
    }

    #[inline(always)]
    pub(super) fn nibble_parts(&self, set: usize) -> [&Odds; 4] {
        let [fast, medium, slow]: &[Odds; 3] = &self.recent[set];
        [fast, medium, slow, &self.after[usize::from(self.before)][set]]
    }

    /// Valid after [`Self::blended`] for the length.
    #[inline(always)]
    pub(super) fn length_parts(&self) -> [&Odds; 3] {
        let part = |kind: usize| &self.length_odds[kind][usize::from(self.length_contexts[kind])];
        [part(0), part(1), part(2)]
    }

    /// The odds of `choice`, with no lane barred.
    #[inline(always)]
    pub(super) fn blended<V: Lanes>(&mut self, choice: Choice) -> V {
        match choice {
            Choice::High => self.nibble_blends[0].mix(self.nibble_parts(HIGH)),
            Choice::Low { high } => {
                self.nibble_blends[1].mix(self.nibble_parts(usize::from(high % 16)))
            }
            Choice::Length { byte } => {
                let past: Past = self.pasts[usize::from(byte)];
                let coarse = |trend: u16| (trend >> 5).min(15) as u8;
                self.length_contexts = [
                    (self.age(byte) as u8) << 4 | past.class,
                    byte,
                    coarse(past.trend) << 4 | coarse(self.trend),
                ];
                self.length_blend.mix(self.length_parts())
            }
        }
    }

    #[inline(always)]
    fn learn_nibble<V: Lanes>(&mut self, blend: usize, set: usize, chosen: usize) {
        self.nibble_blends[blend] = self.nibble_blends[blend].after(self.nibble_parts(set), chosen);
        self.after[usize::from(self.before)][set].learn::<V>(chosen, AFTER_RATE);
    }

    #[inline(always)]
    fn learn_run<V: Lanes>(&mut self, byte: u8, class: usize) {
        self.length_blend = self.length_blend.after(self.length_parts(), class);
        let (high, low): (usize, usize) =
            (usize::from(self.before >> 4), usize::from(self.before & 15));
        for kind in 0..3 {
            self.length_odds[kind][usize::from(self.length_contexts[kind])]
                .learn::<V>(class, LENGTH_RATES[kind]);
            self.recent[HIGH][kind].learn::<V>(high, RECENT_RATES[kind]);
            self.recent[high][kind].learn::<V>(low, RECENT_RATES[kind]);
        }
        let follow = |trend: u16| trend - trend.div_ceil(8) + u16::from(LEVELS[class]);
        let past: &mut Past = &mut self.pasts[usize::from(byte)];
        *past = Past { clock: self.clock, class: class as u8, trend: follow(past.trend) };
        (self.trend, self.before, self.clock) = (follow(self.trend), byte, self.clock + 1);
    }
}

impl Model for Quick {
    fn new(before: u8) -> Result<Self, Fault> {
        Ok(Self {
            recent: memory::table([Odds::default(); 3])?,
            after: memory::table([Odds::default(); 17])?,
            nibble_blends: [Blend::EVEN; 2],
            length_odds: memory::table([Odds::default(); 256])?,
            length_blend: Blend::EVEN,
            length_contexts: [0; 3],
            pasts: memory::table(Past::default())?,
            before,
            clock: 0,
            trend: 0,
        })
    }

    #[inline(always)]
    fn odds<V: Lanes>(&mut self, choice: Choice) -> V {
        self.blended::<V>(choice).without(self.barred(choice))
    }

    #[inline(always)]
    fn learn<V: Lanes>(&mut self, choice: Choice, chosen: usize) {
        match choice {
            Choice::High => self.learn_nibble::<V>(0, HIGH, chosen),
            Choice::Low { high } => self.learn_nibble::<V>(1, usize::from(high % 16), chosen),
            Choice::Length { byte } => self.learn_run::<V>(byte, chosen),
        }
    }
}
