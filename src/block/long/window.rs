//! The latest new bytes of an archive, by blocks. Encoder and decoder forget them by the same rule.

use std::collections::BTreeMap;

/// What a block counts for beside its bytes, so that a window holds a bounded number of blocks.
const OVERHEAD: u64 = 512;

/// What a block of so many new bytes counts for in a window.
pub fn weight(new_len: usize) -> u64 {
    if new_len == 0 { 0 } else { new_len as u64 + OVERHEAD }
}

/// A `T` for each block that has new bytes, under a key that rises from block to block.
pub struct Window<T> {
    blocks: BTreeMap<u64, (u64, T)>,
    weight: u64,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self { blocks: BTreeMap::new(), weight: 0 }
    }
}

impl<T> Window<T> {
    /// That of all its blocks.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    pub fn get(&self, key: u64) -> Option<&T> {
        self.blocks.get(&key).map(|(_, block)| block)
    }

    /// The block with the greatest key up to `key`.
    pub fn at_or_before(&self, key: u64) -> Option<(u64, &T)> {
        self.blocks.range(..=key).next_back().map(|(&key, (_, block))| (key, block))
    }

    /// Adds a `block` of `new_len` new bytes, unless it has none.
    pub fn insert(&mut self, key: u64, new_len: usize, block: T) {
        if new_len > 0 {
            let replaced = self.blocks.insert(key, (weight(new_len), block));
            self.weight = self.weight + weight(new_len) - replaced.map_or(0, |(weight, _)| weight);
        }
    }

    /// Forgets each block that is followed by `size` of weight or more.
    pub fn slide(&mut self, size: u64) {
        while let Some(oldest) = self.blocks.first_entry()
            && self.weight - oldest.get().0 >= size
        {
            self.weight -= oldest.remove().0;
        }
    }

    /// Forgets the blocks from `key` on.
    pub fn truncate(&mut self, key: u64) {
        self.weight -= self.blocks.split_off(&key).values().map(|(weight, _)| weight).sum::<u64>();
    }

    /// Forgets blocks that are `idle`, oldest first, while it weighs more than `size`.
    pub fn shed(&mut self, size: u64, is_idle: impl Fn(&T) -> bool) {
        let mut from = 0;
        while self.weight > size
            && let Some((&key, &(weight, _))) =
                self.blocks.range(from..).find(|(_, (_, block))| is_idle(block))
        {
            self.blocks.remove(&key);
            (from, self.weight) = (key, self.weight - weight);
        }
    }
}
