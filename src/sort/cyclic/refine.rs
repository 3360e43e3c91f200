//! Sorts the rotations of a text whose symbols are mostly rare, by splitting groups of equals.
//!
//! Rotations that agree in their first `depth` symbols form a group, and a rotation's rank is its
//! group's first row. Sorting a group by the ranks at `depth` and at twice that triples its depth.
//! The groups are taken from the end of the text backwards, and new ranks count at once. So a long
//! repeat comes apart in one round, from where its copies differ, and not in one for each tripling.

use super::POSITION_BITS;
use crate::base::{Fault, memory};

/// Scratch space for refining.
#[derive(Default)]
pub struct Refiner {
    /// At each group's first row, the row after its last.
    ends: Vec<u32>,
    /// One bit a position, set for the last member of each group to be split in this round.
    due: Vec<u64>,
    due_next: Vec<u64>,
    entries: Vec<u64>,
}

impl Refiner {
    /// Fills `order` with the starts of the sorted rotations of `ranks`, a text that holds every
    /// symbol below `alphabet` and is overwritten.
    pub fn sort(
        &mut self,
        ranks: &mut [u32],
        alphabet: usize,
        order: &mut [u32],
    ) -> Result<(), Fault> {
        let len: usize = ranks.len();
        memory::scratch(&mut self.ends, len)?;
        for due in [&mut self.due, &mut self.due_next] {
            due.clear();
            memory::resize(due, len.div_ceil(64))?;
        }
        self.group_by_symbol(ranks, alphabet, order)?;
        let mut depth: usize = 1;
        loop {
            std::mem::swap(&mut self.due, &mut self.due_next);
            let mut progress: bool = false;
            for word in (0..self.due.len()).rev() {
                let mut bits: u64 = std::mem::take(&mut self.due[word]);
                while let Some(bit) = bits.checked_ilog2() {
                    bits ^= 1 << bit;
                    let row: usize = ranks[64 * word + bit as usize] as usize;
                    progress |= self.split(row, depth, ranks, order)?;
                }
            }
            // Groups that a whole round cannot split are the equal rotations of a periodic text.
            if !progress {
                return Ok(());
            }
            depth = 3 * depth % len;
        }
    }

    fn group_by_symbol(
        &mut self,
        ranks: &mut [u32],
        alphabet: usize,
        order: &mut [u32],
    ) -> Result<(), Fault> {
        // For each symbol: its first row, and its next.
        let rows: &mut [[u32; 2]] =
            bytemuck::cast_slice_mut(memory::scratch(&mut self.entries, alphabet)?);
        rows.fill([0; 2]);
        ranks.iter().for_each(|&symbol| rows[symbol as usize][0] += 1);
        rows.iter_mut().fold(0, |first, rows| first + std::mem::replace(rows, [first; 2])[0]);
        for (start, rank) in (0..).zip(ranks) {
            let [first, next]: &mut [u32; 2] = &mut rows[*rank as usize];
            order[*next as usize] = start;
            (*rank, *next) = (*first, *next + 1);
        }
        for &[first, end] in &*rows {
            self.ends[first as usize] = end;
            mark_if(end - first > 1, order[end as usize - 1] as usize, &mut self.due_next);
        }
        Ok(())
    }

    /// Sorts the group at row `first`, and tells whether it came apart.
    #[inline(always)]
    fn split(
        &mut self,
        first: usize,
        depth: usize,
        ranks: &mut [u32],
        order: &mut [u32],
    ) -> Result<bool, Fault> {
        let len: usize = ranks.len();
        let members: &mut [u32] = &mut order[first..self.ends[first] as usize];
        let further = |start: usize| (start + depth).min((start + depth).wrapping_sub(len));
        let entry_of = |start: u32| {
            let near: usize = further(start as usize);
            let key: u64 =
                u64::from(ranks[near]) << POSITION_BITS | u64::from(ranks[further(near)]);
            key << POSITION_BITS | u64::from(start)
        };
        let entries: &mut [u64] = memory::scratch(&mut self.entries, members.len())?;
        if let [a, b] = *members {
            let (a, b): (u64, u64) = (entry_of(a), entry_of(b));
            (entries[0], entries[1]) = (a.min(b), a.max(b));
        } else {
            entries.iter_mut().zip(&*members).for_each(|(entry, &start)| *entry = entry_of(start));
            entries.sort_unstable();
        }

        let mut group: usize = first;
        for (at, (member, &entry)) in members.iter_mut().zip(&*entries).enumerate() {
            let (row, start): (usize, usize) = (first + at, entry as usize % (1 << POSITION_BITS));
            let next: u64 = entries.get(at + 1).copied().unwrap_or(u64::MAX);
            let is_last: bool = (entry ^ next) >> POSITION_BITS != 0;
            (*member, ranks[start], self.ends[group]) =
                (start as u32, group as u32, row as u32 + 1);
            mark_if(is_last & (row > group), start, &mut self.due_next);
            group = std::hint::select_unpredictable(is_last, row + 1, group);
        }
        Ok(self.ends[first] as usize != group)
    }
}

#[inline(always)]
fn mark_if(condition: bool, position: usize, bits: &mut [u64]) {
    bits[position / 64] |= u64::from(condition) << (position % 64);
}
