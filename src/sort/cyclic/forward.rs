//! Sorts rotations, by reducing the text to a shorter one again and again.
//!
//! This is induced sorting (SA-IS, by Nong, Zhang and Chan), made for rotations and for blocks that
//! fit the cache. The text is cut at its valleys, and the stretches are named (`names`). The names
//! form a text at most half as long, which is sorted in the same way, or directly once its symbols
//! are rare (`refine`). From that order of the valleys follows that of the rest (`induce`).

use super::induce::Landscape;
use super::ring::{Ring, Symbol};
use super::{MAX_LEN, names, refine};
use crate::base::Fault;
use crate::sort::Workspace;
use crate::sort::arena::Arena;

/// A text is reduced again only if its symbols occur this often on average.
const COMMON: usize = 4;

/// The most bytes of workspace that [`forward`] takes for a text of `len` bytes.
///
/// The worst text has a valley at every other position. While the levels below it work, a level
/// holds 7 bytes a symbol, or 14 if it is a reduced one, and naming takes up to 18 more. So the
/// top level needs 25 bytes for each of the text, the next 7 + (14 + 18) / 2, and the others less.
/// The rest is for tables of fixed size.
pub const fn forward_memory(len: usize) -> usize {
    25 * len + (300 << 10)
}

/// Replaces `text`, of at most [`MAX_LEN`] bytes, by its last column, and returns its origin.
pub fn forward(text: &mut [u8], workspace: &mut Workspace) -> Result<usize, Fault> {
    assert!(text.len() <= MAX_LEN, "the block is too long for the cyclic transform");
    let mut arena: Arena<'_> = Arena::new(workspace, forward_memory(text.len()))?;
    let Some(ring) = Ring::new(text, &mut arena) else { return Ok(0) };
    let text_start: usize = (ring.len() - ring.unturned(0)) % ring.len();
    let mut origin: usize = 0;
    sort(ring, 256, arena, |row, start, last| {
        text[row] = last;
        if start == text_start {
            origin = row;
        }
    });
    Ok(origin)
}

/// Calls `place` with the row, the start and the last symbol of each rotation of `ring`.
fn sort<T: Symbol>(
    ring: Ring<T>,
    alphabet: usize,
    mut arena: Arena,
    place: impl FnMut(usize, usize, T),
) {
    let landscape: Landscape<'_> = Landscape::survey(ring, alphabet, &mut arena);
    let order: &mut [u32] = arena.take(landscape.valleys().len() - 1);
    let mut loan: Arena<'_> = arena.rest();
    let reduced: &mut [u32] = loan.take(order.len());
    let names: usize = names::name(ring, landscape.valleys(), reduced, loan.rest());
    sort_reduced(reduced, names, order, loan);
    landscape.induce(ring, order, arena.take(ring.len()), place);
}

/// Fills `order` with the starts of the sorted rotations of `text`, which is overwritten.
fn sort_reduced(text: &mut [u32], alphabet: usize, order: &mut [u32], mut arena: Arena) {
    if alphabet * COMMON <= text.len() && alphabet <= 1 << u16::BITS {
        let narrow: &mut [u16] = &mut bytemuck::cast_slice_mut(order)[..text.len()];
        narrow.iter_mut().zip(&*text).for_each(|(symbol, &name)| *symbol = name as u16);
        if let Some(ring) = Ring::new(narrow, &mut arena) {
            let place = |row: usize, start: usize, _| order[row] = ring.unturned(start) as u32;
            return sort(ring, alphabet, arena, place);
        }
    }
    refine::sort(text, alphabet, order, arena);
}
