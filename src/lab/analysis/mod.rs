//! Why a file compresses as it does.

mod advice;
mod entropy;
mod far_repeats;
pub mod repeats;
mod sample;

pub use advice::Advice;
pub use entropy::{ByOrder, Entropies, MAX_ORDER};
pub use far_repeats::{FarRepeats, FarScan};
pub use sample::{SAMPLE_LEN, Sample};

use std::cmp::Reverse;

use super::alphabet::Alphabet;
use super::coders::move_to_front;
use super::sorts::tagged;
use super::suffixes::Suffixes;
use crate::base::{Result, histogram};
use repeats::Repeat;

/// How many repeats are kept.
const REPEATS: usize = 5;

/// What sorting a sample reveals.
#[derive(Debug, Clone)]
pub struct Statistics {
    pub entropies: Entropies,
    /// The mean length of the prefix that neighbours among the sorted suffixes share.
    pub average_lcp: f64,
    /// The longest such prefix, which is the longest string that occurs twice.
    pub longest_lcp: usize,
    /// How often each move-to-front rank occurs in the tagged transform.
    pub rank_counts: [u32; 256],
    /// The longest runs of rank 0, longest first, by their positions in the sample.
    pub repeats: Vec<Repeat>,
}

impl Statistics {
    /// A generous estimate of the memory that a sample of `len` bytes takes.
    pub fn memory(len: usize) -> usize {
        20 * len + (2 << 20)
    }

    /// Takes linear time.
    pub fn of(sample: &Sample) -> Result<Self> {
        let text = sample.bytes();
        let entropies = Entropies::of(text)?;
        let suffixes = Suffixes::of(text)?;
        let lcps = (1..text.len()).map(|row| {
            let starts = [row - 1, row].map(|row| suffixes.starts[row] as usize);
            sample.clip(starts, suffixes.shared[row] as usize)
        });
        let total_lcp: u64 = lcps.clone().map(|lcp| lcp as u64).sum();
        let column = tagged::column(text, &suffixes.starts).bytes;
        Ok(Self {
            entropies,
            average_lcp: total_lcp as f64 / lcps.len().max(1) as f64,
            longest_lcp: lcps.max().unwrap_or(0),
            rank_counts: histogram(&move_to_front::encode(&column, &Alphabet::of(text))),
            repeats: longest_repeats(sample, &suffixes),
        })
    }
}

fn longest_repeats(sample: &Sample, suffixes: &Suffixes) -> Vec<Repeat> {
    let mut longest: Vec<Repeat> = Vec::new();
    for run in repeats::runs_of_rank_zero(sample.bytes(), suffixes) {
        longest.push(Repeat { len: sample.clip([run.start, run.twin], run.len), ..run });
        longest.sort_by_key(|repeat| Reverse(repeat.len));
        longest.truncate(REPEATS);
    }
    longest
}
