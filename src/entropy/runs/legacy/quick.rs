//! The quick model: a linear mix of three or four adaptive distributions a choice.

use super::distribution::{Distribution, LinearMixer, Rate};
use crate::base::lanes::Lanes;
use crate::base::{Result, memory};
use crate::entropy::range::{WideDecoder, WideEncoder};
use crate::entropy::runs::lengths::LOG_LENS;
use crate::entropy::runs::{Choice, HIGH, Model, Parts};

/// The adaptation rates of the order-0 nibble distributions: about 2, 16 and 256 runs of memory.
const ORDER0_RATES: [Rate; 3] = [40_960, 4096, 256];
/// The adaptation rate of the order-1 ones, whose context is the previous run's byte.
const ORDER1_RATE: Rate = 3072;
/// The adaptation rates of length classes, by context: the byte's last run, the byte, the trends.
const LENGTH_RATES: [Rate; 3] = [256, 1536, 256];

pub struct Quick {
    order0: Box<[[Distribution; 3]; 17]>,
    order1: Box<[[Distribution; 17]; 256]>,
    nibble_mixers: [LinearMixer<4>; 2],
    length_dists: Box<[[Distribution; 256]; 3]>,
    length_mixer: LinearMixer<3>,
    /// The context of each of the three distributions for the current length.
    length_contexts: [u8; 3],
    last_runs: Box<[LastRun; 256]>,
    /// The previous run's byte. It cannot come next, so `order0` is updated with it one run late.
    pub(super) before: u8,
    /// The number of runs so far.
    pub(super) clock: u32,
    /// The moving average of [`LOG_LENS`] over all runs, times 8.
    trend: u16,
}

/// What is remembered of a byte's runs.
#[derive(Clone, Copy, Default)]
struct LastRun {
    /// The number of the byte's last run, and its length class.
    clock: u32,
    class: u8,
    /// The moving average of [`LOG_LENS`] over the byte's runs, times 8.
    trend: u16,
}

impl Quick {
    /// The log2 of the number of runs since `byte` last occurred, from 0 to 7.
    #[inline(always)]
    pub(super) fn age(&self, byte: u8) -> usize {
        (self.clock - self.last_runs[usize::from(byte)].clock).saturating_add(1).min(255).ilog2()
            as usize
    }

    #[inline(always)]
    pub(super) fn nibble_dists(&self, set: usize) -> [&Distribution; 4] {
        let [fast, medium, slow]: &[Distribution; 3] = &self.order0[set];
        [fast, medium, slow, &self.order1[usize::from(self.before)][set]]
    }

    /// Valid after [`Self::linear`] for the length.
    #[inline(always)]
    pub(super) fn length_inputs(&self) -> [&Distribution; 3] {
        let dist = |kind: usize| &self.length_dists[kind][usize::from(self.length_contexts[kind])];
        [dist(0), dist(1), dist(2)]
    }

    /// The linear mix for `choice`, before exclusion.
    #[inline(always)]
    pub(super) fn linear<V: Lanes>(&mut self, choice: Choice) -> V {
        match choice {
            Choice::High => self.nibble_mixers[0].mix(self.nibble_dists(HIGH)),
            Choice::Low { high } => {
                self.nibble_mixers[1].mix(self.nibble_dists(usize::from(high % 16)))
            }
            Choice::Length { byte } => {
                let last = self.last_runs[usize::from(byte)];
                let coarse = |trend: u16| (trend >> 5).min(15) as u8;
                self.length_contexts = [
                    (self.age(byte) as u8) << 4 | last.class,
                    byte,
                    coarse(last.trend) << 4 | coarse(self.trend),
                ];
                self.length_mixer.mix(self.length_inputs())
            }
        }
    }

    #[inline(always)]
    fn update_nibble<V: Lanes>(&mut self, mixer: usize, set: usize, chosen: usize) {
        self.nibble_mixers[mixer] =
            self.nibble_mixers[mixer].updated(self.nibble_dists(set), chosen);
        self.order1[usize::from(self.before)][set].update::<V>(chosen, ORDER1_RATE);
    }

    #[inline(always)]
    fn update_run<V: Lanes>(&mut self, byte: u8, class: usize) {
        self.length_mixer = self.length_mixer.updated(self.length_inputs(), class);
        let (high, low) = (usize::from(self.before >> 4), usize::from(self.before & 15));
        for kind in 0..3 {
            self.length_dists[kind][usize::from(self.length_contexts[kind])]
                .update::<V>(class, LENGTH_RATES[kind]);
            self.order0[HIGH][kind].update::<V>(high, ORDER0_RATES[kind]);
            self.order0[high][kind].update::<V>(low, ORDER0_RATES[kind]);
        }
        let average = |trend: u16| trend - trend.div_ceil(8) + u16::from(LOG_LENS[class]);
        let last: &mut LastRun = &mut self.last_runs[usize::from(byte)];
        *last = LastRun { clock: self.clock, class: class as u8, trend: average(last.trend) };
        (self.trend, self.before, self.clock) = (average(self.trend), byte, self.clock + 1);
    }
}

impl Model for Quick {
    type Encoder<'a> = WideEncoder<'a>;
    type Decoder<'a> = WideDecoder<'a>;
    const PARTS: Parts = Parts::Quarters;

    fn new(before: u8) -> Result<Self> {
        Ok(Self {
            order0: memory::table([Distribution::default(); 3])?,
            order1: memory::table([Distribution::default(); 17])?,
            nibble_mixers: [LinearMixer::EVEN; 2],
            length_dists: memory::table([Distribution::default(); 256])?,
            length_mixer: LinearMixer::EVEN,
            length_contexts: [0; 3],
            last_runs: memory::table(LastRun::default())?,
            before,
            clock: 0,
            trend: 0,
        })
    }

    #[inline(always)]
    fn cdf<V: Lanes>(&mut self, choice: Choice) -> V {
        self.linear::<V>(choice).without(choice.excluded(self.before)).prefix_sums()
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
