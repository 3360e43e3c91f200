//! How often each byte came, as a binary tree over its bits, with old counts fading.

use crate::base::log2::log2;

/// The leaf of byte `b` is node `LEAVES + b`, the root is 1, and the children of `n` are 2n and 2n + 1.
pub const LEAVES: usize = 256;
/// What the first byte adds.
const FIRST_GAIN: u32 = 1 << 12;
/// Once the root reaches this, all is divided by 2 to the power of [`SHRINK`].
const FULL: u32 = 1 << 30;
const SHRINK: u32 = 7;

/// In place of old counts shrinking, new ones grow.
#[derive(Clone, Copy)]
pub struct Frequencies {
    counts: [u32; 2 * LEAVES],
    /// What the next byte adds. It grows by its own value shifted right by `memory`.
    gain: u32,
    memory: u32,
}

impl Frequencies {
    /// Frequencies that fade over about 2 to the power of `memory` bytes.
    pub fn new(memory: u32) -> Self {
        Self { counts: [0; 2 * LEAVES], gain: FIRST_GAIN, memory }
    }

    /// The frequencies of the bytes that are still to come, for [`Self::remove`] to count down.
    pub fn remaining(counts: &[u32; 256]) -> Self {
        let mut tree = Self { gain: 1 << 8, ..Self::new(0) };
        for node in (1..2 * LEAVES).rev() {
            tree.counts[node] = match node.checked_sub(LEAVES) {
                Some(byte) => counts[byte] * tree.gain,
                None => tree.counts[2 * node] + tree.counts[2 * node + 1],
            };
        }
        tree
    }

    #[inline(always)]
    fn path(byte: u8) -> impl Iterator<Item = usize> {
        (0..=u8::BITS).map(move |up| (LEAVES + usize::from(byte)) >> up)
    }

    #[inline(always)]
    pub fn add(&mut self, byte: u8) {
        self.gain += self.gain >> self.memory;
        Self::path(byte).for_each(|node| self.counts[node] += self.gain);
        if self.counts[1] >= FULL {
            self.counts.iter_mut().for_each(|count| *count >>= SHRINK);
            self.gain >>= SHRINK;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, byte: u8) {
        Self::path(byte).for_each(|node| self.counts[node] -= self.gain);
    }

    /// The count of one side of a decision.
    #[inline(always)]
    pub fn count(&self, side: Side) -> u32 {
        let count = |node: usize| self.counts[node % (2 * LEAVES)];
        count(side.node).saturating_sub(count(side.without[0]) + count(side.without[1]))
    }

    /// The logarithm of how much likelier `one` is than `zero`.
    #[inline(always)]
    pub fn log_odds(&self, zero: Side, one: Side) -> i32 {
        let weight = |side: Side| log2(self.count(side) + (self.gain >> 4)).cast_signed();
        weight(one) - weight(zero)
    }
}

/// The bytes under a node, but for up to two leaves. Node 0, which is always empty, stands for none.
#[derive(Clone, Copy)]
pub struct Side {
    pub node: usize,
    pub without: [usize; 2],
}
