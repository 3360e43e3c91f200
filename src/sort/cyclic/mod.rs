//! The Burrows-Wheeler transform of rotations, as `.bz2` uses it.
//!
//! Sort the rotations of the text, and write the last byte of each: `banana` gives `nnbaaa`. The
//! row of the text itself, 3, is its origin.

mod inverse;

pub use inverse::inverse;

use super::{Workspace, suffix_array};
use crate::base::Fault;

/// Replaces `text` by its last column, and returns its origin.
pub fn forward(text: &mut [u8], workspace: &mut Workspace) -> Result<usize, Fault> {
    let len: usize = text.len();
    let shift: usize = least_rotation(text);
    text.rotate_left(shift);
    let starts: &mut [u32] = suffix_array(text, workspace)?;
    let origin = starts.iter().position(|&start| (start as usize + shift).is_multiple_of(len));
    for start in starts.iter_mut() {
        *start = text[(*start as usize).checked_sub(1).unwrap_or(len - 1)].into();
    }
    text.iter_mut().zip(starts).for_each(|(byte, last)| *byte = *last as u8);
    Ok(origin.unwrap_or(0))
}

/// Where the least rotation starts. Its suffixes are in the same order as its rotations.
fn least_rotation<T: Ord>(text: &[T]) -> usize {
    let len: usize = text.len();
    let at = |index: usize| &text[if index < len { index } else { index - len }];
    let (mut best, mut rival, mut matched): (usize, usize, usize) = (0, 1, 0);
    while rival < len && matched < len {
        match at(best + matched).cmp(at(rival + matched)) {
            std::cmp::Ordering::Equal => matched += 1,
            std::cmp::Ordering::Less => (rival, matched) = (rival + matched + 1, 0),
            std::cmp::Ordering::Greater => {
                best = rival.max(best + matched + 1);
                (rival, matched) = (best + 1, 0);
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    fn repeated(texts: impl Iterator<Item = Vec<u8>>) -> impl Iterator<Item = Vec<u8>> {
        texts.flat_map(|text| [text.repeat(3), text])
    }

    #[test]
    fn the_published_vector_holds() {
        let mut bytes = *b"banana";
        assert_eq!(forward(&mut bytes, &mut Workspace::default()), Ok(3));
        assert_eq!(&bytes, b"nnbaaa");
    }

    #[test]
    fn the_column_is_that_of_a_naive_sort() {
        let mut workspace = Workspace::default();
        for text in repeated(inputs(300, 30).chain(inputs(200, 3000)).filter(|t| !t.is_empty())) {
            let twice = text.repeat(2);
            let mut rows: Vec<&[u8]> = twice.windows(text.len()).skip(1).collect();
            rows.sort();
            let mut column = text.clone();
            let origin = forward(&mut column, &mut workspace).unwrap();
            assert!(rows.iter().map(|row| row[text.len() - 1]).eq(column), "{text:?}");
            assert_eq!(rows[origin], text);
        }
    }

    #[test]
    fn the_inverse_restores_the_text_even_if_it_is_periodic() {
        let mut workspace = Workspace::default();
        for text in repeated(inputs(100, 500).chain(inputs(20, 100_000)).filter(|t| !t.is_empty()))
        {
            let mut bytes = text.clone();
            let origin = forward(&mut bytes, &mut workspace).unwrap();
            inverse(&mut bytes, origin, &mut workspace).unwrap();
            assert!(bytes == text, "length {}", text.len());
        }
    }

    #[test]
    fn any_column_gives_what_a_single_walk_gives() {
        for mut column in inputs(60, 100_000).filter(|column| !column.is_empty()) {
            let origin = column.len() / 3;
            let mut next: Vec<usize> = (0..column.len()).collect();
            next.sort_by_key(|&row| column[row]);
            let rows = std::iter::successors(Some(next[origin]), |&row| Some(next[row]));
            let walked: Vec<u8> = rows.take(column.len()).map(|row| column[row]).collect();
            inverse(&mut column, origin, &mut Workspace::default()).unwrap();
            assert!(column == walked);
        }
        assert!(inverse(&mut [1, 2], 2, &mut Workspace::default()).is_err());
    }
}
