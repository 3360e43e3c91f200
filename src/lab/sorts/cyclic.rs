//! Burrows and Wheeler's own transform: the last bytes of the sorted rotations, and the text's row.
//!
//! `banana` gives `nnbaaa`, row 3.

use super::cycles::Cycles;
use super::{Column, stable_places};
use crate::base::{Fault, ensure};
use crate::sort::{Workspace, cyclic};

/// The transform of the `.bz2` format.
pub fn forward(text: &[u8]) -> Result<Column, Fault> {
    let mut bytes: Vec<u8> = text.to_vec();
    let index: usize = cyclic::forward(&mut bytes, &mut Workspace::default())?;
    Ok(Column { bytes, index })
}

/// Undoes [`forward`]. The production inverse is faster, but made for short blocks only.
pub fn inverse(column: &Column) -> Result<Vec<u8>, Fault> {
    ensure(column.index < column.bytes.len(), "the start row is outside the column")?;
    let cycles: Cycles = Cycles::of(&stable_places(&column.bytes)?)?;
    // A periodic text takes several turns round a cycle of one period.
    Ok(column.spell_backwards(cycles.tour(column.index)))
}
