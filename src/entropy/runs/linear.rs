//! The model of levels 6 and 7: a linear mix of two or three adaptive CDFs for each choice.

use bytemuck::Zeroable;

use super::cdf::{Cdf, CdfMixer, Rate};
use super::lengths::LOG_LENS;
use super::{Choice, HIGH, Model, Parts};
use crate::base::lanes::Lanes;
use crate::base::{Result, const_array, memory};
use crate::entropy::range::{NarrowDecoder, NarrowEncoder};

/// The adaptation rates of the nibbles' CDFs: two of order 0, and one under the previous run's byte.
const FAST_RATE: Rate = 22_000;
const SLOW_RATE: Rate = 800;
const ORDER1_RATE: Rate = 1100;
/// Those of the length classes: under the byte's age and trend, and under the byte.
const TREND_RATE: Rate = 256;
const BYTE_RATE: Rate = 1024;

pub struct Linear {
    tables: Box<Tables>,
    mixers: [CdfMixer; 2],
    /// The previous run's byte. It cannot come next, so `order0` is updated with it one run late.
    pub(super) before: u8,
    /// The number of runs so far.
    pub(super) clock: u32,
    /// The context of the current length in `by_trend`.
    trend_context: u8,
}

#[derive(Clone, Copy, Zeroable)]
struct Tables {
    /// For each set, the fast and the slow CDF.
    order0: [[Cdf; 2]; 17],
    order1: [[Cdf; 17]; 256],
    by_trend: [Cdf; 256],
    by_byte: [Cdf; 256],
    last_runs: [LastRun; 256],
}

/// What is remembered of a byte's runs.
#[derive(Clone, Copy, Zeroable)]
struct LastRun {
    /// The number of the last one.
    clock: u32,
    /// The moving average of their [`LOG_LENS`], times 8.
    trend: u32,
}

impl Linear {
    /// The log2 of the runs since the current byte's last, from 0 to 7. Valid once its length is mixed.
    #[inline(always)]
    pub(super) fn age(&self) -> usize {
        usize::from(self.trend_context >> 4)
    }

    #[inline(always)]
    fn mix<V: Lanes>(&mut self, mixer: usize, set: usize) -> V {
        let ([fast, slow], order1) = (&self.tables.order0[set], &self.tables.order1);
        self.mixers[mixer].mix([fast, &order1[usize::from(self.before)][set], slow])
    }

    /// The prediction for `choice`, before exclusion.
    #[inline(always)]
    pub(super) fn mixed<V: Lanes>(&mut self, choice: Choice) -> V {
        static LOG2: [u8; 256] = const_array!(256, |number| (number | 1).ilog2() as u8);
        match choice {
            Choice::High => self.mix(0, HIGH),
            Choice::Low { high } => self.mix(1, usize::from(high % 16)),
            Choice::Length { byte } => {
                let last = self.tables.last_runs[usize::from(byte)];
                let age = LOG2[(self.clock - last.clock).min(255) as usize];
                self.trend_context = age << 4 | (last.trend >> 5).min(15) as u8;
                let by_trend: V = self.tables.by_trend[usize::from(self.trend_context)].lanes();
                let by_byte: V = self.tables.by_byte[usize::from(byte)].lanes();
                by_trend.mul_high(V::splat(1 << 15)).add(by_byte.mul_high(V::splat(1 << 15)))
            }
        }
    }

    #[inline(always)]
    fn update_nibble<V: Lanes>(&mut self, mixer: usize, set: usize, chosen: usize) {
        self.mixers[mixer].update(chosen);
        self.tables.order1[usize::from(self.before)][set].update::<V>(chosen, ORDER1_RATE);
    }

    #[inline(always)]
    fn update_run<V: Lanes>(&mut self, byte: u8, class: usize) {
        let Tables { order0, by_trend, by_byte, last_runs, .. } = &mut *self.tables;
        by_trend[usize::from(self.trend_context)].update::<V>(class, TREND_RATE);
        by_byte[usize::from(byte)].update::<V>(class, BYTE_RATE);
        let (high, low) = (usize::from(self.before >> 4), usize::from(self.before & 15));
        for (set, nibble) in [(HIGH, high), (high, low)] {
            order0[set][0].update_at::<V>(nibble, FAST_RATE);
            order0[set][1].update::<V>(nibble, SLOW_RATE);
        }
        let last = &mut last_runs[usize::from(byte)];
        let trend = last.trend - last.trend.div_ceil(8) + u32::from(LOG_LENS[class]);
        *last = LastRun { clock: self.clock, trend };
        (self.before, self.clock) = (byte, self.clock + 1);
    }
}

impl Model for Linear {
    type Encoder<'a> = NarrowEncoder<'a>;
    type Decoder<'a> = NarrowDecoder<'a>;
    const PARTS: Parts = Parts::Listed;

    fn new(before: u8) -> Result<Self> {
        let tables = memory::boxed(Tables {
            order0: [[Cdf::NEW; 2]; 17],
            order1: [[Cdf::NEW; 17]; 256],
            by_trend: [Cdf::NEW; 256],
            by_byte: [Cdf::NEW; 256],
            last_runs: [LastRun { clock: 0, trend: 0 }; 256],
        })?;
        Ok(Self { tables, mixers: [CdfMixer::EVEN; 2], before, clock: 0, trend_context: 0 })
    }

    /// To spare a division, the excluded symbol's probability is shared out by the order-1 CDF.
    #[inline(always)]
    fn cdf<V: Lanes>(&mut self, choice: Choice) -> V {
        let mixed: V = self.mixed(choice);
        let Choice::Low { high } = choice else { return mixed };
        let excluded = choice.excluded(self.before);
        let mut lanes = [u16::MAX; 18];
        lanes[..16].copy_from_slice(&mixed.store());
        let freed = V::splat(lanes[excluded + 1] - lanes[excluded]);
        let order1 = &self.tables.order1[usize::from(self.before)][usize::from(high % 16)];
        let shares = order1.lanes::<V>().mul_high(freed);
        mixed.sub(freed.and(V::after(excluded))).add(shares)
    }

    #[inline(always)]
    fn update<V: Lanes>(&mut self, choice: Choice, chosen: usize) {
        match choice {
            Choice::High => self.update_nibble::<V>(0, HIGH, chosen),
            Choice::Low { high } => self.update_nibble::<V>(1, usize::from(high % 16), chosen),
            Choice::Length { byte } => self.update_run::<V>(byte, chosen),
        }
    }
}
