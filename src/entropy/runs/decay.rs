//! Exponentially decaying counts of each byte and of each high nibble.
//!
//! A low-nibble distribution is updated only when its high nibble occurs, so it can be stale.
//! These counts all decay as runs pass, and so show which bytes are recent.

use super::HIGH;
use crate::base::lanes::{Lanes, U16x16};

/// The parameters of one set of decaying counts.
pub struct Decay {
    /// Every `period` runs, all counts are multiplied by `keep` / 2^16.
    pub period: u32,
    pub keep: u16,
    /// A run of length 1 adds 16 times this to its byte's count. Longer runs add more.
    pub increment: u16,
    /// Added to every count on reading, so that no symbol has the frequency 0.
    pub floor: u16,
}

/// The counts of the bytes, by high nibble; and last, the counts of the high nibbles.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct DecayingCounts([U16x16; 17]);

impl DecayingCounts {
    #[inline(always)]
    pub fn of(&self, byte: u8) -> u16 {
        self.0[usize::from(byte >> 4)][usize::from(byte & 15)]
    }

    /// The counts of `set`. The byte `before` cannot be next, so its high nibble loses its count.
    #[inline(always)]
    pub fn freqs<V: Lanes>(&self, set: usize, before: u8, decay: &Decay) -> V {
        let mut counts = V::load(&self.0[set]);
        if set == HIGH {
            counts = counts
                .saturating_sub(V::splat(self.of(before)).and(V::only(usize::from(before >> 4))));
        }
        counts.saturating_add(V::splat(decay.floor))
    }

    /// Counts a run of `byte` in the length `class`. `clock` is the number of runs before it.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, byte: u8, class: usize, clock: u32, decay: &Decay) {
        if clock.is_multiple_of(decay.period) {
            for row in &mut self.0 {
                *row = V::load(row).mul_high(V::splat(decay.keep)).store();
            }
        }
        let increment = V::splat(decay.increment * (16 + 3 * class as u16));
        let (high, low) = (usize::from(byte >> 4), usize::from(byte & 15));
        for (set, lane) in [(high, low), (HIGH, high)] {
            self.0[set] =
                V::load(&self.0[set]).saturating_add(increment.and(V::only(lane))).store();
        }
    }
}
