//! The transform with an end marker (Yokoo, section 4), and Sadakane's unification of it.
//!
//! `banana` gives `annb$aa`. Unification sorts with case ignored but puts out the bytes as they are,
//! so `baNana` gives `anNb$aa`. Folding that column again yields the plain transform of the folded
//! text, whose LF-mapping then leads through the unfolded bytes.

use std::cmp::Ordering;

use super::cycles::Cycles;
use super::{Column, stable_places};
use crate::base::{Result, ensure};
use crate::sort::{Workspace, bwt, suffix_array};

/// The transform of the `.bwz` format, without the further start rows that speed up its inverse.
pub fn forward(text: &[u8]) -> Result<Column> {
    let mut bytes = text.to_vec();
    let start_rows = bwt::forward(&mut bytes, &mut Workspace::default())?;
    Ok(Column { bytes, index: start_rows.first().map_or(0, |&row| row as usize) })
}

pub fn inverse(column: &Column) -> Result<Vec<u8>> {
    walk(column, &column.bytes)
}

/// Sorts with the case of ASCII letters ignored. A cyclic sort could not tell `aA` from `Aa`.
pub fn forward_unified(text: &[u8]) -> Result<Column> {
    let mut workspace = Workspace::default();
    Ok(column(text, suffix_array(&text.to_ascii_lowercase(), &mut workspace)?))
}

/// The byte before the empty suffix, then that before each of the suffixes at `starts`.
pub fn column(text: &[u8], starts: &[u32]) -> Column {
    let before = |&start: &u32| text[..start as usize].last();
    Column {
        bytes: text.last().into_iter().chain(starts.iter().filter_map(before)).copied().collect(),
        index: starts.iter().position(|&start| start == 0).map_or(0, |row| row + 1),
    }
}

pub fn inverse_unified(column: &Column) -> Result<Vec<u8>> {
    walk(column, &column.bytes.to_ascii_lowercase())
}

/// The `keys` are the column's bytes as the sort saw them.
fn walk(column: &Column, keys: &[u8]) -> Result<Vec<u8>> {
    ensure((1..=keys.len()).contains(&column.index), "the end marker is outside the column")?;
    // The LF-mapping, but between places in `bytes`, which has none for the marker's row.
    let mut links = stable_places(keys)?;
    for link in &mut links {
        let row = *link + 1;
        *link = match row.cmp(&(column.index as u32)) {
            Ordering::Less => row,
            Ordering::Equal => 0,
            Ordering::Greater => row - 1,
        };
    }
    // Row 0 starts with the end marker, so it ends with the text's last byte.
    Ok(column.spell_backwards(Cycles::of(&links)?.tour(0)))
}
