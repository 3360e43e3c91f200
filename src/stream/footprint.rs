//! How many threads fit in a memory limit.

use super::Options;
use super::pool::window;
use crate::format::{Error, Result};

/// A thread's stack, which counts in full against a limit on address space.
pub const STACK: u64 = 2 << 20;

/// The most memory that work on blocks of some size takes, in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Footprint {
    /// The scratch space of one worker.
    pub worker: usize,
    /// The input and output of one job in flight.
    pub job: usize,
}

impl Footprint {
    /// The bytes needed on `threads` threads.
    pub fn total(self, threads: usize) -> u64 {
        let stack = if threads > 1 { STACK } else { 0 };
        threads as u64 * (self.worker as u64 + stack) + window(threads) as u64 * self.job as u64
    }

    /// As many of the threads that `options` ask for as fit in their memory limit.
    pub fn threads(self, options: &Options) -> Result<usize> {
        self.threads_beside(0, options)
    }

    /// The same, if the owner's thread holds `owner` bytes besides.
    pub fn threads_beside(self, owner: u64, options: &Options) -> Result<usize> {
        let limit = options.memory_limit;
        (1..=options.thread_count())
            .rfind(|&threads| owner + self.total(threads) <= limit)
            .ok_or(Error::MemoryLimit { needed: owner + self.total(1), limit })
    }

    /// Turns the size of a refused allocation into what the whole block needs.
    pub fn explain(self, error: Error) -> Error {
        match error {
            Error::OutOfMemory { needed } => {
                Error::OutOfMemory { needed: needed.max(self.total(1)) }
            }
            other => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_are_given_up_until_the_rest_fit() {
        let footprint = Footprint { worker: 48 << 20, job: 16 << 20 };
        let threads = |limit| footprint.threads(&Options::new().threads(8).memory_limit(limit));
        assert_eq!(threads(u64::MAX).unwrap(), 8);
        assert_eq!(threads(160 << 20).unwrap(), 2);
        assert_eq!(threads(64 << 20).unwrap(), 1);
        assert!(matches!(threads(63 << 20), Err(Error::MemoryLimit { needed: 0x400_0000, .. })));
    }
}
