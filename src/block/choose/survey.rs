//! Quick verdicts on what a text is, and on whether it is worth sorting.

use std::cmp::Reverse;

use super::thresholds::*;
use crate::base::log2::entropy_bits;
use crate::base::{common_prefix, histogram, sample, word_at};
use crate::entropy::fixed;
use crate::filter::survey::{bits_without_and_with_context, repeated_bytes};

/// What a statistic says. Between its two thresholds, a trial must decide.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    No,
    Unsure,
    Yes,
}

/// Whether an order-1 or order-3 model predicts `stream` clearly better than an order-0 one.
pub fn has_context(stream: &[u8]) -> bool {
    let pieces = sample::spread(stream.len(), 2, 4 << 10, 1).map(|piece| &stream[piece]);
    let [without, with] = bits_without_and_with_context(pieces);
    with * 100 < without * CONTEXT_COST
}

/// The share of `text` that is outside long repeats, in percent of the same share in a sample of `len` bytes.
pub fn newness(text: &[u8], len: usize) -> usize {
    let sample = sample::joined(text, SAMPLE_PIECES, len.div_ceil(SAMPLE_PIECES));
    let new = |text: &[u8]| 100 - repeated_bytes(text) / (text.len() / 100 + 1);
    100 * new(text) / new(&sample)
}

/// Whether `stream` has so little entropy that long stretches of it are equal by chance.
pub fn is_sparse(stream: &[u8]) -> bool {
    let counts = sample::histogram(stream);
    entropy_bits(&counts) < u64::from(counts.iter().sum::<u32>()) * SPARSE_ENTROPY
}

/// Whether the runs of letters and digits in `text` are as long as a match must be.
pub fn has_long_words(text: &[u8]) -> bool {
    let bytes = sample::spread(text.len(), 16, 256, 1).flat_map(|piece| &text[piece]);
    let signs = bytes.clone().filter(|byte| !byte.is_ascii_alphanumeric()).count();
    signs * MIN_UNSORTED_MATCH <= bytes.count()
}

/// Whether much of `text`, which has few letters, comes again in stretches too short to be matches, as
/// overlapping reads with errors do. The places of one word of four bytes stand for all.
pub fn has_short_repeats(text: &[u8]) -> bool {
    const REACH: usize = 1 << 20;
    const MOST_PLACES: usize = 1 << 14;
    let text = &text[..text.len().min(REACH)];
    let Some(word) = text[text.len() / 2..].first_chunk::<4>() else { return false };
    let places = memchr::memmem::find_iter(text, word).take(MOST_PLACES);
    let mut stretches: Vec<(u64, &[u8; MIN_UNSORTED_MATCH])> = places
        .filter_map(|at| text[at..].first_chunk())
        .map(|stretch: &[u8; MIN_UNSORTED_MATCH]| {
            (word_at(stretch, word.len()).swap_bytes(), stretch)
        })
        .collect();
    stretches.sort_unstable();
    let shared = stretches.windows(2).map(|pair| common_prefix(pair[0].1, pair[1].1));
    let short = shared.filter(|len| (MIN_SHORT_REPEAT..MIN_UNSORTED_MATCH).contains(len));
    short.count() > SHORT_REPEATS.of(stretches.len())
}

/// Whether the bytes in use are about equally common all along `stream`, so that packing them does as
/// well as a code.
pub fn is_flat(stream: &[u8]) -> bool {
    const THOUSANDTHS_OF_A_BYTE: u64 = 8 * 1000;
    let (mut bits, mut all) = (0, [0; 256]);
    for piece in sample::spread(stream.len(), (stream.len() >> 16).max(8), NOISE_PIECE, 1) {
        let counts = histogram(&stream[piece]);
        bits += entropy_bits(&counts);
        all.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }
    THOUSANDTHS_OF_A_BYTE * bits >= fixed::Packing::for_counts(&all).bits * FLAT_ENTROPY
}

/// Whether `block` has next to no control codes but white space, as text in most encodings has.
/// Zeros do not count, since they pad the files of a tar and end the strings of a table. It is unsure
/// if only a few kinds of control code are common, as delimiters and colour codes are.
pub fn is_text(block: &[u8]) -> Verdict {
    let (mut controls, mut len) = ([0; b' ' as usize], 0);
    for &byte in sample::spread(block.len(), 64, 32, 1).flat_map(|piece| &block[piece]) {
        len += usize::from(byte != 0);
        if (1..b' ').contains(&byte) && !byte.is_ascii_whitespace() {
            controls[usize::from(byte)] += 1;
        }
    }
    controls.sort_unstable_by_key(|&count| Reverse(count));
    let are_few =
        |controls: &[usize]| controls.iter().sum::<usize>() * 100 < len * MAX_CONTROL_CODES;
    match (are_few(&controls), are_few(&controls[CONTROL_KINDS..])) {
        (true, _) => Verdict::Yes,
        (_, true) => Verdict::Unsure,
        _ => Verdict::No,
    }
}

/// Whether sorting `block` would save less than about one byte in a hundred.
pub fn looks_incompressible(block: &[u8]) -> bool {
    const NOISE_BITS: u64 = NOISE_PIECE as u64 * NOISE_ENTROPY / 1000;

    if block.len() < 16 * NOISE_PIECE {
        return false;
    }
    let pieces = (block.len() / (16 * NOISE_PIECE)).max(15);
    let mut allowance = NOISE_SAVING.of(pieces * NOISE_PIECE * 8) as u64;
    for piece in sample::spread(block.len(), pieces, NOISE_PIECE, 1) {
        let saved = NOISE_BITS.saturating_sub(entropy_bits(&histogram(&block[piece])));
        let Some(left) = allowance.checked_sub(saved) else { return false };
        allowance = left;
    }
    let mut pairs: [u64; 1 << 10] = [0; 1 << 10];
    for pair in
        sample::spread(block.len(), 16, NOISE_PIECE, 1).flat_map(|piece| block[piece].windows(2))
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
