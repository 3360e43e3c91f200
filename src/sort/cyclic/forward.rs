//! Sorts rotations, by reducing the text to a shorter one again and again.
//!
//! This is induced sorting (SA-IS, by Nong, Zhang and Chan), made for rotations and for blocks that
//! fit the cache. The text is cut at its valleys, and the stretches are named (`names`). The names
//! form a text at most half as long, which is sorted in the same way, or directly once its symbols
//! are rare (`refine`). From that order of the valleys follows that of the rest (`induce`).

use super::MAX_LEN;
use super::induce::Landscape;
use super::names::Namer;
use super::refine::Refiner;
use super::ring::{Ring, Symbol};
use crate::base::{Fault, memory};
use crate::sort::Workspace;

/// A text is reduced again only if its symbols occur this often on average.
const COMMON: usize = 4;

/// The scratch space of the forward transform.
#[derive(Default)]
pub struct Sorter {
    ring: Vec<u8>,
    top: Level,
    shared: Shared,
}

/// What the sort of one text keeps while its reduced text is being sorted.
#[derive(Default)]
struct Level {
    landscape: Landscape,
    /// The reduced text, and the order of its rotations.
    ring: Vec<u16>,
    order: Vec<u32>,
    below: Option<Box<Level>>,
}

/// What the levels use in turn.
#[derive(Default)]
struct Shared {
    namer: Namer,
    refiner: Refiner,
    narrow: Vec<u16>,
}

impl Sorter {
    /// Replaces `text`, of at most [`MAX_LEN`] bytes, by its last column, and returns its origin.
    pub fn forward(&mut self, text: &mut [u8], workspace: &mut Workspace) -> Result<usize, Fault> {
        assert!(text.len() <= MAX_LEN, "the block is too long for the cyclic transform");
        let Some(ring) = Ring::new(text, &mut self.ring)? else { return Ok(0) };
        let words: &mut [u32] = workspace.lend(text.len())?;
        let text_start: usize = (ring.len() - ring.unturned(0)) % ring.len();
        let mut origin: usize = 0;
        self.top.sort(ring, 256, &mut self.shared, words, |row, start, last| {
            text[row] = last;
            if start == text_start {
                origin = row;
            }
        })?;
        Ok(origin)
    }
}

impl Level {
    /// Calls `place` with the row, the start and the last symbol of each rotation of `ring`.
    fn sort<T: Symbol>(
        &mut self,
        ring: Ring<T>,
        alphabet: usize,
        shared: &mut Shared,
        words: &mut [u32],
        place: impl FnMut(usize, usize, T),
    ) -> Result<(), Fault> {
        self.landscape.survey(ring, alphabet)?;
        let count: usize = self.landscape.valleys().len() - 1;
        let names: usize =
            shared.namer.name(ring, self.landscape.valleys(), &mut words[..count])?;
        self.sort_reduced(count, names, shared, words)?;
        self.landscape.induce(ring, &self.order[..count], &mut words[..ring.len()], place);
        Ok(())
    }

    /// Finds the `order` of the text in the first `len` of `words`.
    fn sort_reduced(
        &mut self,
        len: usize,
        alphabet: usize,
        shared: &mut Shared,
        words: &mut [u32],
    ) -> Result<(), Fault> {
        let order: &mut [u32] = memory::scratch(&mut self.order, len)?;
        if alphabet * COMMON <= len && alphabet <= 1 << u16::BITS {
            let narrow: &mut [u16] = memory::scratch(&mut shared.narrow, len)?;
            narrow.iter_mut().zip(&*words).for_each(|(symbol, &name)| *symbol = name as u16);
            if let Some(ring) = Ring::new(narrow, &mut self.ring)? {
                let place = |row: usize, start: usize, _| order[row] = ring.unturned(start) as u32;
                return self
                    .below
                    .get_or_insert_default()
                    .sort(ring, alphabet, shared, words, place);
            }
        }
        shared.refiner.sort(&mut words[..len], alphabet, order)
    }
}
