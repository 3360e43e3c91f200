//! Burrows and Wheeler's own transform: the last bytes of the sorted rotations, and the text's row.
//!
//! `banana` gives `nnbaaa`, row 3.

use super::{Column, stable_places};
use crate::base::{Fault, ensure};

/// The transform of the `.bz2` format.
pub fn forward(text: &[u8]) -> Result<Column, Fault> {
    super::bounded::forward(text, text.len())
}

/// Undoes [`forward`].
pub fn inverse(column: Column) -> Result<Vec<u8>, Fault> {
    ensure(column.index < column.bytes.len(), "the start row is outside the column")?;
    let places: Vec<u32> = stable_places(&column.bytes)?;
    let mut text: Vec<u8> = vec![0; places.len()];
    let mut row: usize = column.index;
    for byte in text.iter_mut().rev() {
        *byte = column.bytes[row];
        row = places[row] as usize;
    }
    Ok(text)
}
