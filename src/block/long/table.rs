//! Where in the new bytes of an archive each hash was last seen. The table grows with them.

use crate::base::{Result, memory};

/// An entry's low bits are a position, modulo twice the largest window and more.
const POSITION_BITS: u32 = 38;
const POSITIONS: u64 = (1 << POSITION_BITS) - 1;
/// The least number of a hash's top bits that choose a slot. An entry has those that follow them, so
/// that most misses read no source, and the table can grow without the bytes being hashed again.
const MIN_SLOT_BITS: u32 = 12;

#[derive(Default)]
pub struct Table(Vec<u64>);

impl Table {
    /// The most bytes that it takes for so many `entries`, which is while it grows.
    pub fn memory(entries: u64) -> u64 {
        slots(entries) * size_of::<u64>() as u64 * 3 / 2
    }

    /// Makes room for so many `entries`.
    pub fn reserve(&mut self, entries: u64) -> Result<()> {
        let slots = usize::try_from(slots(entries)).unwrap_or(usize::MAX);
        if slots > self.0.len() {
            let old = std::mem::replace(&mut self.0, memory::filled(slots, 0)?);
            for (slot, &entry) in old.iter().enumerate().filter(|&(_, &entry)| entry != 0) {
                let top = (slot as u64) << (u64::BITS - old.len().ilog2());
                self.insert(top | (entry & !POSITIONS) >> MIN_SLOT_BITS, entry);
            }
        }
        Ok(())
    }

    pub fn insert(&mut self, hash: u64, position: u64) {
        let slot = self.slot(hash);
        self.0[slot] = hash << MIN_SLOT_BITS & !POSITIONS | position & POSITIONS;
    }

    /// Where before `end` the `hash` was seen, if it probably was.
    pub fn find(&self, hash: u64, end: u64) -> Option<u64> {
        let entry = self.0[self.slot(hash)] ^ hash << MIN_SLOT_BITS & !POSITIONS;
        end.checked_sub(end.wrapping_sub(entry) & POSITIONS).filter(|_| entry <= POSITIONS)
    }

    fn slot(&self, hash: u64) -> usize {
        (hash >> (u64::BITS - self.0.len().trailing_zeros())) as usize
    }
}

fn slots(entries: u64) -> u64 {
    entries.next_power_of_two().max(1 << MIN_SLOT_BITS)
}
