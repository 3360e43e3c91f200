//! Sorts the valleys: into a bucket by two bytes, and there by the next five.

use super::kinds::{Kinds, ones};
use super::text::Text;
use super::ties::{Entry, Ties};
use crate::base::compare::Compare;
use crate::sort::arena::Arena;

/// The bytes that a bucket and a key stand for.
const DEPTH: usize = 7;

/// Leaves the sorted valleys at the start of `space`, in four bytes each, unless ties prevail.
#[inline(always)]
pub fn sort(
    text: Text,
    kinds: &mut Kinds,
    space: &mut [u64],
    mut arena: Arena,
    compare: impl Compare,
) -> Option<()> {
    let count: usize = kinds.valley_count();
    let entries: &mut [Entry] = bytemuck::cast_slice_mut(&mut space[..count]);
    let ends: &mut [u32; 1 << 16] = kinds.by_pair;
    ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    for (word, &bits) in kinds.valleys.iter().enumerate() {
        for position in ones(bits).map(|at| 64 * word + at) {
            let key: u64 = text.key(position);
            let end: &mut u32 = &mut ends[(key >> 48) as usize];
            entries[*end as usize] = Entry::new(key << 16, position);
            *end += 1;
        }
    }

    let mut ties: Ties<'_> = Ties::new(text, &mut arena.rest());
    let mut start: usize = 0;
    for end in ends.iter().map(|&end| end as usize) {
        if end - start > 1 {
            ties.split(&mut entries[start..end], start, |_| DEPTH)?;
            if ties.fill_a_batch() {
                ties.settle(entries, end, compare)?;
            }
        }
        start = end;
    }
    ties.settle(entries, count, compare)?;

    // Each position moves to half its address, where an entry lay that has been read.
    for at in 0..count {
        let position: usize = bytemuck::cast::<u64, Entry>(space[at]).position();
        bytemuck::cast_slice_mut(space)[at] = position as u32;
    }
    Some(())
}
