//! Induced sorting: from the order of a text's valleys to the order of all its rotations.
//!
//! A position *falls* if its rotation is greater than the next one, and otherwise *rises*. A
//! *valley* rises after a fall. Among the rotations that start with one symbol, the falling ones
//! come first, and each kind is in the order of the rotations one step on. So one pass upwards from
//! the sorted valleys places all that fall, and one pass downwards all that rise.
//!
//! The usual passes look at every rotation, and ask whether the one before it is theirs to place,
//! which no CPU can predict. Here a rotation is put, as it is placed, into the queue of the pass
//! that will want it. Each pass then takes all of its own queue, without a branch.

use bytemuck::{Pod, Zeroable};

use super::ring::{LEAD, Ring, Symbol};
use crate::base::cpu;
use crate::sort::arena::Arena;

/// The kinds of position, by whether the one before it rises (2) and whether it does itself (1).
const FALLING: usize = 0;
const VALLEY: usize = 1;
const PEAK: usize = 2;
const RISING: usize = 3;

/// How many entries ahead a pass asks for the text.
const PREFETCH_DISTANCE: usize = 24;

/// The rotations that start with one symbol.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Bucket {
    /// For each kind: at first how many there are, and later the next place in its queue.
    kinds: [u32; 4],
    /// The next row for one that falls, and the last row given to one that rises.
    rows: [u32; 2],
}

/// What is known of one text's positions.
pub struct Landscape<'a> {
    buckets: &'a mut [Bucket],
    valleys: &'a [u32],
}

impl<'a> Landscape<'a> {
    /// Finds the kind of each position of `ring`, whose symbols are below `alphabet`.
    pub fn survey<T: Symbol>(ring: Ring<T>, alphabet: usize, arena: &mut Arena<'a>) -> Self {
        let buckets: &mut [Bucket] = arena.take(alphabet);
        bytemuck::fill_zeroes(buckets);
        // Filled from the end, since the kinds are found backwards.
        let valleys: &mut [u32] = arena.take(ring.len() / 2 + 2);
        let mut free: usize = valleys.len() - 1;
        // The ring starts at a valley, and so it ends at one.
        let (mut symbol, mut rises): (usize, usize) = (ring.padded()[LEAD].into(), 1);
        for (at, &before) in ring.padded()[LEAD..][..ring.len()].iter().enumerate().rev() {
            let before: usize = before.into();
            let before_rises: usize = usize::from(before < symbol + rises);
            let kind: usize = 2 * before_rises + rises;
            buckets[symbol].kinds[kind] += 1;
            valleys[free] = at as u32 + 1;
            free -= usize::from(kind == VALLEY);
            (symbol, rises) = (before, before_rises);
        }
        valleys[free] = 0;
        Self { buckets, valleys: &valleys[free..] }
    }

    /// The valleys in text order. The first, at 0, is repeated at the end as the ring's length.
    pub fn valleys(&self) -> &[u32] {
        self.valleys
    }

    /// Calls `place` with the row, the start and the last symbol of each rotation. `order` lists
    /// the valleys' numbers by rotation; `queues` is scratch space as long as the ring.
    #[inline(always)]
    pub fn induce<T: Symbol>(
        mut self,
        ring: Ring<T>,
        order: &[u32],
        queues: &mut [u32],
        mut place: impl FnMut(usize, usize, T),
    ) {
        let upwards: usize = self.lay_out_queues(order, queues);
        let (text, buckets): (&[T], &mut [Bucket]) = (ring.padded(), self.buckets);
        for next in 0..upwards {
            cpu::prefetch(text, queues.get(next + PREFETCH_DISTANCE).map_or(0, |&at| at as usize));
            let start: usize = queues[next] as usize - 1;
            let (last, first): (T, T) = (text[LEAD + start - 1], text[LEAD + start]);
            let bucket: &mut Bucket = &mut buckets[first.into()];
            let slot: &mut u32 = &mut bucket.kinds[if last < first { PEAK } else { FALLING }];
            let (at, row): (u32, u32) = (*slot, bucket.rows[0]);
            (*slot, bucket.rows[0]) = (at + 1, row + 1);
            queues[at as usize] = start as u32;
            place(row as usize, start, last);
        }
        for next in (upwards..queues.len()).rev() {
            let ahead: usize = next.wrapping_sub(PREFETCH_DISTANCE);
            cpu::prefetch(text, queues.get(ahead).map_or(0, |&at| at as usize));
            let start: usize = queues[next] as usize - 1;
            let (last, first): (T, T) = (text[LEAD + start - 1], text[LEAD + start]);
            let bucket: &mut Bucket = &mut buckets[first.into()];
            let slot: &mut u32 = &mut bucket.kinds[if last <= first { RISING } else { VALLEY }];
            let (at, row): (u32, u32) = (*slot - 1, bucket.rows[1] - 1);
            (*slot, bucket.rows[1]) = (at, row);
            queues[at as usize] = start as u32;
            place(row as usize, start, last);
        }
    }

    /// Turns counts into places, and puts the valleys in theirs. The queue of the upward pass, whose
    /// length is returned, holds what follows a fall; the other queue holds the rest.
    fn lay_out_queues(&mut self, mut order: &[u32], queues: &mut [u32]) -> usize {
        let valleys: &[u32] = self.valleys;
        let upwards: u32 = self.buckets.iter().map(|b| b.kinds[FALLING] + b.kinds[VALLEY]).sum();
        let (mut up, mut down, mut row): (u32, u32, u32) = (0, upwards, 0);
        for bucket in self.buckets.iter_mut() {
            let [falling, valley_count, peaks, rising]: [u32; 4] = bucket.kinds;
            let numbers: &[u32];
            (numbers, order) = order.split_at(valley_count as usize);
            for (slot, &number) in queues[(up + falling) as usize..].iter_mut().zip(numbers) {
                *slot = valleys[if number == 0 { valleys.len() - 1 } else { number as usize }];
            }
            let (up_end, down_end): (u32, u32) =
                (up + falling + valley_count, down + peaks + rising);
            let row_end: u32 = row + (up_end - up) + (down_end - down);
            *bucket = Bucket { kinds: [up, up_end, down, down_end], rows: [row, row_end] };
            (up, down, row) = (up_end, down_end, row_end);
        }
        upwards as usize
    }
}
