//! The Burrows-Wheeler transform with a tagged end marker.
//!
//! Sort the suffixes of the text and its marker `$`, and write the symbol before each: `banana`
//! gives `annb$aa`. The marker is no byte, so it is left out of the column, `annbaa`, and its row,
//! 4, is kept as the primary index.
//!
//! That is the row of the suffix at 0. Keeping the rows of further, evenly spaced suffixes lets the
//! inverse rebuild many stretches of the text at once.

mod folded;
mod inverse;

pub use folded::{forward_folded, inverse_folded, marked};
pub use inverse::inverse;

use super::sais::{StartRows, linear, quick};
use super::{Workspace, fallback};
use crate::base::Result;

/// The most start rows in a block: enough walks to keep the memory system full.
const MAX_START_ROWS: usize = 64;
/// The least distance between start rows: a shorter walk would not repay its three bytes.
const MIN_STRIDE: usize = 32 << 10;

/// The distance between the suffixes whose rows are kept, in a text of `len` bytes.
fn stride(len: usize) -> usize {
    len.div_ceil(MAX_START_ROWS).next_power_of_two().max(MIN_STRIDE)
}

/// How many start rows a text of `len` bytes has.
pub fn start_row_count(len: usize) -> usize {
    len.div_ceil(stride(len))
}

/// Makes room for [`forward`] on up to `len` bytes, so that smaller loans before it move nothing.
pub fn reserve(len: usize, workspace: &mut Workspace) -> Result<()> {
    workspace.lend::<u8>(quick::memory(len))?;
    workspace.reserve(len)
}

/// Replaces `text` by its last column, and returns the start rows. The first is the primary index.
pub fn forward(text: &mut [u8], workspace: &mut Workspace) -> Result<Vec<u32>> {
    let (stride, mut start_rows) = (stride(text.len()), vec![0; start_row_count(text.len())]);
    if text.is_empty() {
        return Ok(start_rows);
    }
    let mut kept = StartRows { stride, phase: 0, rows: &mut start_rows };
    if !(quick::suits(text) && quick::last_column(text, kept.reborrow(), workspace)?) {
        // The linear sort is faster than libsais, and is taken where its memory is there anyway.
        match workspace.holds(linear::memory(text.len())) {
            true => linear::last_column(text, kept, workspace)?,
            false => fallback::last_column(text, kept, workspace)?,
        }
    }
    Ok(start_rows)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{budget_with, inputs, noise};

    fn tagged(text: &[u8]) -> Vec<u8> {
        let mut column = text.to_vec();
        let rows = forward(&mut column, &mut Workspace::default()).unwrap();
        column.insert(rows.first().map_or(0, |&row| row as usize), b'$');
        column
    }

    #[test]
    fn the_published_vectors_hold() {
        assert_eq!(tagged(b"obladioblada"), b"adllooaadbbi$");
        assert_eq!(tagged(b"mississippi"), b"ipssm$pissii");
        assert_eq!(tagged(b"banana"), b"annb$aa");
    }

    #[test]
    fn the_column_is_that_of_a_naive_sort() {
        for text in inputs(150, 500) {
            let mut starts: Vec<usize> = (0..=text.len()).collect();
            starts.sort_by_key(|&start| &text[start..]);
            let before = |&start: &usize| if start == 0 { b'$' } else { text[start - 1] };
            assert_eq!(tagged(&text), starts.iter().map(before).collect::<Vec<_>>());
        }
    }

    #[test]
    fn the_inverse_restores_the_text_whatever_the_number_of_walks() {
        let edges = [1, 2, 64].into_iter().flat_map(|walks| {
            [-1, 0, 1].map(|offset| noise(1, (walks * MIN_STRIDE).wrapping_add_signed(offset)))
        });
        let mut workspace = Workspace::default();
        for text in inputs(100, 500).chain(inputs(20, 200_000)).chain(edges) {
            let mut bytes = text.clone();
            let rows = forward(&mut bytes, &mut workspace).unwrap();
            inverse(&mut bytes, &rows, &mut workspace).unwrap();
            assert!(bytes == text, "length {}", text.len());
        }
    }

    /// A text of `len` bytes that is greater than just `row - 1` of its own non-empty suffixes.
    fn with_marker_at(row: usize, len: usize) -> Vec<u8> {
        let side = |(byte, at): (u8, usize)| byte % 64 + if at < row { 0 } else { 192 };
        let mut text: Vec<u8> = noise(1, len - 1).into_iter().zip(1..).map(side).collect();
        text.insert(0, 128);
        text
    }

    #[test]
    fn the_inverse_takes_the_marker_in_any_row_of_a_segment_with_and_without_helpers() {
        const SEGMENT: usize = 1 << 16;
        let around = |borders: &[usize]| -> Vec<usize> {
            borders.iter().flat_map(|it| it * SEGMENT - 1..=it * SEGMENT + 1).collect()
        };
        // The last pair has part of a segment, or one and a part, or is full. Only in the longest
        // text do helpers make links.
        for (len, rows) in [
            (2 * SEGMENT + 99, [around(&[1, 2]), vec![1, SEGMENT + 100]].concat()),
            (3 * SEGMENT + 99, [around(&[2, 3]), vec![2 * SEGMENT + 100]].concat()),
            (2 * SEGMENT - 1, vec![]),
            (2 * SEGMENT, vec![]),
            (16 * SEGMENT + 99, vec![2 * SEGMENT, 16 * SEGMENT]),
        ] {
            for row in rows.into_iter().chain([len]) {
                let text = with_marker_at(row, len);
                let mut column = text.clone();
                let start_rows = forward(&mut column, &mut Workspace::default()).unwrap();
                assert_eq!(start_rows[0] as usize, row);
                for helpers in [0, 3] {
                    let mut bytes = column.clone();
                    let job = |workspace: &mut _| inverse(&mut bytes, &start_rows, workspace);
                    Workspace::for_job(&budget_with(helpers), job).unwrap();
                    assert!(bytes == text, "row {row} of {len}, with {helpers} helpers");
                }
            }
        }
    }

    #[test]
    fn any_column_with_any_rows_is_refused_unless_a_text_gives_them() {
        let mut rng = fastrand::Rng::with_seed(1);
        for column in inputs(60, 100_000) {
            let len = column.len() as u32;
            let rows: Vec<u32> =
                (0..start_row_count(column.len())).map(|_| rng.u32(..len + 2)).collect();
            let (mut bytes, workspace) = (column.clone(), &mut Workspace::default());
            if inverse(&mut bytes, &rows, workspace).is_ok() {
                assert_eq!(forward(&mut bytes, workspace).unwrap(), rows);
                assert!(bytes == column);
            }
        }
    }
}
