//! How far the text agrees with itself from two positions, with a memory for long repeats.
//!
//! Every LMS suffix in a repeat ties with its twin at one and the same distance. Comparing each such
//! pair to the repeat's end would take quadratic time, so the end is remembered by that distance.

use bytemuck::{Pod, Zeroable};

use crate::base::{GOLDEN, common_prefix};
use crate::sort::workspace::Arena;

const SLOT_BITS: u32 = 12;
/// Comparing this many bytes in a row costs about as much as one probe from anywhere. A shorter
/// match is not worth a slot.
const LONG: usize = 64;

/// The bytes from `start` recur `distance` later, and the one at `end` is the first that does not.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Repeat {
    distance: u32,
    start: u32,
    end: u32,
}

pub struct Matches<'a> {
    text: &'a [u8],
    repeats: &'a mut [Repeat],
}

impl<'a> Matches<'a> {
    /// What it takes of an arena.
    pub const BYTES: usize = size_of::<Repeat>() << SLOT_BITS;

    pub fn new(text: &'a [u8], arena: &mut Arena<'a>) -> Self {
        let repeats: &mut [Repeat] = arena.take(1 << SLOT_BITS);
        repeats.fill(Repeat::zeroed());
        Self { text, repeats }
    }

    /// How many bytes agree from two different positions, up to the text's end.
    pub fn len(&mut self, a: usize, b: usize, effort: &mut usize) -> usize {
        let (start, distance) = (a.min(b), a.abs_diff(b) as u32);
        let Some(later) = self.text.get(a.max(b)..) else { return 0 };
        let known: &mut Repeat = &mut self.repeats
            [(u64::from(distance).wrapping_mul(GOLDEN) >> (64 - SLOT_BITS)) as usize];
        let lies_ahead = known.distance == distance && start < known.end as usize;
        let limit = if lies_ahead { start.max(known.start as usize) } else { self.text.len() };
        let len = common_prefix(&self.text[start..limit], later);
        *effort += len / LONG;
        if lies_ahead && start + len == limit {
            known.start = known.start.min(start as u32);
            return known.end as usize - start;
        }
        if len > LONG {
            *known = Repeat { distance, start: start as u32, end: (start + len) as u32 };
        }
        len
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;
    use crate::sort::Workspace;

    #[test]
    fn remembered_lengths_are_those_of_a_plain_comparison() {
        let (mut workspace, mut rng) = (Workspace::default(), fastrand::Rng::with_seed(1));
        for piece in inputs(60, 600).skip(1) {
            let mut text = piece.repeat(3);
            let flaw = rng.usize(..text.len());
            text[flaw] ^= 1;
            let mut arena = Arena::new(&mut workspace, Matches::BYTES + 16).unwrap();
            let mut matches = Matches::new(&text, &mut arena);
            for _ in 0..100 {
                let a = rng.usize(..=2 * piece.len());
                let b = a + piece.len();
                assert_eq!(matches.len(b, a, &mut 0), common_prefix(&text[a..], &text[b..]));
            }
        }
    }
}
