//! Sorts the LMS suffixes by their bytes: into a bucket by two, and there by the next few.

use std::sync::atomic::{AtomicBool, Ordering};

use super::text::Text;
use super::ties::{self, Keyed, Ties};
use super::types::{Types, ones};
use crate::base::compare::Compare;
use crate::base::{ThreadBudget, cpu};
use crate::sort::Workspace;
use crate::sort::workspace::Arena;

/// With help, each thread gets about this many stretches of buckets, so that all end together.
const STRETCHES: usize = 6;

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
pub fn sort<const KEY: usize>(
    text: Text,
    types: &Types,
    ends: &mut ByPair,
    space: &mut [u64],
    arena: Arena,
    budget: &ThreadBudget,
    compare: impl Compare,
) -> Option<()> {
    let count = types.lms_count();
    let entries: &mut [Keyed<KEY>] = bytemuck::cast_slice_mut(&mut space[..count]);
    ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    for (word, &bits) in types.lms.iter().enumerate() {
        for position in ones(bits).map(|at| 64 * word + at) {
            let key = text.key(position);
            let end: &mut u32 = &mut ends[(key >> 48) as usize];
            entries[*end as usize] = Keyed::new(key << 16, position);
            *end += 1;
            cpu::prefetch(entries, *end as usize + 4);
        }
    }

    match budget.available_threads(text.len()) {
        1 => sort_buckets(text, text.len(), entries, 0, ends, arena, compare)?,
        threads => sort_with_help(text, entries, ends, threads * STRETCHES, budget, compare)?,
    }

    // Each position moves to half its address, where an entry lay that has been read.
    for at in 0..count {
        let position = bytemuck::cast::<u64, Keyed<KEY>>(space[at]).position();
        bytemuck::cast_slice_mut(space)[at] = position as u32;
    }
    Some(())
}

/// Sorts stretches of buckets apart. Their ties take no more memory than the arena would have lent.
fn sort_with_help<const KEY: usize>(
    text: Text,
    mut entries: &mut [Keyed<KEY>],
    mut ends: &[u32],
    count: usize,
    budget: &ThreadBudget,
    compare: impl Compare,
) -> Option<()> {
    let (total, mut stretches, mut first) = (entries.len(), Vec::new(), 0);
    while !entries.is_empty() {
        let goal = total.min(first + total.div_ceil(count));
        let own_ends = ends.split_off(..=ends.partition_point(|&end| (end as usize) < goal))?;
        let own = entries.split_off_mut(..*own_ends.last()? as usize - first)?;
        let next = first + own.len();
        stretches.push((std::mem::replace(&mut first, next), own, own_ends));
    }
    let given_up = AtomicBool::new(false);
    budget.map(stretches, |(first, entries, ends)| {
        let share = (text.len() as u64 * entries.len() as u64 / total as u64) as usize;
        let mut workspace = Workspace::default();
        let sorted = !given_up.load(Ordering::Relaxed)
            && Arena::new(&mut workspace, ties::memory(share) + 256).is_ok_and(|arena| {
                sort_buckets(text, share, entries, first, ends, arena, compare).is_some()
            });
        given_up.fetch_or(!sorted, Ordering::Relaxed);
    });
    (!given_up.into_inner()).then_some(())
}

/// Sorts `entries`, which are all from the `first` one to the last of `ends`, and `share` bytes' worth.
#[inline(never)]
fn sort_buckets<const KEY: usize>(
    text: Text,
    share: usize,
    entries: &mut [Keyed<KEY>],
    first: usize,
    ends: &[u32],
    mut arena: Arena,
    compare: impl Compare,
) -> Option<()> {
    compare.run(
        #[inline(always)]
        || {
            let mut ties = Ties::new(text, share, &mut arena.rest());
            let mut start: usize = 0;
            for end in ends.iter().map(|&end| end as usize - first) {
                if end - start > 1 {
                    ties.split(&mut entries[start..end], start, |_| 2 + KEY)?;
                    if ties.fill_a_batch() {
                        ties.settle(entries, end, compare)?;
                    }
                }
                start = end;
            }
            ties.settle(entries, start, compare)
        },
    )
}
