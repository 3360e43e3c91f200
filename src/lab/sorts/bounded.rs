//! The bounded sort of Schindler and of Yokoo (section 3): rotations are compared by their first
//! `depth` bytes only, and ties stay in the order of the text.
//!
//! With depth 3, `bacacaba` gives `cbbcaaaa`, row 5. Neither direction's time grows with the depth.

use std::ops::Range;

use super::cycles::Cycles;
use super::{Column, stable_places};
use crate::base::{Result, ensure, memory};
use crate::lab::suffixes::Suffixes;

/// The cyclic sort by `depth` following bytes.
pub fn forward(text: &[u8], depth: usize) -> Result<Column> {
    let depth = depth.min(text.len());
    let wrapped = [text, &text[..depth]].concat();
    let mut groups = Groups::of(&wrapped, text.len(), depth)?;
    let mut column = Column { bytes: vec![0; text.len()], index: 0 };
    for start in 0..text.len() {
        let row = groups.take_row(start);
        column.bytes[row] = text[start.checked_sub(1).unwrap_or(text.len() - 1)];
        if start == 0 {
            column.index = row;
        }
    }
    Ok(column)
}

/// Suffixes that agree in their first bytes, and the rows set aside for them.
struct Groups {
    by_start: Vec<u32>,
    next_row: Vec<u32>,
}

impl Groups {
    /// Groups the first `count` suffixes of `text` by `depth` bytes.
    fn of(text: &[u8], count: usize, depth: usize) -> Result<Self> {
        let suffixes = Suffixes::of(text)?;
        let mut groups = Self { by_start: memory::filled(count, 0)?, next_row: Vec::new() };
        let mut row: u32 = 0;
        let mut differs = true;
        for (&start, &shared) in suffixes.starts.iter().zip(&suffixes.shared) {
            differs |= (shared as usize) < depth;
            if let Some(group) = groups.by_start.get_mut(start as usize) {
                if std::mem::take(&mut differs) {
                    groups.next_row.push(row);
                }
                *group = groups.next_row.len() as u32 - 1;
                row += 1;
            }
        }
        Ok(groups)
    }

    /// The first free row in the group of the suffix at `start`.
    fn take_row(&mut self, start: usize) -> usize {
        let next: &mut u32 = &mut self.next_row[self.by_start[start] as usize];
        *next += 1;
        *next as usize - 1
    }
}

/// Undoes [`forward`], from the text's end to its start.
///
/// The LF-mapping leads to the right group of rows, but not to the right row in it. As ties are in
/// the order of the text, that is the group's last row not yet visited.
pub fn inverse(column: &Column, depth: usize) -> Result<Vec<u8>> {
    let len = column.bytes.len();
    ensure(column.index < len, "the start row is outside the column")?;
    let lf_mapping = stable_places(&column.bytes)?;
    let is_tied = ties(&column.bytes, &lf_mapping, depth.min(len))?;

    let mut rows = memory::filled(len, Row::default())?;
    let mut groups: Vec<u32> = vec![0; len];
    for row in 0..len {
        groups[row] = if is_tied[row] { groups[row - 1] } else { row as u32 };
        rows[groups[row] as usize].unvisited += 1;
    }
    for (row, &earlier) in rows.iter_mut().zip(&lf_mapping) {
        row.earlier_group = groups[earlier as usize];
    }

    let visits = std::iter::successors(Some(column.index), |&row| {
        let group = rows[row].earlier_group as usize;
        rows[group].unvisited = rows[group].unvisited.checked_sub(1)?;
        Some(group + rows[group].unvisited as usize)
    });
    Ok(column.spell_backwards(visits))
}

/// What the inverse keeps for a row. A group goes by its first row, so that for a small group one
/// step needs one line of the cache.
#[derive(Clone, Copy, Default)]
struct Row {
    /// The group of the rotation that starts one byte earlier.
    earlier_group: u32,
    /// In a group's first row, how many of its rows are left.
    unvisited: u32,
}

/// For each row, whether its first `depth` bytes are those of the row above.
///
/// By Yokoo's theorem 1, going round its cycle of the LF-mapping backwards spells the bytes that a
/// row was sorted by.
fn ties(last_column: &[u8], lf_mapping: &[u32], depth: usize) -> Result<Vec<bool>> {
    let cycles = Cycles::of(lf_mapping)?;
    let letters: Vec<u8> = cycles.rows.iter().map(|&row| last_column[row as usize]).collect();
    let mut places: Vec<u32> = memory::filled(letters.len(), 0)?;
    cycles.rows.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
    let places_above: Vec<u32> =
        cycles.rows.iter().map(|&row| places[row.saturating_sub(1) as usize]).collect();
    drop(places);

    let mut is_tied = vec![false; letters.len()];
    let mut cycle = letters.len()..letters.len();
    let mut shared: usize = 0;
    for place in (0..letters.len()).rev() {
        if place < cycle.start {
            (cycle, shared) = (cycles.around(place), 0);
        }
        let (row, above) = (cycles.rows[place] as usize, places_above[place] as usize);
        if row > 0 {
            let other = if cycle.contains(&above) { cycle.clone() } else { cycles.around(above) };
            // Periodic strings that agree for the sum of their periods agree for ever (Fine and Wilf).
            let enough = depth.min(cycle.len() + other.len());
            let letter = |cycle: &Range<usize>, place: usize, offset: usize| {
                letters[cycle.end - 1 - (cycle.end - place + offset) % cycle.len()]
            };
            shared = (shared..enough)
                .find(|&offset| letter(&cycle, place, offset) != letter(&other, above, offset))
                .unwrap_or(depth);
            is_tied[row] = shared == depth;
        }
        // As among suffixes, one step on shares at most one byte less with the row above.
        shared = shared.saturating_sub(1);
    }
    Ok(is_tied)
}
