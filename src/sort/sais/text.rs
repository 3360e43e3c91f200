//! The text, as if zeros followed it without end.
//!
//! That keeps the order of the LMS suffixes. A suffix that is the start of another still comes first,
//! and no two tie for ever: each holds the text's last byte above zero at another distance.

use crate::base::compare::{Bytes, WIDTH};
use crate::base::{cpu, word_at};

/// The zeros that are really there: enough for a whole word of positions, and a probe after it.
const PADDING: usize = 128;

/// The bytes that are compared at once, and a word more.
pub type Probe = [u8; WIDTH + 8];

#[derive(Clone, Copy)]
pub struct Text<'a>(&'a [u8]);

impl<'a> Text<'a> {
    pub fn padded_len(len: usize) -> usize {
        len + PADDING
    }

    /// Puts `bytes` in `room`, which has their [`Self::padded_len`].
    #[inline(always)]
    pub fn fill(room: &'a mut [u8], bytes: impl ExactSizeIterator<Item = u8>) -> Self {
        room[bytes.len()..].fill(0);
        room.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);
        Self(room)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.len() - PADDING
    }

    /// Without any zeros after it.
    #[inline(always)]
    pub fn bytes(self) -> &'a [u8] {
        &self.0[..self.len()]
    }

    /// With the zeros that are really there.
    pub fn padded(self) -> &'a [u8] {
        self.0
    }

    /// The `N` bytes from any position, for `N` up to [`PADDING`].
    #[inline(always)]
    pub fn at<const N: usize>(self, position: usize) -> &'a [u8; N] {
        self.0[position.min(self.len())..].first_chunk().expect("the padding is long enough")
    }

    /// The eight bytes from a position in the text, as a number that sorts as they do.
    #[inline(always)]
    pub fn key(self, position: usize) -> u64 {
        word_at(self.0, position).swap_bytes()
    }

    /// Hints that the probe at `position` will be read soon.
    #[inline(always)]
    pub fn prefetch(self, position: usize) {
        cpu::prefetch(self.0, position);
        cpu::prefetch(self.0, position + WIDTH - 1);
    }
}

/// The part of `probe` that is compared at once.
#[inline(always)]
pub fn front(probe: &Probe) -> &Bytes {
    probe.first_chunk().expect("a probe is wider")
}
