//! The bounded sort of Schindler and of Yokoo (section 3): rotations are compared by their first
//! `depth` bytes only, and ties stay in the order of the text.
//!
//! With depth 3, `bacacaba` gives `cbbcaaaa`, row 5. Neither direction's time grows with the depth.

use std::ops::Range;

use super::{Column, reversed, stable_places};
use crate::base::{Fault, ensure};
use crate::lab::suffixes::Suffixes;

/// The cyclic sort by `depth` following bytes.
pub fn forward(text: &[u8], depth: usize) -> Result<Column, Fault> {
    let depth: usize = depth.min(text.len());
    let wrapped: Vec<u8> = [text, &text[..depth]].concat();
    let mut groups: Groups = Groups::of(&wrapped, text.len(), depth)?;
    let mut column: Column = Column { bytes: vec![0; text.len()], index: 0 };
    for start in 0..text.len() {
        let row: usize = groups.take_row(start);
        column.bytes[row] = text[start.checked_sub(1).unwrap_or(text.len() - 1)];
        if start == 0 {
            column.index = row;
        }
    }
    Ok(column)
}

/// The form in Manzini's section 5: tagged, and by `depth` preceding bytes, at least one.
///
/// With depth 1, `mississippi` gives `mssp$ipisisi`.
pub fn by_preceding(text: &[u8], depth: usize) -> Result<Column, Fault> {
    let mut groups: Groups = Groups::of(&reversed(text), text.len(), depth)?;
    // The first byte follows the end marker, and so has row 0 to itself.
    let mut rows: Vec<Option<u8>> = vec![text.first().copied(); text.len() + 1];
    for position in 1..=text.len() {
        rows[1 + groups.take_row(text.len() - position)] = text.get(position).copied();
    }
    let index: usize = rows.iter().take_while(|byte| byte.is_some()).count();
    Ok(Column { bytes: rows.into_iter().flatten().collect(), index })
}

/// Suffixes that agree in their first bytes, and the rows set aside for them.
struct Groups {
    by_start: Vec<u32>,
    next_row: Vec<u32>,
}

impl Groups {
    /// Groups the first `count` suffixes of `text` by `depth` bytes.
    fn of(text: &[u8], count: usize, depth: usize) -> Result<Self, Fault> {
        let suffixes: Suffixes = Suffixes::of(text)?;
        let mut groups: Self = Self { by_start: vec![0; count], next_row: Vec::new() };
        let mut row: u32 = 0;
        let mut differs: bool = true;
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
pub fn inverse(column: &Column, depth: usize) -> Result<Vec<u8>, Fault> {
    let len: usize = column.bytes.len();
    ensure(column.index < len, "the start row is outside the column")?;
    let mut steps: Vec<u32> = stable_places(&column.bytes)?;
    let is_tied: Vec<bool> = Cycles::of(&column.bytes, &steps).ties(depth.min(len));

    let mut group_of_row: Vec<u32> = Vec::with_capacity(len);
    let mut unvisited: Vec<Range<u32>> = Vec::new();
    for (row, is_tied) in (0..).zip(is_tied) {
        match unvisited.last_mut() {
            Some(rows) if is_tied => rows.end += 1,
            _ => unvisited.push(row..row + 1),
        }
        group_of_row.push(unvisited.len() as u32 - 1);
    }
    steps.iter_mut().for_each(|step| *step = group_of_row[*step as usize]);

    let mut text: Vec<u8> = vec![0; len];
    let mut row: usize = column.index;
    for byte in text.iter_mut().rev() {
        *byte = column.bytes[row];
        let earlier: Option<u32> = unvisited[steps[row] as usize].next_back();
        row = earlier.ok_or(Fault::Damaged("a context occurs too often"))? as usize;
    }
    Ok(text)
}

/// The cycles of the LF-mapping, spelled out one after another.
///
/// By Yokoo's theorem 1, reading round its cycle from a row gives the bytes that it was sorted by.
struct Cycles {
    letters: Vec<u8>,
    /// The row that starts with each of the letters.
    rows: Vec<u32>,
    /// For each row, where in `letters` it starts.
    places: Vec<u32>,
    /// Where each cycle starts in `letters`, and where the last one ends.
    bounds: Vec<u32>,
}

impl Cycles {
    fn of(last_column: &[u8], lf_mapping: &[u32]) -> Self {
        const UNPLACED: u32 = u32::MAX;
        let len: usize = last_column.len();
        let mut cycles: Self = Self {
            letters: vec![0; len],
            rows: vec![0; len],
            places: vec![UNPLACED; len],
            bounds: vec![len as u32],
        };
        // The mapping runs backwards through the text, so the letters are laid down backwards too.
        let mut place: usize = len;
        for first in 0..len {
            let mut row: usize = first;
            while cycles.places[lf_mapping[row] as usize] == UNPLACED {
                place -= 1;
                cycles.letters[place] = last_column[row];
                row = lf_mapping[row] as usize;
                cycles.rows[place] = row as u32;
                cycles.places[row] = place as u32;
            }
            if cycles.bounds.last() != Some(&(place as u32)) {
                cycles.bounds.push(place as u32);
            }
        }
        cycles.bounds.reverse();
        cycles
    }

    /// For each row, whether its first `depth` bytes are those of the row above.
    fn ties(&self, depth: usize) -> Vec<bool> {
        let mut is_tied: Vec<bool> = vec![false; self.rows.len()];
        for bounds in self.bounds.windows(2) {
            let cycle: Range<usize> = bounds[0] as usize..bounds[1] as usize;
            // As among suffixes, one step on shares at most one byte less with the row above.
            let mut shared: usize = 0;
            for place in cycle.clone() {
                let row: usize = self.rows[place] as usize;
                if row > 0 {
                    shared =
                        self.extend(place, &cycle, self.places[row - 1] as usize, shared, depth);
                    is_tied[row] = shared == depth;
                }
                shared = shared.saturating_sub(1);
            }
        }
        is_tied
    }

    /// How far, up to `depth`, the readings from `place` and `other` agree, given that `known` bytes do.
    fn extend(
        &self,
        place: usize,
        cycle: &Range<usize>,
        other: usize,
        known: usize,
        depth: usize,
    ) -> usize {
        let after: usize = self.bounds.partition_point(|&bound| bound as usize <= other);
        let other_cycle: Range<usize> =
            self.bounds[after - 1] as usize..self.bounds[after] as usize;
        let letter = |place: usize, cycle: &Range<usize>, offset: usize| {
            self.letters[cycle.start + (place - cycle.start + offset) % cycle.len()]
        };
        // Periodic strings that agree for the sum of their periods agree for ever (Fine and Wilf).
        let enough: usize = depth.min(cycle.len() + other_cycle.len());
        (known..enough)
            .find(|&offset| letter(place, cycle, offset) != letter(other, &other_cycle, offset))
            .unwrap_or(depth)
    }
}
