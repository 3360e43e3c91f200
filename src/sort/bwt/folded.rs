//! The transform with ASCII case folded for the sort alone (Sadakane's unification).
//!
//! Suffixes are ordered as if every letter were small, so one range of rows holds a word in all its
//! spellings. The column still tells the case, and the LF-mapping works if it counts `A` and `a`
//! together.
//!
//! Where `device` and `DEVICE` are both common, their rows are shuffled, and every letter would pay
//! for its case. So a capital in the column marks a *change* of case, which a word pays for once:
//! `baNAna` is marked `bAnAna`, and gives `annb$AA`.

use super::{inverse, start_row_count, stride};
use crate::base::{Result, cpu, memory};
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

/// Replaces the content of `column` by the last column of `text`, and returns the start rows.
pub fn forward_folded(
    text: &[u8],
    column: &mut Vec<u8>,
    workspace: &mut Workspace,
) -> Result<Vec<u32>> {
    column.clear();
    let Some(&last) = text.last() else { return Ok(Vec::new()) };
    memory::reserve(column, text.len() + 1)?;
    column.extend(text.iter().map(u8::to_ascii_lowercase));
    let starts = suffix_array(column, workspace)?;

    let stride = stride(text.len());
    let mut start_rows: Vec<u32> = vec![0; start_row_count(text.len())];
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
    inverse::invert::<true>(bytes, start_rows, workspace)?;
    // Marking is its own inverse once the next byte is known, so the text is restored from its end.
    let mut turn: u8 = 0;
    for byte in bytes.iter_mut().rev() {
        let letter = u8::from(byte.is_ascii_alphabetic()) * CASE_BIT;
        *byte ^= turn & letter;
        turn = !*byte & letter;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn the_order_ignores_case_and_the_column_marks_its_changes() {
        let mut column = Vec::new();
        let rows = forward_folded(b"baNAna", &mut column, &mut Workspace::default()).unwrap();
        assert_eq!((&column[..], &rows[..]), (&b"annbAA"[..], &[4][..]));
    }

    #[test]
    fn the_inverse_restores_every_letter_in_its_case() {
        let (mut workspace, mut bytes) = (Workspace::default(), Vec::new());
        for text in inputs(100, 500).chain(inputs(20, 200_000)) {
            let rows = forward_folded(&text, &mut bytes, &mut workspace).unwrap();
            inverse_folded(&mut bytes, &rows, &mut workspace).unwrap();
            assert!(bytes == text, "length {}", text.len());
        }
    }
}
