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
