//! Progress, for the program to show.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A count of input bytes that several threads add to.
///
/// `.bwz` blocks are large and read well ahead, so how much has been read says little about how
/// much is done. Its encoder and decoder add their work here as they do it.
#[derive(Debug, Clone, Default)]
pub struct Meter(Arc<AtomicU64>);

impl Meter {
    pub fn add(&self, bytes: u64) {
        self.0.fetch_add(bytes, Ordering::Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// One block's part of a [`Meter`], which its stages add bit by bit, and never more than all of.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    meter: Meter,
    left: Arc<AtomicU64>,
    /// What one of the current stage's bytes adds, in units of 2^-32.
    rate: u128,
}

impl Progress {
    pub fn new(meter: &Meter, bytes: usize) -> Self {
        Self { meter: meter.clone(), left: Arc::new(AtomicU64::new(bytes as u64)), rate: 0 }
    }

    /// Makes the `len` bytes of the next stage worth so many `bytes` together.
    pub fn begin_stage(&mut self, len: usize, bytes: usize) {
        self.rate = ((bytes as u128) << 32) / len.max(1) as u128;
    }

    /// Counts `len` bytes of the current stage as done.
    pub fn advance(&self, len: usize) {
        self.add(((len as u128 * self.rate) >> 32) as usize);
    }

    pub fn add(&self, bytes: usize) {
        let take = |left: u64| Some(left.saturating_sub(bytes as u64));
        let (Ok(left) | Err(left)) =
            self.left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take);
        self.meter.add(left.min(bytes as u64));
    }

    pub fn finish(&self) {
        self.add(usize::MAX);
    }
}
