//! The block sorts of the literature. Each permutes a text so that bytes in like contexts meet.

pub mod bounded;
mod cycles;
pub mod cyclic;
pub mod reflected;
pub mod tagged;

use crate::base::{Result, bucket_starts, histogram, memory};

/// A sort's output.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Column {
    /// A permutation of the text.
    pub bytes: Vec<u8>,
    /// After a cyclic sort, the text's own row; after a tagged one, the row of the end marker,
    /// which `bytes` leaves out.
    pub index: usize,
}

impl Column {
    /// The text whose bytes, from the last to the first, are at `places` in the column.
    fn spell_backwards(&self, places: impl Iterator<Item = usize>) -> Vec<u8> {
        let mut text: Vec<u8> = vec![0; self.bytes.len()];
        text.iter_mut().rev().zip(places).for_each(|(byte, place)| *byte = self.bytes[place]);
        text
    }
}

/// An invertible sort.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    /// Burrows and Wheeler's own: all rotations, in full.
    Cyclic,
    /// Rotations by this many bytes only.
    Bounded(usize),
    /// By the bytes before, nearest first.
    Reversed,
    /// Kabiri's method A.
    Reflected,
    /// Kabiri's method B.
    Reordered,
    /// With case ignored.
    Unified,
}

impl Sort {
    /// Sorts a text of at least one byte.
    pub fn forward(self, text: &[u8]) -> Result<Column> {
        match self {
            Self::Cyclic => cyclic::forward(text),
            Self::Bounded(depth) => bounded::forward(text, depth),
            Self::Reversed => tagged::forward(&reversed(text)),
            Self::Reflected => reflected::forward(text),
            Self::Reordered => reflected::forward_reordered(text),
            Self::Unified => tagged::forward_unified(text),
        }
    }

    /// The text that `column` came from.
    pub fn inverse(self, column: Column) -> Result<Vec<u8>> {
        match self {
            Self::Cyclic => cyclic::inverse(&column),
            Self::Bounded(depth) => bounded::inverse(&column, depth),
            Self::Reversed => Ok(reversed(&tagged::inverse(&column)?)),
            Self::Reflected => reflected::inverse(column),
            Self::Reordered => reflected::inverse_reordered(column),
            Self::Unified => tagged::inverse_unified(&column),
        }
    }
}

/// `text` from back to front.
pub fn reversed(text: &[u8]) -> Vec<u8> {
    text.iter().rev().copied().collect()
}

/// Where each key goes in a stable sort. For a last column this is the LF-mapping: from a row to that
/// of the rotation which starts one byte earlier.
fn stable_places(keys: &[u8]) -> Result<Vec<u32>> {
    let mut next = bucket_starts(&histogram(keys), 0);
    let mut places: Vec<u32> = Vec::new();
    memory::reserve(&mut places, keys.len())?;
    for &key in keys {
        places.push(next[usize::from(key)]);
        next[usize::from(key)] += 1;
    }
    Ok(places)
}
