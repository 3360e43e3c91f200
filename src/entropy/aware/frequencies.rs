//! Exponentially decaying byte frequencies, summed in a binary tree over the byte's bits.

use crate::base::log2::log2;

/// The leaf of byte `b` is node `LEAVES + b`, the root is 1, and the children of `n` are 2n and 2n + 1.
pub const LEAVES: usize = 256;
/// What the first byte adds to its count.
const FIRST_INCREMENT: u32 = 1 << 12;
/// Once the root reaches this, the counts and the increment are shifted right by the next.
const RESCALE_AT: u32 = 1 << 30;
const RESCALE_SHIFT: u32 = 7;

/// The increment grows with each byte, which has the effect of a decay of all older counts.
#[derive(Clone, Copy)]
pub struct FrequencyTree {
    counts: [u32; 2 * LEAVES],
    /// What the next byte adds. It grows by its own value shifted right by `decay`.
    increment: u32,
    decay: u32,
}

impl FrequencyTree {
    /// Frequencies that remember about 2^`decay` bytes.
    pub fn new(decay: u32) -> Self {
        Self { counts: [0; 2 * LEAVES], increment: FIRST_INCREMENT, decay }
    }

    /// The frequencies of the bytes that are still to come, for [`Self::remove`] to count down.
    pub fn remaining(counts: &[u32; 256]) -> Self {
        let mut tree = Self { increment: 1 << 8, ..Self::new(0) };
        for node in (1..2 * LEAVES).rev() {
            tree.counts[node] = match node.checked_sub(LEAVES) {
                Some(byte) => counts[byte] * tree.increment,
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
        self.increment += self.increment >> self.decay;
        Self::path(byte).for_each(|node| self.counts[node] += self.increment);
        if self.counts[1] >= RESCALE_AT {
            self.counts.iter_mut().for_each(|count| *count >>= RESCALE_SHIFT);
            self.increment >>= RESCALE_SHIFT;
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, byte: u8) {
        Self::path(byte).for_each(|node| self.counts[node] -= self.increment);
    }

    /// The count of one side of a decision.
    #[inline(always)]
    pub fn count(&self, side: Subtree) -> u32 {
        let count = |node: usize| self.counts[node % (2 * LEAVES)];
        count(side.node).saturating_sub(count(side.excluded[0]) + count(side.excluded[1]))
    }

    /// log2(P(`one`) / P(`zero`)), in units of 1/256 bit: the stretch of the probability of `one`.
    #[inline(always)]
    pub fn logit(&self, zero: Subtree, one: Subtree) -> i32 {
        let weight = |side: Subtree| log2(self.count(side) + (self.increment >> 4)).cast_signed();
        weight(one) - weight(zero)
    }
}

/// The bytes under a node, but for up to two leaves. Node 0, which is always empty, stands for none.
#[derive(Clone, Copy)]
pub struct Subtree {
    pub node: usize,
    pub excluded: [usize; 2],
}
