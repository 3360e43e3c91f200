//! Content-defined chunking (CDC): where to end a block, so that an edit moves no cut far from it.
//!
//! Each position has a Gear hash of the 64 bytes before it. The cut is at the least hash in the second
//! half of the longest block allowed. A window that has shifted by a few bytes has the same least hash,
//! and one that has shifted far falls back into step within a few blocks.

use crate::base::{GOLDEN, const_array, is_all_zeros};

/// A byte has left the hash after so many more.
const MEMORY: usize = u64::BITS as usize;

/// A random word for each byte, by two rounds of multiplying and folding.
static GEAR: [u64; 256] = const_array!(256, |byte| {
    let word = (byte as u64 + 1).wrapping_mul(GOLDEN);
    let word = (word ^ word >> 29).wrapping_mul(GOLDEN);
    word ^ word >> 32
});

/// The length of the block that begins `window`, which is as long as a block may be.
pub fn cut(window: &[u8]) -> usize {
    let (front, back) = window.split_at(window.len() / 2);
    if is_all_zeros(window) {
        return window.len();
    }
    let roll = |hash: u64, &byte: &u8| (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
    let mut hash = front[front.len().saturating_sub(MEMORY)..].iter().fold(0, roll);
    let (mut least, mut cut) = (u64::MAX, window.len());
    for (byte, end) in back.iter().zip(front.len() + 1..) {
        hash = roll(hash, byte);
        // Of equals the last wins, so that uniform data gets the longest blocks.
        if hash <= least {
            (least, cut) = (hash, end);
        }
    }
    cut
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn a_cut_stays_with_its_content_and_in_the_second_half() {
        for text in (0..20).map(|seed| noise(seed, 100_010)) {
            let at = cut(&text[..100_000]);
            assert!((50_001..=100_000).contains(&at));
            assert_eq!(cut(&text[10..]), at - 10);
        }
        assert_eq!([0, 7].map(|byte| cut(&[byte; 1000])), [1000; 2]);
    }
}
