//! Burrows and Wheeler's own transform: the last bytes of the sorted rotations, and the text's row.
//!
//! `banana` gives `nnbaaa`, row 3.

use super::cycles::Cycles;
use super::{Column, stable_places};
use crate::base::{Fault, ensure};

/// The transform of the `.bz2` format.
pub fn forward(text: &[u8]) -> Result<Column, Fault> {
    super::bounded::forward(text, text.len())
}

/// Undoes [`forward`].
pub fn inverse(column: &Column) -> Result<Vec<u8>, Fault> {
    ensure(column.index < column.bytes.len(), "the start row is outside the column")?;
    let cycles: Cycles = Cycles::of(&stable_places(&column.bytes)?)?;
    // A periodic text takes several turns round a cycle of one period.
    Ok(column.spell_backwards(cycles.tour(column.index)))
}
