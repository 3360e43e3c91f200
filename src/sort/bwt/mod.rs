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
pub use inverse::{inverse, inverse_strided};

use super::sais::{StartRows, linear, quick};
use super::{Workspace, fallback};
use crate::base::{Result, sample};

/// The most start rows of a text: enough walks to hide the latency of main memory.
pub const MAX_START_ROWS: usize = 256;
/// The least distance between them.
const MIN_STRIDE: usize = 4 << 10;
/// The same two limits where the stride is not stored, but follows from the length.
const USUAL_START_ROWS: usize = 64;
const MIN_USUAL_STRIDE: usize = 32 << 10;
/// A start row takes three bytes, and a run of the column about half a byte. With one for so many runs,
/// they add about a thousandth. A column with fewer runs has more locality, and so needs fewer walks.
const RUNS_PER_START_ROW: usize = 4096;
const MIN_START_ROWS: usize = 16;

/// The usual distance between the suffixes whose rows are kept, in a text of `len` bytes.
fn stride(len: usize) -> usize {
    len.div_ceil(USUAL_START_ROWS).next_power_of_two().max(MIN_USUAL_STRIDE)
}

/// How many start rows a text of `len` bytes has at the usual stride.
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
    last_column(text, stride(text.len()), workspace)
}

/// As [`forward`], with as many start rows as the column repays. Their stride comes first.
pub fn forward_strided(text: &mut [u8], workspace: &mut Workspace) -> Result<(usize, Vec<u32>)> {
    let len = text.len();
    let stride_of = |rows: usize| len.div_ceil(rows).next_power_of_two().max(MIN_STRIDE);
    let finest = stride_of(MAX_START_ROWS);
    let start_rows = last_column(text, finest, workspace)?;
    let pairs = sample::spread(len, 64, 64, 1).flat_map(|piece| text[piece].windows(2));
    let changes = pairs.clone().filter(|pair| pair[0] != pair[1]).count();
    let runs = len / pairs.count().max(1) * changes;
    let stride =
        stride_of((runs / RUNS_PER_START_ROW * 3 / 2).clamp(MIN_START_ROWS, MAX_START_ROWS));
    Ok((stride, start_rows.into_iter().step_by(stride / finest).collect()))
}

fn last_column(text: &mut [u8], stride: usize, workspace: &mut Workspace) -> Result<Vec<u32>> {
    let mut start_rows = vec![0; text.len().div_ceil(stride)];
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
            [-1, 0, 1]
                .map(|offset| noise(1, (walks * MIN_USUAL_STRIDE).wrapping_add_signed(offset)))
        });
        let mut workspace = Workspace::default();
        for text in inputs(100, 500).chain(inputs(20, 200_000)).chain(edges) {
            let mut bytes = text.clone();
            let rows = forward(&mut bytes, &mut workspace).unwrap();
            inverse(&mut bytes, &rows, &mut workspace).unwrap();
            assert!(bytes == text, "length {}", text.len());
            let (stride, rows) = forward_strided(&mut bytes, &mut workspace).unwrap();
            inverse_strided(&mut bytes, stride, &rows, &mut workspace).unwrap();
            assert!(bytes == text, "length {}, stride {stride}", text.len());
        }
    }

    #[test]
    fn a_column_of_many_runs_gets_more_start_rows_than_one_of_few() {
        let count = |mut text: Vec<u8>| {
            forward_strided(&mut text, &mut Workspace::default()).unwrap().1.len()
        };
        assert_eq!(count(noise(1, 1 << 20)), MAX_START_ROWS);
        assert_eq!(count(noise(1, 1 << 10).repeat(1 << 10)), MIN_START_ROWS);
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
        const SEGMENT: usize = 1 << 18;
        let around = |row: usize| vec![row - 1, row, row + 1];
        // Only in the longest text do helpers make links.
        for (len, rows) in [
            (1000, vec![1, 2, 3, 4, 5, 500, 996, 999]),
            (4 * SEGMENT + 99, [around(SEGMENT), around(4 * SEGMENT), vec![1]].concat()),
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
