//! Quick verdicts on what a text is, and on whether it is worth sorting.

use super::thresholds::{
    CONTEXT_COST, MAX_CONTROL_CODES, NOISE_ENTROPY, NOISE_PAIRS, NOISE_SAVING,
};
use crate::base::log2::entropy_bits;
use crate::base::{GOLDEN, histogram, sample};
use crate::filter::survey::repeated_bytes;

/// Whether an order-1 or order-3 model predicts `stream` clearly better than an order-0 one.
///
/// Each byte is guessed to be the one that last followed the same one or three bytes. A guess then
/// costs its flag, and a wrong one its byte as well.
pub fn has_context(stream: &[u8]) -> bool {
    const SLOT_BITS: u32 = 12;
    let pieces = sample::spread(stream.len(), 2, 4 << 10, 1).map(|piece| &stream[piece]);
    let (mut counts, mut misses) = ([0; 256], [[0; 256]; 2]);
    let mut followers = [[0_u8; 1 << SLOT_BITS]; 2];
    for window in pieces.flat_map(|piece| piece.windows(4)) {
        let context = u32::from_le_bytes([0, window[0], window[1], window[2]]);
        let hash = u64::from(context).wrapping_mul(GOLDEN) >> (64 - SLOT_BITS);
        for (order, slot) in [usize::from(window[2]), hash as usize].into_iter().enumerate() {
            let guess = std::mem::replace(&mut followers[order][slot], window[3]);
            misses[order][usize::from(window[3])] += u32::from(guess != window[3]);
        }
        counts[usize::from(window[3])] += 1;
    }
    let guessed = |misses: &[u32; 256]| {
        let wrong: u32 = misses.iter().sum();
        entropy_bits(misses) + entropy_bits(&[wrong, counts.iter().sum::<u32>() - wrong])
    };
    misses.iter().any(|misses| guessed(misses) * 100 < entropy_bits(&counts) * CONTEXT_COST)
}

/// Whether `block` has next to no control codes but white space, as text in most encodings has.
/// Zeros do not count, since they pad the files of a tar and end the strings of a table.
pub fn looks_like_text(block: &[u8]) -> bool {
    let sample = sample::spread(block.len(), 64, 32, 1).flat_map(|piece| &block[piece]);
    let bytes = sample.filter(|&&byte| byte != 0);
    let controls = bytes.clone().filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace());
    controls.count() * 100 < bytes.count() * MAX_CONTROL_CODES
}

/// Whether sorting `block` would save less than about one byte in a hundred.
pub fn looks_incompressible(block: &[u8]) -> bool {
    const PIECE: usize = 4 << 10;
    const NOISE_BITS: u64 = PIECE as u64 * NOISE_ENTROPY / 1000;

    if block.len() < 16 * PIECE {
        return false;
    }
    let pieces = (block.len() / (16 * PIECE)).max(15);
    let mut allowance = NOISE_SAVING.of(pieces * PIECE * 8) as u64;
    for piece in sample::spread(block.len(), pieces, PIECE, 1) {
        let saved = NOISE_BITS.saturating_sub(entropy_bits(&histogram(&block[piece])));
        let Some(left) = allowance.checked_sub(saved) else { return false };
        allowance = left;
    }
    let mut pairs: [u64; 1 << 10] = [0; 1 << 10];
    for pair in sample::spread(block.len(), 16, PIECE, 1).flat_map(|piece| block[piece].windows(2))
    {
        pairs[usize::from(pair[0]) << 2 | usize::from(pair[1] >> 6)] |= 1 << (pair[1] & 63);
    }
    pairs.iter().map(|word| word.count_ones()).sum::<u32>() >= NOISE_PAIRS
        && repeated_bytes(block) < NOISE_SAVING.of(block.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn noise_is_incompressible_until_a_stretch_of_it_repeats() {
        for len in [64 << 10, 100_000, 3 << 20] {
            let mut block = noise(1, len);
            assert!(looks_incompressible(&block));
            block.copy_within(100..100 + len / 20, len - len / 10);
            assert!(!looks_incompressible(&block));
        }
    }

    #[test]
    fn bytes_that_are_evenly_spread_but_follow_from_each_other_are_compressible() {
        let walk = noise(2, 1 << 20).into_iter().scan(0_u8, |byte, step| {
            *byte = byte.wrapping_mul(77).wrapping_add(step % 16);
            Some(*byte)
        });
        assert!(!looks_incompressible(&walk.collect::<Vec<u8>>()));
    }
}
