//! Induced sorting: from the order of the LMS suffixes to that of all.
//!
//! In a bucket, the suffixes that start with one symbol, the L-type ones come first, and each type is
//! in the order of the suffixes one step on. So one pass upwards from the end marker and the LMS
//! suffixes places all L-type ones, and one pass downwards all S-type ones.
//!
//! The textbook's passes look at every suffix, and ask whether the one before it is theirs to place,
//! which no CPU can predict. Here a suffix joins, as it is placed, the queue of the pass that will
//! want the one before it. Each pass then takes all of its own queue.

use std::ops::Range;

use super::Symbol;
use super::types::{L_AFTER_L, L_AFTER_S, LMS, S_AFTER_S, Types};
use crate::base::cpu;
use crate::sort::workspace::Arena;

/// How many suffixes ahead a pass asks for the text.
const LOOK_AHEAD: usize = 24;

/// The rows, counted with the empty suffix as row 0, of the suffixes at `phase`, `phase + stride`
/// and so on. `stride` is a power of two, and `phase` is less.
pub struct StartRows<'a> {
    pub stride: usize,
    pub phase: usize,
    pub rows: &'a mut [u32],
}

impl StartRows<'_> {
    pub fn reborrow(&mut self) -> StartRows<'_> {
        StartRows { rows: self.rows, ..*self }
    }

    #[cold]
    #[inline(never)]
    fn note(&mut self, start: usize, row: usize) {
        self.rows[start / self.stride] = row as u32 + 1;
    }
}

/// Fills `column`, without the end marker. `queues` is as long as `text`, and starts with the sorted
/// LMS suffixes.
pub fn last_column<T: Symbol>(
    text: &[T],
    types: &Types,
    queues: &mut [u32],
    column: &mut [T],
    kept: StartRows,
    arena: Arena,
) {
    let marker = induce(text, types, queues, column, |_, last| last, kept, arena);
    // The marker's row leaves the column, and the empty suffix's joins it at the top.
    column.copy_within(..marker, 1);
    column[0] = text[text.len() - 1];
}

/// Fills `starts` with the suffix array, likewise.
pub fn suffix_array<T: Symbol>(
    text: &[T],
    types: &Types,
    queues: &mut [u32],
    starts: &mut [u32],
    arena: Arena,
) {
    let kept = StartRows { stride: 1 << 31, phase: 0, rows: &mut [0] };
    let whole = induce(text, types, queues, starts, |start, _| start as u32, kept, arena);
    starts[whole] = 0;
}

/// For one symbol: its next place in the queue of this pass, in that of the other, and its next row.
type Cursors = [u32; 4];
const ROW: usize = 2;

/// Writes to each row of `out` what `pick` makes of its suffix's start and the symbol before that.
/// The suffix at 0 has none, and its row is returned instead.
fn induce<T: Symbol, O>(
    text: &[T],
    types: &Types,
    queues: &mut [u32],
    out: &mut [O],
    pick: impl Fn(usize, T) -> O + Copy,
    mut kept: StartRows,
    mut arena: Arena,
) -> usize {
    // The queue of the upward pass holds the empty suffix, and those after an L-type one.
    let turn = 1 + types.counts.iter().map(|count| count[L_AFTER_L] + count[LMS]).sum::<u32>();
    let advance = |[up, down, row]: [u32; 3], symbol: usize| {
        let count = types.counts[symbol];
        let all = count.iter().sum::<u32>() + u32::from(symbol == text[0].index());
        [up + count[L_AFTER_L] + count[LMS], down + count[L_AFTER_S] + count[S_AFTER_S], row + all]
    };
    let cursors: &mut [Cursors] = arena.take(types.counts.len());
    let mut next = [1, turn, 0];
    for (symbol, cursors) in cursors.iter_mut().enumerate() {
        *cursors = [next[0], next[1], next[2], 0];
        next = advance(next, symbol);
    }
    let mut unmoved = types.lms_count();
    for (count, cursors) in types.counts.iter().zip(&*cursors).rev() {
        let lms = unmoved - count[LMS] as usize..unmoved;
        unmoved = lms.start;
        queues.copy_within(lms, (cursors[0] + count[L_AFTER_L]) as usize);
    }
    queues[0] = text.len() as u32;
    let whole = pass::<true, T, O>(text, queues, 0..turn as usize, cursors, out, pick, &mut kept);

    next = [1, turn, 0];
    for (symbol, cursors) in cursors.iter_mut().enumerate() {
        next = advance(next, symbol);
        *cursors = [next[1], next[0], next[2], 0];
    }
    let rest = turn as usize..text.len();
    whole + pass::<false, T, O>(text, queues, rest, cursors, out, pick, &mut kept)
}

/// Places the suffix before each in `queues[own]`. Returns the row of the suffix at 0 if that is
/// among them, and otherwise 0. It is not inlined, since it needs every register.
#[inline(never)]
fn pass<const UP: bool, T: Symbol, O>(
    text: &[T],
    queues: &mut [u32],
    own: Range<usize>,
    cursors: &mut [Cursors],
    out: &mut [O],
    pick: impl Fn(usize, T) -> O,
    kept: &mut StartRows,
) -> usize {
    let (mask, phase, mut whole) = (kept.stride - 1, kept.phase, 0);
    let (out, queues) = (&mut out[..text.len()], &mut queues[..text.len()]);
    // With a known length, a byte needs no bounds check.
    let cursors = if size_of::<T>() == 1 { &mut cursors[..256] } else { cursors };
    let ahead = |at: usize, by: usize| if UP { at + by } else { at.wrapping_sub(by) };
    let advance = |cursor: &mut u32| {
        *cursor = if UP { *cursor + 1 } else { *cursor - 1 };
        (*cursor - u32::from(UP)) as usize
    };
    for step in 0..own.len() {
        let next = if UP { own.start + step } else { own.end - 1 - step };
        if let Some(&later) = queues.get(ahead(next, LOOK_AHEAD)) {
            cpu::prefetch(text, later as usize);
        }
        let start = queues[next] as usize - 1;
        let first = text[start];
        let cursors = &mut cursors[first.index()];
        let row = advance(&mut cursors[ROW]);
        if start & mask == phase {
            kept.note(start, row);
        }
        let Some(&last) = text.get(start.wrapping_sub(1)) else {
            whole = row;
            continue;
        };
        let changes_type =
            if UP { last.index() < first.index() } else { last.index() > first.index() };
        let slot = advance(&mut cursors[usize::from(changes_type)]);
        (queues[slot], out[row]) = (start as u32, pick(start, last));
        // Hundreds of places are being written at, more than the hardware's prefetcher follows.
        cpu::prefetch(queues, ahead(slot, 16));
        cpu::prefetch(out, ahead(row, 64 / size_of::<O>()));
    }
    whole
}
