//! Guesses where a block of a chain belongs after a break, by a summary that was read ahead.
//!
//! The offsets in a chain start anew in each of its streams, so its headers cannot tell.

use std::collections::HashMap;

use crate::format::bwz::{Content, Index};

/// For each block's content, its offsets in the chain, in rising order.
#[derive(Default)]
pub struct Landmarks(HashMap<Content, Vec<u64>>);

impl Landmarks {
    pub fn new(index: Index) -> Self {
        let mut offsets: HashMap<Content, Vec<u64>> = HashMap::new();
        index.blocks.iter().for_each(|it| offsets.entry(it.content).or_default().push(it.offset));
        Self(offsets)
    }

    /// The first offset, from `least` on, at which the chain has a block of this `content`.
    pub fn find(&self, content: Content, least: u64) -> Option<u64> {
        let offsets = self.0.get(&content)?;
        offsets.get(offsets.partition_point(|&offset| offset < least)).copied()
    }
}
