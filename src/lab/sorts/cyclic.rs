//! Burrows and Wheeler's own transform: the last bytes of the sorted rotations, and the text's row.
//!
//! `banana` gives `nnbaaa`, row 3.

use super::cycles::Cycles;
use super::{Column, stable_places};
use crate::base::{Result, ensure};
use crate::sort::cyclic::least_rotation;
use crate::sort::{Workspace, suffix_array};

/// The transform of the `.bz2` format. The production sort is faster, but made for short blocks only.
pub fn forward(text: &[u8]) -> Result<Column> {
    let (len, shift): (usize, usize) = (text.len(), least_rotation(&text.repeat(2)));
    let turned = [&text[shift..], &text[..shift]].concat();
    let mut workspace = Workspace::default();
    let starts = suffix_array(&turned, &mut workspace)?;
    let last = |&start: &u32| turned[(start as usize).checked_sub(1).unwrap_or(len - 1)];
    let index = starts.iter().position(|&start| (start as usize + shift).is_multiple_of(len));
    Ok(Column { bytes: starts.iter().map(last).collect(), index: index.unwrap_or(0) })
}

pub fn inverse(column: &Column) -> Result<Vec<u8>> {
    ensure(column.index < column.bytes.len(), "the start row is outside the column")?;
    let cycles = Cycles::of(&stable_places(&column.bytes)?)?;
    // A periodic text takes several turns round a cycle of one period.
    Ok(column.spell_backwards(cycles.tour(column.index)))
}
