//! A cyclic text, laid out so that the loops over it need not think of its ends.

use crate::sort::arena::Arena;

/// The symbols repeated before the start.
pub const LEAD: usize = 1;
/// The symbols repeated after the end: enough for a whole key to be read anywhere.
const TRAIL: usize = 16;

/// A byte, or the name of a stretch of shorter symbols.
pub trait Symbol: bytemuck::Pod + Ord + Into<usize> {}

impl Symbol for u8 {}
impl Symbol for u16 {}

/// A text, turned to start at a valley, with a little of itself repeated on either side.
#[derive(Clone, Copy)]
pub struct Ring<'a, T> {
    padded: &'a [T],
    /// Where position 0 was before the turn.
    shift: usize,
}

impl<'a, T: Symbol> Ring<'a, T> {
    /// Copies `text` into `arena`; `None` if it has no valley, all its symbols being the same.
    pub fn new(text: &[T], arena: &mut Arena<'a>) -> Option<Self> {
        let shift: usize = find_valley(text)?;
        let len: usize = text.len();
        let padded: &mut [T] = arena.take(LEAD + len + TRAIL);
        padded[LEAD..][..len - shift].copy_from_slice(&text[shift..]);
        padded[LEAD + len - shift..][..shift].copy_from_slice(&text[..shift]);
        padded[0] = padded[len];
        for at in LEAD..LEAD + TRAIL {
            padded[at + len] = padded[at];
        }
        Some(Self { padded, shift })
    }

    /// The length of the text.
    pub fn len(self) -> usize {
        self.padded.len() - LEAD - TRAIL
    }

    /// The symbols, with position 0 at [`LEAD`].
    pub fn padded(self) -> &'a [T] {
        self.padded
    }

    /// Where `position` was before the turn.
    #[inline(always)]
    pub fn unturned(self, position: usize) -> usize {
        let moved: usize = position + self.shift;
        moved.min(moved.wrapping_sub(self.len()))
    }
}

/// The position after the last drop before some climb.
fn find_valley<T: Symbol>(text: &[T]) -> Option<usize> {
    let len: usize = text.len();
    let climb: usize = (0..len).find(|&at| text[at] < text[(at + 1) % len])?;
    (0..=climb)
        .rev()
        .chain((climb + 1..len).rev())
        .find(|&at| text[(at + len - 1) % len] > text[at])
}
