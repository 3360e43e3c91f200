//! The transform with ASCII case folded for the sort alone (Sadakane's unification).
//!
//! Suffixes are ordered as if every letter were small, so one range of rows holds a word in all its
//! spellings. The column still tells the case, and the LF-mapping works if it counts `A` and `a`
//! together.
//!
//! Where `device` and `DEVICE` are both common, their rows are shuffled, and every letter would pay
//! for its case. So a capital in the column marks a *change* of case, which a word pays for once:
//! `baNAna` is marked `bAnAna`, and gives `annb$AA`.

use bytemuck::{Pod, Zeroable};

use super::{inverse, start_row_count, stride};
use crate::base::compare::{Compare, WIDTH, with_compare};
use crate::base::{Result, const_array, cpu, memory};
use crate::sort::sais::{StartRows, quick};
use crate::sort::{Workspace, suffix_array};

/// How many rows ahead the text is fetched while the column is gathered.
const LOOK_AHEAD: usize = 32;

/// The bit in which a capital differs from its small letter.
const CASE_BIT: u8 = 0x20;

/// What stands in the column for `byte`, if `next` follows it in the text: a letter has its case
/// turned if `next` is a capital.
#[inline(always)]
pub fn marked(byte: u8, next: u8) -> u8 {
    byte ^ (u8::from(byte.is_ascii_alphabetic() & next.is_ascii_uppercase()) * CASE_BIT)
}

/// A byte that is sorted as if it were no capital.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Folded(u8);

impl From<Folded> for u32 {
    #[inline(always)]
    fn from(Folded(byte): Folded) -> Self {
        byte.to_ascii_lowercase().into()
    }
}

/// Replaces the content of `column` by the last column of `text`, and returns the start rows.
pub fn forward_folded(
    text: &[u8],
    column: &mut Vec<u8>,
    workspace: &mut Workspace,
) -> Result<Vec<u32>> {
    column.clear();
    let Some(&last) = text.last() else { return Ok(Vec::new()) };
    memory::reserve(column, text.len() + 1)?;
    let (stride, mut start_rows) = (stride(text.len()), vec![0; start_row_count(text.len())]);
    if quick::suits(text) && !quick::is_too_repetitive(text) {
        column.extend(text.iter().zip(&text[1..]).map(|(&byte, &next)| marked(byte, next)));
        column.push(last);
        let kept = StartRows { stride, phase: 0, rows: &mut start_rows };
        if quick::last_column_as::<Folded>(column, kept, workspace)? {
            return Ok(start_rows);
        }
        column.clear();
    }
    column.extend(text.iter().map(u8::to_ascii_lowercase));
    let starts = suffix_array(column, workspace)?;
    for (at, (&start, byte)) in starts.iter().zip(column.iter_mut()).enumerate() {
        if let Some(&later) = starts.get(at + LOOK_AHEAD) {
            cpu::prefetch(text, later as usize);
        }
        let start = start as usize;
        if start & (stride - 1) == 0 {
            start_rows[start / stride] = at as u32 + 1;
        }
        *byte = marked(text[start.saturating_sub(1)], text[start]);
    }
    // The marker's row leaves the column, and the empty suffix's joins it at the top.
    column.copy_within(..start_rows[0] as usize - 1, 1);
    column[0] = last;
    Ok(start_rows)
}

/// Replaces the last column in `bytes`, which [`forward_folded`] made, by the text.
pub fn inverse_folded(
    bytes: &mut [u8],
    start_rows: &[u32],
    workspace: &mut Workspace,
) -> Result<()> {
    inverse::invert::<true>(bytes, stride(bytes.len()), start_rows, workspace)?;
    with_compare!(|compare| unmark(bytes, compare));
    Ok(())
}

/// Marking is its own inverse once the next byte is known, so the text is restored from its end: a
/// letter is a capital if the marks from it to the end of its word are odd in number.
#[inline(always)]
fn unmark(bytes: &mut [u8], compare: impl Compare) {
    /// For each eight bits, the case bit in the bytes of those that are set.
    static TURNS: [[u8; 8]; 256] =
        const_array!(256, |bits| const_array!(8, |at| (bits >> at & 1) as u8 * CASE_BIT));
    let (head, windows) = bytes.as_rchunks_mut::<WIDTH>();
    let mut next_is_capital: u32 = 0;
    for window in windows.iter_mut().rev() {
        let from = |first: u8, case: u8| {
            let mut places = *window;
            places.iter_mut().for_each(|byte| *byte = (*byte | case).wrapping_sub(first));
            compare.at_most(&places, &[25; _])
        };
        let (mut joined, marks) = (from(b'a', CASE_BIT), from(b'A', 0));
        let mut capitals = marks ^ (joined & next_is_capital << (WIDTH - 1));
        for distance in [1, 2, 4, 8, 16] {
            capitals ^= joined & capitals >> distance;
            joined &= joined >> distance;
        }
        for (word, bits) in
            window.as_chunks_mut().0.iter_mut().zip((capitals ^ marks).to_le_bytes())
        {
            let turns = u64::from_ne_bytes(TURNS[usize::from(bits)]);
            *word = (u64::from_ne_bytes(*word) ^ turns).to_ne_bytes();
        }
        next_is_capital = capitals & 1;
    }
    let first = windows.first().map_or(0, |window| window[0]);
    head.iter_mut().rfold(first, |next, byte| {
        *byte = marked(*byte, next);
        *byte
    });
}
