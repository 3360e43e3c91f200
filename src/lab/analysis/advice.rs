//! Which level to choose, judged by trials of a few.

use super::FarRepeats;
use crate::block::Level;
use crate::lab::{Method, Trial};

/// Compression is worth its time if it saves this share of the original.
const WORTH_COMPRESSING: f64 = 0.02;
/// A slower level is worth its time if it saves this share of a faster one's output.
const WORTH_WAITING: f64 = 0.04;
/// Below this size every level takes next to no time, so any saving is worth it.
const SMALL_FILE: usize = 64 << 10;

/// A recommendation. It rests on sizes alone, so it is the same on every run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Advice {
    /// No level saves enough to matter.
    LeaveAlone,
    /// The fastest level that comes close to the best.
    Use {
        level: Level,
        /// The share of the original that it saves.
        saving: f64,
        /// The further share of its output that the best level would save.
        forgone: f64,
    },
}

impl Advice {
    /// Whether `--long` is worth its memory.
    pub fn favours_long(far: FarRepeats) -> bool {
        far.saving >= WORTH_WAITING
    }

    /// From trials of levels, fastest first.
    pub fn from_trials(trials: &[Trial]) -> Self {
        let best = trials.iter().map(|trial| trial.compressed_size).min().unwrap_or(0);
        let advise = |trial: &Trial| {
            let Method::Bwz(level) = trial.method else { return None };
            let saving: f64 = 1.0 - trial.compressed_size as f64 / trial.original_size as f64;
            let forgone: f64 = 1.0 - best as f64 / trial.compressed_size as f64;
            let tolerance: f64 = if trial.original_size < SMALL_FILE { 0.0 } else { WORTH_WAITING };
            (saving >= WORTH_COMPRESSING && forgone <= tolerance).then_some(Self::Use {
                level,
                saving,
                forgone,
            })
        };
        trials.iter().find_map(advise).unwrap_or(Self::LeaveAlone)
    }
}
