//! Kabiri's methods A and B, which bring similar contexts together where the first column changes.
//!
//! The rows of `bacacaba` that start with `a`, `b` and `c` end in `cbcb`, `aa` and `aa`. Method A
//! turns the second of these groups upside down, the fourth, and so on. Method B does so after
//! sorting with the letters in another order.

use super::{Column, cyclic};
use crate::base::{Result, histogram};

/// Method B's order of the small letters. All other bytes keep their places.
const LETTER_ORDER: &[u8; 26] = b"qcvouaeiyrstwhgljpmnbfkdzx";

/// Method A.
pub fn forward(text: &[u8]) -> Result<Column> {
    cyclic::forward(text).map(reflect)
}

pub fn inverse(column: Column) -> Result<Vec<u8>> {
    cyclic::inverse(&reflect(column))
}

/// Method B.
pub fn forward_reordered(text: &[u8]) -> Result<Column> {
    let column = forward(&to_sort_keys(text))?;
    Ok(Column { bytes: from_sort_keys(&column.bytes), ..column })
}

pub fn inverse_reordered(column: Column) -> Result<Vec<u8>> {
    Ok(from_sort_keys(&inverse(Column { bytes: to_sort_keys(&column.bytes), ..column })?))
}

/// Its own inverse, since the groups' sizes are the counts of the bytes, in whatever order they are.
fn reflect(mut column: Column) -> Column {
    let counts = histogram(&column.bytes).map(|count| count as usize);
    let mut start: usize = 0;
    for (group, count) in counts.into_iter().filter(|&count| count > 0).enumerate() {
        if group % 2 == 1 {
            column.bytes[start..start + count].reverse();
        }
        start += count;
    }
    column
}

fn to_sort_keys(text: &[u8]) -> Vec<u8> {
    let mut keys: [u8; 256] = std::array::from_fn(|byte| byte as u8);
    LETTER_ORDER.iter().zip(b'a'..).for_each(|(&letter, key)| keys[usize::from(letter)] = key);
    text.iter().map(|&byte| keys[usize::from(byte)]).collect()
}

fn from_sort_keys(keys: &[u8]) -> Vec<u8> {
    let letter = |key: u8| LETTER_ORDER.get(usize::from(key.wrapping_sub(b'a'))).copied();
    keys.iter().map(|&key| letter(key).unwrap_or(key)).collect()
}
