//! From the order of the valleys to the last column.
//!
//! Among the suffixes that start with one byte, the falling ones come first, and each kind is in
//! the order of the suffixes one step on. So one pass upwards from the end marker and the valleys
//! places all that fall, and one pass downwards all that rise. As a suffix is placed, it joins the
//! queue of the pass that will want the one before it, and no pass need ask what is its own.

use std::ops::Range;

use super::kinds::{FALLING, Kinds, PEAK, RISING, VALLEY};
use super::text::Text;
use crate::base::cpu;

/// How many entries ahead a pass asks for the text.
const LOOK_AHEAD: usize = 24;

/// Where a pass puts the suffixes that start with each byte.
#[derive(Clone, Copy)]
struct Cursors {
    /// In the queue of this pass, and in that of the other.
    queues: [[u32; 2]; 256],
    /// In the column, which leaves out the empty suffix's row until the end.
    column: [u32; 256],
}

/// Fills `column` and `rows` as the parent module says. `queues` starts with the sorted valleys.
pub fn last_column(
    text: Text,
    kinds: &Kinds,
    queues: &mut [u32],
    column: &mut [u8],
    stride: usize,
    rows: &mut [u32],
) {
    let text: &[u8] = text.bytes();
    let after_falls: u32 = kinds.counts.iter().map(|count| count[FALLING] + count[VALLEY]).sum();
    let turn: usize = 1 + after_falls as usize;

    let mut starts: Cursors = Cursors { queues: [[0; 2]; 256], column: [0; 256] };
    let mut ends: Cursors = starts;
    let (mut up, mut down, mut row): (u32, u32, u32) = (1, turn as u32, 0);
    for (byte, count) in kinds.counts.iter().enumerate() {
        (starts.queues[byte], starts.column[byte]) = ([up, down], row);
        up += count[FALLING] + count[VALLEY];
        down += count[PEAK] + count[RISING];
        row += count.iter().sum::<u32>() + u32::from(byte == usize::from(text[0]));
        (ends.queues[byte], ends.column[byte]) = ([down, up], row);
    }

    let mut unmoved: usize = kinds.valley_count();
    for (count, [_, end]) in kinds.counts.iter().zip(ends.queues).rev() {
        let valleys: usize = count[VALLEY] as usize;
        queues.copy_within(unmoved - valleys..unmoved, end as usize - valleys);
        unmoved -= valleys;
    }
    queues[0] = text.len() as u32;

    pass::<true>(text, queues, 0..turn, starts, column, stride, rows);
    pass::<false>(text, queues, turn..text.len(), ends, column, stride, rows);
    // The marker's row leaves the column, and the empty suffix's joins it at the top.
    column.copy_within(..rows[0] as usize - 1, 1);
    column[0] = text[text.len() - 1];
}

/// Places the suffix before each in `queues[own]`. Apart from its caller, it has registers enough.
#[inline(never)]
fn pass<const UP: bool>(
    text: &[u8],
    queues: &mut [u32],
    own: Range<usize>,
    mut cursors: Cursors,
    column: &mut [u8],
    stride: usize,
    rows: &mut [u32],
) {
    let ahead = |at: usize, by: usize| if UP { at + by } else { at.wrapping_sub(by) };
    let advance = |cursor: &mut u32| {
        *cursor = if UP { *cursor + 1 } else { *cursor - 1 };
        (*cursor - u32::from(UP)) as usize
    };
    let place = |next: usize| {
        if let Some(&later) = queues.get(ahead(next, LOOK_AHEAD)) {
            cpu::prefetch(text, later as usize);
        }
        let start: usize = queues[next] as usize - 1;
        let first: u8 = text[start];
        let row: usize = advance(&mut cursors.column[usize::from(first)]);
        if start & (stride - 1) == 0 {
            note_row(rows, start / stride, row);
            if start == 0 {
                return;
            }
        }
        let last: u8 = text[start - 1];
        let turns: bool = if UP { last < first } else { last > first };
        let slot: usize = advance(&mut cursors.queues[usize::from(first)][usize::from(turns)]);
        (queues[slot], column[row]) = (start as u32, last);
        // Hundreds of places are being written at, more than the hardware's prefetcher follows.
        cpu::prefetch(queues, ahead(slot, 16));
        cpu::prefetch(column, ahead(row, 64));
    };
    if UP { own.for_each(place) } else { own.rev().for_each(place) }
}

#[cold]
fn note_row(rows: &mut [u32], index: usize, place_in_column: usize) {
    rows[index] = place_in_column as u32 + 1;
}
