//! The bounded-context sort of Schindler and Yokoo, in lanes.
//!
//! Each byte is sorted by the few bytes before it, nearest first, and ties stay in text order. A
//! radix sort does that several times faster than any suffix sort. With one byte of context, and a
//! zero at both ends, `banana` gives `bnn0aaa`: what follows 0, then `a`, `b` and `n`.
//!
//! The inverse of that is one chain of cache misses. So the text is cut into equal lanes, and ties
//! are ordered by step and then by lane: the lanes then decode side by side. Zeros close each lane
//! into a ring, so all lanes start in the lowest context, and no start rows are needed.

mod inverse;
pub mod slabs;

pub use inverse::inverse;

use super::Workspace;
use crate::base::{Result, memory};

/// The longest text. A bounded context gains next to nothing from more, and leaves the cache.
pub const MAX_LEN: usize = 1 << 20;
/// More lanes hide more latency, but scatter a context's neighbours in the text.
const WALKS: usize = 8;
/// The radix sort takes two bytes of context a pass.
const DIGITS: usize = 1 << 16;

/// How many bytes of context count.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Four = 4,
    Six = 6,
}

/// The length of the column of a text of `len` bytes.
pub fn column_len(len: usize, order: Order) -> usize {
    (len.div_ceil(WALKS) + order as usize) * WALKS
}

/// Replaces the text in `bytes`, of 1 to [`MAX_LEN`] bytes, by its column.
pub fn forward(bytes: &mut Vec<u8>, order: Order, workspace: &mut Workspace) -> Result<()> {
    let len = column_len(bytes.len(), order);
    let wide_len = if order == Order::Six { 2 * len } else { 0 };
    let ring_words = len / 4 + 2 * WALKS;
    let words: &mut [u32] = workspace.lend(2 * DIGITS + ring_words + len + wide_len)?;
    let (counters, words) = words.split_at_mut(2 * DIGITS);
    let (ring_room, words) = words.split_at_mut(ring_words);
    let (narrow, wide) = words.split_at_mut(len);
    let [starts, next]: &mut [[u32; DIGITS]] = counters.as_chunks_mut().0 else { unreachable!() };

    let rings = Rings::new(bytes, len / WALKS, bytemuck::cast_slice_mut(ring_room));
    rings.bucket_starts(starts);
    // A window is a byte above its context, nearest byte highest. Each pass uses up the lowest two.
    *next = *starts;
    match order {
        Order::Four => rings.for_each_window(|window| {
            narrow[take(next, (window >> 24) as u16)] = (window >> 40) as u32;
        }),
        Order::Six => {
            let wide: &mut [[u8; 8]] = bytemuck::cast_slice_mut(wide);
            rings.for_each_window(|window| {
                wide[take(next, (window >> 8) as u16)] = (window >> 24).to_le_bytes()
            });
            *next = *starts;
            for window in wide.iter().map(|&window| u64::from_le_bytes(window)) {
                narrow[take(next, window as u16)] = (window >> 16) as u32;
            }
        }
    }
    memory::resize(bytes, len)?;
    let column = bytes;
    for &window in &*narrow {
        column[take(starts, window as u16)] = (window >> 16) as u8;
    }
    Ok(())
}

#[inline(always)]
fn take(next: &mut [u32; DIGITS], digit: u16) -> usize {
    let place: &mut u32 = &mut next[usize::from(digit)];
    *place += 1;
    *place as usize - 1
}

/// The lanes, each with seven zeros before it and zeros after it, so that windows need no edge case.
struct Rings<'a> {
    bytes: &'a [u8],
    steps: usize,
}

impl<'a> Rings<'a> {
    const LEAD: usize = 7;

    fn new(text: &[u8], steps: usize, room: &'a mut [u8]) -> Self {
        let mut lanes = text.chunks(text.len().div_ceil(WALKS));
        for ring in room.chunks_exact_mut(Self::LEAD + steps).take(WALKS) {
            let lane = lanes.next().unwrap_or_default();
            ring[..Self::LEAD].fill(0);
            ring[Self::LEAD..][..lane.len()].copy_from_slice(lane);
            ring[Self::LEAD + lane.len()..].fill(0);
        }
        Self { bytes: room, steps }
    }

    /// Visits the eight bytes that end at each position, by step and then by lane.
    #[inline(always)]
    fn for_each_window(&self, mut visit: impl FnMut(u64)) {
        let ring_len = Self::LEAD + self.steps;
        let rings: [&[u8]; WALKS] =
            std::array::from_fn(|lane| &self.bytes[lane * ring_len..][..ring_len]);
        for step in 0..self.steps {
            for ring in rings {
                visit(crate::base::word_at(ring, step));
            }
        }
    }

    /// In a ring, pairs of bytes are equally frequent at every distance: one count serves all passes.
    fn bucket_starts(&self, starts: &mut [u32; DIGITS]) {
        starts.fill(0);
        self.for_each_window(|window| starts[(window >> 48) as usize] += 1);
        let mut sum: u32 = 0;
        for start in starts {
            (*start, sum) = (sum, sum + *start);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{inputs, noise};

    fn naive(text: &[u8], order: usize) -> Vec<u8> {
        let lane_len = text.len().div_ceil(WALKS);
        let at = |lane: usize, step: usize| match step < lane_len {
            true => text.get(lane * lane_len + step).copied().unwrap_or(0),
            false => 0,
        };
        let mut places: Vec<_> = (0..lane_len + order)
            .flat_map(|step| (0..WALKS).map(move |lane| (lane, step)))
            .collect();
        places.sort_by_cached_key(|&(lane, step)| {
            (1..=order).map(|back| at(lane, step.wrapping_sub(back))).collect::<Vec<_>>()
        });
        places.iter().map(|&(lane, step)| at(lane, step)).collect()
    }

    #[test]
    fn the_column_is_that_of_a_naive_sort_and_comes_back() {
        let mut workspace = Workspace::default();
        for text in inputs(120, 3000).skip(1).chain([vec![0; 100]]) {
            for order in [Order::Four, Order::Six] {
                let mut bytes = text.clone();
                forward(&mut bytes, order, &mut workspace).unwrap();
                assert_eq!(bytes, naive(&text, order as usize));
                inverse(&mut bytes, text.len(), order, &mut workspace).unwrap();
                assert_eq!(bytes, text);
            }
        }
    }

    #[test]
    fn a_column_that_no_text_gives_is_an_error() {
        for seed in 0..50 {
            let mut column = noise(seed, column_len(1000, Order::Four));
            assert!(inverse(&mut column, 1000, Order::Four, &mut Workspace::default()).is_err());
        }
    }
}
