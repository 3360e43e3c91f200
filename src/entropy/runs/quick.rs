//! The model of levels 6 and 7: each choice blends three or four sets of odds.

use super::Model;
use super::blend::{Blend, Odds, Rate};
use crate::base::lanes::Lanes;
use crate::base::{Fault, memory};
use crate::entropy::range::Side;

/// The odds of a nibble whatever came before: over the last two runs, the last 16, and the last 256.
const RECENT_RATES: [Rate; 3] = [40_960, 4096, 256];
/// The odds of a nibble after one byte.
const AFTER_RATE: Rate = 3072;
/// The odds of a length by the byte's last run, by the byte, and by the trends of lengths.
const LENGTH_RATES: [Rate; 3] = [256, 1536, 256];

/// The high nibble has a set of odds of its own, after those of the low nibble under each high one.
pub(super) const HIGH: usize = 16;

/// The level of each class of lengths: about 16 log2 of the length.
const LEVELS: [u8; 16] = [0, 16, 25, 32, 37, 41, 46, 54, 64, 77, 91, 106, 121, 137, 153, 170];

pub struct Quick {
    recent: Box<[[Odds; 3]; 17]>,
    after: Box<[[Odds; 17]; 256]>,
    nibble_blends: [Blend<4>; 2],
    length_odds: Box<[[Odds; 256]; 3]>,
    length_blend: Blend<3>,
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

/// What a model on top of this one adds to a choice; [`Unrefined`] adds nothing.
pub(super) trait Refine {
    /// Codes a value, given the blended odds and their parts. Lane `barred` cannot be chosen.
    fn choose<V: Lanes, const N: usize>(
        self,
        side: &mut impl Side,
        blended: V,
        parts: [&Odds; N],
        barred: usize,
        known: usize,
    ) -> usize;
}

struct Unrefined;

impl Refine for Unrefined {
    #[inline(always)]
    fn choose<V: Lanes, const N: usize>(
        self,
        side: &mut impl Side,
        blended: V,
        _: [&Odds; N],
        barred: usize,
        known: usize,
    ) -> usize {
        side.choose(blended.without(barred), known)
    }
}

/// The lane that bars nothing.
const NO_LANE: usize = 16;

impl Quick {
    /// How long ago `byte` last came: 0 to 7, by powers of two.
    #[inline(always)]
    pub(super) fn age(&self, byte: u8) -> usize {
        (self.clock - self.pasts[usize::from(byte)].clock + 1).min(255).ilog2() as usize
    }

    #[inline(always)]
    fn nibble<V: Lanes>(
        &mut self,
        side: &mut impl Side,
        refine: impl Refine,
        set: usize,
        barred: usize,
        known: usize,
    ) -> usize {
        let [fast, medium, slow]: &[Odds; 3] = &self.recent[set];
        let after: &mut Odds = &mut self.after[usize::from(self.before)][set];
        let blend: &mut Blend<4> = &mut self.nibble_blends[usize::from(set == HIGH)];
        let parts: [&Odds; 4] = [fast, medium, slow, after];
        let chosen: usize = refine.choose(side, blend.mix::<V>(parts), parts, barred, known);
        blend.learn(parts, chosen);
        after.learn::<V>(chosen, AFTER_RATE);
        chosen
    }

    #[inline(always)]
    pub(super) fn refined_high<V: Lanes>(
        &mut self,
        side: &mut impl Side,
        refine: impl Refine,
        known: usize,
    ) -> usize {
        self.nibble::<V>(side, refine, HIGH, NO_LANE, known)
    }

    #[inline(always)]
    pub(super) fn refined_low<V: Lanes>(
        &mut self,
        side: &mut impl Side,
        refine: impl Refine,
        high: usize,
        known: usize,
    ) -> usize {
        let (high_before, low_before): (usize, usize) =
            (usize::from(self.before >> 4), usize::from(self.before & 15));
        let barred: usize =
            std::hint::select_unpredictable(high == high_before, low_before, NO_LANE);
        let low: usize = self.nibble::<V>(side, refine, high % 16, barred, known);
        for (speed, rate) in RECENT_RATES.into_iter().enumerate() {
            self.recent[HIGH][speed].learn::<V>(high_before, rate);
            self.recent[high_before][speed].learn::<V>(low_before, rate);
        }
        low
    }

    #[inline(always)]
    pub(super) fn refined_class<V: Lanes>(
        &mut self,
        side: &mut impl Side,
        refine: impl Refine,
        byte: u8,
        known: usize,
    ) -> usize {
        let age: usize = self.age(byte);
        let past: &mut Past = &mut self.pasts[usize::from(byte)];
        let coarse = |trend: u16| usize::from(trend >> 5).min(15);
        let [by_last, by_byte, by_trends]: &mut [[Odds; 256]; 3] = &mut self.length_odds;
        let by_last: &mut Odds = &mut by_last[age << 4 | usize::from(past.class & 15)];
        let by_byte: &mut Odds = &mut by_byte[usize::from(byte)];
        let by_trends: &mut Odds = &mut by_trends[coarse(past.trend) << 4 | coarse(self.trend)];
        let parts: [&Odds; 3] = [by_last, by_byte, by_trends];
        let class: usize =
            refine.choose(side, self.length_blend.mix::<V>(parts), parts, NO_LANE, known);
        self.length_blend.learn(parts, class);
        by_last.learn::<V>(class, LENGTH_RATES[0]);
        by_byte.learn::<V>(class, LENGTH_RATES[1]);
        by_trends.learn::<V>(class, LENGTH_RATES[2]);

        let follow = |trend: u16| trend - trend.div_ceil(8) + u16::from(LEVELS[class]);
        *past = Past { clock: self.clock, class: class as u8, trend: follow(past.trend) };
        (self.trend, self.before, self.clock) = (follow(self.trend), byte, self.clock + 1);
        class
    }
}

impl Model for Quick {
    fn new(before: u8) -> Result<Self, Fault> {
        Ok(Self {
            recent: memory::table([Odds::default(); 3])?,
            after: memory::table([Odds::default(); 17])?,
            nibble_blends: [Blend::new(), Blend::new()],
            length_odds: memory::table([Odds::default(); 256])?,
            length_blend: Blend::new(),
            pasts: memory::table(Past::default())?,
            before,
            clock: 0,
            trend: 0,
        })
    }

    #[inline(always)]
    fn high_nibble<V: Lanes>(&mut self, side: &mut impl Side, known: usize) -> usize {
        self.refined_high::<V>(side, Unrefined, known)
    }

    #[inline(always)]
    fn low_nibble<V: Lanes>(&mut self, side: &mut impl Side, high: usize, known: usize) -> usize {
        self.refined_low::<V>(side, Unrefined, high, known)
    }

    #[inline(always)]
    fn length_class<V: Lanes>(&mut self, side: &mut impl Side, byte: u8, known: usize) -> usize {
        self.refined_class::<V>(side, Unrefined, byte, known)
    }
}
