//! The cycles of a permutation, which every inverse transform has to follow.
//!
//! The links 2 3 0 1 4 have the cycles (0 2), (1 3) and (4).
//!
//! Following one link after another waits for memory at every step, once the table outgrows the
//! cache. So the cycles are cut at regularly spaced rows, and all the pieces are walked at once:
//! first to measure them, then to write each to its place.

use std::ops::Range;

use crate::base::{Result, memory};

/// The distance between cuts. Closer ones mean more walks than the cache has lines to write to.
const SPACING: usize = 2048;

/// Every row, cycle by cycle. The first cycle starts with row 0.
pub struct Cycles {
    /// Within a cycle, each row links to the next, and the last to the first.
    pub rows: Vec<u32>,
    /// Where in `rows` each cycle ends.
    ends: Vec<u32>,
}

/// The rows from one cut up to the next.
#[derive(Clone, Copy, Default)]
struct Piece {
    len: usize,
    next: usize,
    is_placed: bool,
}

impl Cycles {
    /// `links` must be a permutation.
    pub fn of(links: &[u32]) -> Result<Self> {
        let mut pieces = vec![Piece::default(); links.len().div_ceil(SPACING)];
        walk_pieces(links, |piece, _, next_row| {
            pieces[piece].len += 1;
            pieces[piece].next = next_row / SPACING;
        });

        let mut cycles = Self { rows: Vec::new(), ends: Vec::new() };
        let mut places: Vec<usize> = vec![0; pieces.len()];
        let mut placed: usize = 0;
        for mut piece in 0..pieces.len() {
            while !std::mem::replace(&mut pieces[piece].is_placed, true) {
                places[piece] = placed;
                placed += pieces[piece].len;
                piece = pieces[piece].next;
            }
            cycles.end_cycle(placed);
        }

        memory::resize(&mut cycles.rows, links.len())?;
        walk_pieces(links, |piece, row, _| {
            cycles.rows[places[piece]] = row as u32;
            places[piece] += 1;
        });
        if placed < links.len() {
            cycles.add_uncut(links, placed);
        }
        Ok(cycles)
    }

    /// The places in `rows` of the cycle that `place` belongs to.
    pub fn around(&self, place: usize) -> Range<usize> {
        let cycle = self.ends.partition_point(|&end| end as usize <= place);
        self.ends[..cycle].last().map_or(0, |&end| end as usize)..self.ends[cycle] as usize
    }

    /// The rows that the links lead through from `first`, round and round.
    pub fn tour(&self, first: usize) -> impl Iterator<Item = usize> {
        let place = self.rows.iter().take_while(|&&row| row as usize != first).count();
        let cycle = self.around(place);
        let skipped = place - cycle.start;
        self.rows[cycle].iter().cycle().skip(skipped).map(|&row| row as usize)
    }

    /// Adds the cycles that no cut falls in, which are nearly always short.
    fn add_uncut(&mut self, links: &[u32], mut placed: usize) {
        let mut is_placed = vec![false; links.len()];
        self.rows[..placed].iter().for_each(|&row| is_placed[row as usize] = true);
        for mut row in 0..links.len() {
            while !std::mem::replace(&mut is_placed[row], true) {
                self.rows[placed] = row as u32;
                placed += 1;
                row = links[row] as usize;
            }
            self.end_cycle(placed);
        }
    }

    /// Ends the current cycle at `end`, unless it is empty.
    fn end_cycle(&mut self, end: usize) {
        if self.ends.last() != Some(&(end as u32)) {
            self.ends.push(end as u32);
        }
    }
}

/// Calls `visit(piece, row, next_row)` for the rows of each piece in order, the pieces taking turns.
fn walk_pieces(links: &[u32], mut visit: impl FnMut(usize, usize, usize)) {
    let mut walks: Vec<(usize, usize)> = (0..links.len()).step_by(SPACING).enumerate().collect();
    while !walks.is_empty() {
        walks.retain_mut(|(piece, row)| {
            let next_row = links[*row] as usize;
            visit(*piece, *row, next_row);
            *row = next_row;
            !next_row.is_multiple_of(SPACING)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_is_listed_once_and_links_to_the_next_of_its_cycle() {
        for len in [1, 2, SPACING, SPACING + 1, 20 * SPACING] {
            let mut links: Vec<u32> = (0..len as u32).collect();
            fastrand::Rng::with_seed(len as u64).shuffle(&mut links);
            let mut cycles = Cycles::of(&links).unwrap();
            for (place, &row) in cycles.rows.iter().enumerate() {
                let cycle = cycles.around(place);
                let next = if place + 1 < cycle.end { place + 1 } else { cycle.start };
                assert_eq!(links[row as usize], cycles.rows[next]);
            }
            cycles.rows.sort_unstable();
            assert!(cycles.rows.into_iter().eq(0..len as u32));
        }
    }
}
