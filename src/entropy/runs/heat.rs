//! How much each byte, and each high nibble, was used of late.
//!
//! The odds of a low nibble stand still while their high nibble is away. Heat fades with every run.

use super::quick::HIGH;
use crate::base::lanes::{Lanes, Row};

/// How quickly one kind of heat comes and goes.
pub struct Pace {
    /// Every so many runs, all heat is multiplied by `keep` / 2^16.
    pub period: u32,
    pub keep: u16,
    /// What a run of one byte adds, in units of 16. Longer runs add more.
    pub gain: u16,
    /// What a byte that was never used counts for.
    pub floor: u16,
}

/// The heat of the bytes under each high nibble, and then of the high nibbles.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Heat([Row; 17]);

impl Heat {
    #[inline(always)]
    pub fn of(&self, byte: u8) -> u16 {
        self.0[usize::from(byte >> 4)][usize::from(byte & 15)]
    }

    /// The heat of the nibbles of `set`. The byte `before` cannot come, so it warms no high nibble.
    #[inline(always)]
    pub fn odds<V: Lanes>(&self, set: usize, before: u8, pace: &Pace) -> V {
        let mut heat: V = V::load(&self.0[set]);
        if set == HIGH {
            heat = heat
                .saturating_sub(V::splat(self.of(before)).and(V::only(usize::from(before >> 4))));
        }
        heat.saturating_add(V::splat(pace.floor))
    }

    /// Learns of the run with the number `clock`.
    #[inline(always)]
    pub fn learn<V: Lanes>(&mut self, byte: u8, class: usize, clock: u32, pace: &Pace) {
        if clock.is_multiple_of(pace.period) {
            for row in &mut self.0 {
                *row = V::load(row).scale(V::splat(pace.keep)).row();
            }
        }
        let gain: V = V::splat(pace.gain * (16 + 3 * class as u16));
        let (high, low): (usize, usize) = (usize::from(byte >> 4), usize::from(byte & 15));
        for (set, lane) in [(high, low), (HIGH, high)] {
            self.0[set] = V::load(&self.0[set]).saturating_add(gain.and(V::only(lane))).row();
        }
    }
}
