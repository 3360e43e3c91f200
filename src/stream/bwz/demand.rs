//! The memory that decoding takes.

use crate::block::long::{Head, weight};
use crate::block::{self, MAX_GROWTH};
use crate::format::bwz::BlockFrame;
use crate::stream::Footprint;

/// The memory for decoding blocks of `len` original bytes that stand alone.
pub fn footprint(len: usize) -> Footprint {
    Footprint { worker: block::scratch_memory(len), job: 2 * len + MAX_GROWTH }
}

/// What the blocks of a `--long` archive ask for, as far as they have been seen.
#[derive(Debug, Clone, Copy, Default)]
pub struct Demand {
    pub window: u64,
    /// The original bytes in the longest block.
    longest: usize,
    /// What they all take, whether as bodies or as new bytes.
    total: u64,
}

impl Demand {
    pub fn add(&mut self, frame: &BlockFrame, head: &Head) {
        self.window = self.window.max(head.window);
        self.longest = self.longest.max(frame.original_len());
        self.total += weight(head.new_len.max(frame.body_len()));
    }

    /// A job holds on to new bytes that the window has left behind, and a window reaches past its size
    /// by up to a block.
    pub fn footprint(self) -> Footprint {
        let alone = footprint(self.longest);
        Footprint { job: alone.job + 2 * weight(self.longest) as usize, ..alone }
    }

    /// What a window of this `weight` takes beside the [`Self::footprint`].
    pub fn beside(self, window: u64) -> u64 {
        window.saturating_sub(weight(self.longest))
    }

    /// The bytes that are enough on one thread, however the archive goes on.
    pub fn at_most(self) -> u64 {
        self.window + self.footprint().total(1)
    }

    /// The same, if it ends here.
    pub fn so_far(self) -> u64 {
        Self { window: self.window.min(self.total), ..self }.at_most()
    }
}
