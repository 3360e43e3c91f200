//! Prefix doubling (here tripling), after Larsson and Sadakane, for a short reduced text whose symbols
//! are mostly rare. Its last symbol is unique, so its rotations are in the order of its suffixes.
//!
//! Rotations that agree in their first `depth` symbols form a group, and a rotation's rank is its
//! group's first row. Sorting a group by the ranks at `depth` and at twice that triples its depth.
//! The groups are taken from the end of the text backwards, and new ranks count at once. So a long
//! repeat comes apart in one round, from where its copies differ, and not in one for each tripling.

use crate::base::keys;
use crate::sort::workspace::Arena;

/// The width of a position or a rank: three fit in a word.
const POSITION_BITS: u32 = 21;
/// The longest text. That bounds the rounds at 14.
pub const MAX_LEN: usize = 1 << POSITION_BITS;

/// Fills `order` with the starts of the sorted rotations of `text`, which holds every symbol below
/// `alphabet` and is overwritten.
pub fn sort(text: &mut [u32], alphabet: usize, order: &mut [u32], mut arena: Arena) {
    let len = text.len();
    let mut due: &mut [u64] = arena.take(len.div_ceil(64));
    let mut groups = Groups {
        ranks: text,
        order,
        due_next: arena.take(due.len()),
        ends: arena.take(len),
        entries: arena.take(len),
    };
    due.fill(0);
    groups.due_next.fill(0);
    groups.form(alphabet);
    let mut depth: usize = 1;
    loop {
        std::mem::swap(&mut due, &mut groups.due_next);
        let mut progress = false;
        for (word, bits) in due.iter_mut().enumerate().rev() {
            while let Some(bit) = bits.checked_ilog2() {
                *bits ^= 1 << bit;
                progress |= groups.split(groups.ranks[64 * word + bit as usize] as usize, depth);
            }
        }
        if !progress {
            return;
        }
        depth = 3 * depth % len;
    }
}

/// The rotations, as far as they are sorted.
struct Groups<'a> {
    ranks: &'a mut [u32],
    order: &'a mut [u32],
    /// At each group's first row, the row after its last.
    ends: &'a mut [u32],
    /// One bit a position, set for the last member of each group to be split in the next round.
    due_next: &'a mut [u64],
    entries: &'a mut [u64],
}

impl Groups<'_> {
    /// Makes a group for each symbol, and turns the symbols in `ranks` into ranks.
    fn form(&mut self, alphabet: usize) {
        let Self { ranks, order, .. } = self;
        // For each symbol: its first row, and its next.
        let rows: &mut [[u32; 2]] = bytemuck::cast_slice_mut(&mut self.entries[..alphabet]);
        rows.fill([0; 2]);
        ranks.iter().for_each(|&symbol| rows[symbol as usize][0] += 1);
        rows.iter_mut().fold(0, |first, rows| first + std::mem::replace(rows, [first; 2])[0]);
        for (start, rank) in (0..).zip(ranks.iter_mut()) {
            let [first, next]: &mut [u32; 2] = &mut rows[*rank as usize];
            order[*next as usize] = start;
            (*rank, *next) = (*first, *next + 1);
        }
        for &[first, end] in &*rows {
            self.ends[first as usize] = end;
            mark_if(end - first > 1, order[end as usize - 1] as usize, self.due_next);
        }
    }

    /// Sorts the group at row `first`, and tells whether it came apart.
    #[inline(always)]
    fn split(&mut self, first: usize, depth: usize) -> bool {
        let Self { ranks, order, .. } = self;
        let len = ranks.len();
        let members = &mut order[first..self.ends[first] as usize];
        let further = |start: usize| (start + depth).min((start + depth).wrapping_sub(len));
        let entry_of = |start: u32| {
            let near = further(start as usize);
            let key = u64::from(ranks[near]) << POSITION_BITS | u64::from(ranks[further(near)]);
            key << POSITION_BITS | u64::from(start)
        };
        let entries = &mut self.entries[..members.len()];
        if let [a, b] = *members {
            let (a, b) = (entry_of(a), entry_of(b));
            (entries[0], entries[1]) = (a.min(b), a.max(b));
        } else {
            entries.iter_mut().zip(&*members).for_each(|(entry, &start)| *entry = entry_of(start));
            keys::sort_above(0, entries);
        }

        let mut group = first;
        for (at, (member, &entry)) in members.iter_mut().zip(&*entries).enumerate() {
            let (row, start) = (first + at, entry as usize % (1 << POSITION_BITS));
            let next = entries.get(at + 1).copied().unwrap_or(u64::MAX);
            let is_last = (entry ^ next) >> POSITION_BITS != 0;
            (*member, ranks[start], self.ends[group]) =
                (start as u32, group as u32, row as u32 + 1);
            mark_if(is_last & (row > group), start, self.due_next);
            group = std::hint::select_unpredictable(is_last, row + 1, group);
        }
        self.ends[first] as usize != group
    }
}

#[inline(always)]
fn mark_if(condition: bool, position: usize, bits: &mut [u64]) {
    bits[position / 64] |= u64::from(condition) << (position % 64);
}
