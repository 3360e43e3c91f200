//! Burrows and Wheeler's own transform: the last bytes of the sorted rotations, and the text's row.
//!
//! `banana` gives `nnbaaa`, row 3.

use std::cmp::Ordering;

use super::cycles::Cycles;
use super::{Column, stable_places};
use crate::base::{Fault, ensure};
use crate::sort::{Workspace, suffix_array};

/// The transform of the `.bz2` format. The production sort is faster, but made for short blocks only.
pub fn forward(text: &[u8]) -> Result<Column, Fault> {
    let (len, shift): (usize, usize) = (text.len(), least_rotation(text));
    let turned: Vec<u8> = [&text[shift..], &text[..shift]].concat();
    let mut workspace: Workspace = Workspace::default();
    let starts: &[u32] = suffix_array(&turned, &mut workspace)?;
    let last = |&start: &u32| turned[(start as usize).checked_sub(1).unwrap_or(len - 1)];
    let index: Option<usize> =
        starts.iter().position(|&start| (start as usize + shift).is_multiple_of(len));
    Ok(Column { bytes: starts.iter().map(last).collect(), index: index.unwrap_or(0) })
}

/// Where the least rotation starts. Its suffixes are in the same order as its rotations.
fn least_rotation(text: &[u8]) -> usize {
    let len: usize = text.len();
    let at = |index: usize| &text[if index < len { index } else { index - len }];
    let (mut best, mut rival, mut matched): (usize, usize, usize) = (0, 1, 0);
    while rival < len && matched < len {
        match at(best + matched).cmp(at(rival + matched)) {
            Ordering::Equal => matched += 1,
            Ordering::Less => (rival, matched) = (rival + matched + 1, 0),
            Ordering::Greater => {
                best = rival.max(best + matched + 1);
                (rival, matched) = (best + 1, 0);
            }
        }
    }
    best
}

/// Undoes [`forward`].
pub fn inverse(column: &Column) -> Result<Vec<u8>, Fault> {
    ensure(column.index < column.bytes.len(), "the start row is outside the column")?;
    let cycles: Cycles = Cycles::of(&stable_places(&column.bytes)?)?;
    // A periodic text takes several turns round a cycle of one period.
    Ok(column.spell_backwards(cycles.tour(column.index)))
}
