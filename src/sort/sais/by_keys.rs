//! Sorts the LMS suffixes by their bytes: into a bucket by two, and there by the next five.

use super::text::Text;
use super::ties::{Keyed, Ties};
use super::types::{Types, ones};
use crate::base::compare::Compare;
use crate::sort::workspace::Arena;

/// The bytes that a bucket and a key stand for.
const DEPTH: usize = 7;

/// For each pair of bytes, a count of LMS suffixes.
type ByPair = [u32; 1 << 16];
pub const TABLE_BYTES: usize = size_of::<ByPair>();

pub fn table<'a>(arena: &mut Arena<'a>) -> &'a mut ByPair {
    let table: &mut [u32] = arena.take(1 << 16);
    table.fill(0);
    table.try_into().expect("it has that length")
}

/// Leaves the sorted LMS suffixes at the start of `space`, in four bytes each, unless ties prevail.
/// `ends` has their counts at first.
#[inline(always)]
pub fn sort(
    text: Text,
    types: &Types,
    ends: &mut ByPair,
    space: &mut [u64],
    mut arena: Arena,
    compare: impl Compare,
) -> Option<()> {
    let count = types.lms_count();
    let entries: &mut [Keyed] = bytemuck::cast_slice_mut(&mut space[..count]);
    ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    for (word, &bits) in types.lms.iter().enumerate() {
        for position in ones(bits).map(|at| 64 * word + at) {
            let key = text.key(position);
            let end: &mut u32 = &mut ends[(key >> 48) as usize];
            entries[*end as usize] = Keyed::new(key << 16, position);
            *end += 1;
        }
    }

    let mut ties = Ties::new(text, &mut arena.rest());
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
        let position = bytemuck::cast::<u64, Keyed>(space[at]).position();
        bytemuck::cast_slice_mut(space)[at] = position as u32;
    }
    Some(())
}
