//! Quick measurements that say whether a block is worth filtering, or sorting at all.

use crate::base::log2::entropy_bits;
use crate::base::{GOLDEN, cpu, histogram, sample, word_at};

/// About how many bytes of `text` lie in long repeats of earlier ones, however far apart.
///
/// About one position in 256 is an anchor, chosen by its content, so a repeat has the anchors of
/// its source. If an anchor was seen before, the bytes up to the next one count as repeated.
pub fn repeated_bytes(text: &[u8]) -> usize {
    /// The bytes at an anchor that must repeat.
    const SPAN: usize = 32;
    /// A longer stretch without an anchor is taken to be periodic, and counts as repeated.
    const LONGEST_GAP: usize = 4 << 10;
    const MARK: u8 = 0xa7;

    let slot_bits = (text.len() / 32).clamp(2, 1 << 18).ilog2();
    let mut seen: Vec<u32> = vec![0; 1 << slot_bits];
    let mut digests: [u8; LONGEST_GAP] = [0; LONGEST_GAP];
    let (mut repeated, mut last, mut last_was_seen): (usize, usize, bool) = (0, 0, false);
    let end = text.len().saturating_sub(SPAN);
    for base in (0..end).step_by(LONGEST_GAP) {
        let digests = &mut digests[..LONGEST_GAP.min(end - base)];
        digest(&text[base..], digests);
        let mut from: usize = 0;
        while let Some(offset) = digests.get(from..).and_then(|rest| memchr::memchr(MARK, rest)) {
            let at = base + from + offset;
            repeated += if last_was_seen || at - last > LONGEST_GAP { at - last } else { 0 };
            let mix = |hash: u64, offset: usize| hash_word(hash, word_at(text, at + offset));
            let hash: u64 = (0..SPAN).step_by(8).fold(0, mix);
            let check: u32 = (hash >> 16) as u32 | 1;
            last_was_seen =
                std::mem::replace(&mut seen[(hash >> (64 - slot_bits)) as usize], check) == check;
            (last, from) = (at, from + offset + SPAN);
        }
    }
    repeated + if last_was_seen || end - last > LONGEST_GAP { end - last } else { 0 }
}

/// Adds eight more bytes to a multiplicative hash, whose high bits are the good ones.
#[inline(always)]
pub(super) fn hash_word(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ word).wrapping_mul(GOLDEN)
}

/// A one-byte hash of the four bytes at each position.
fn digest(text: &[u8], digests: &mut [u8]) {
    let len = digests.len();
    let [a, b, c, d]: [&[u8]; 4] = std::array::from_fn(|offset| &text[offset..offset + len]);
    let fold = |sum: u8, byte: u8| sum.wrapping_add(sum).wrapping_add(sum).wrapping_add(byte);
    cpu::accelerated!({
        for at in 0..len {
            digests[at] = fold(fold(fold(a[at], b[at]), c[at]), d[at]);
        }
    });
}

/// The byte that is rarest in a sample of `text`, and so a good escape.
pub fn rare_byte(text: &[u8]) -> u8 {
    let counts = sample::histogram(text);
    (0..=255).rev().min_by_key(|&byte| counts[usize::from(byte)]).unwrap_or(0)
}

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
    misses.iter().any(|misses| guessed(misses) * 100 < entropy_bits(&counts) * 97)
}

/// Whether `block` has next to no control codes but white space, as text in most encodings has.
/// Zeros do not count, since they pad the files of a tar and end the strings of a table.
pub fn looks_like_text(block: &[u8]) -> bool {
    let sample = sample::spread(block.len(), 64, 32, 1).flat_map(|piece| &block[piece]);
    let bytes = sample.filter(|&&byte| byte != 0);
    let controls = bytes.clone().filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace());
    controls.count() * 100 < bytes.count()
}

/// Whether sorting `block` would save less than about one byte in a hundred.
pub fn looks_incompressible(block: &[u8]) -> bool {
    const PIECE: usize = 4 << 10;
    /// The order-0 entropy that a piece of noise shows; a finite sample falls short of 8 bits.
    const NOISE_BITS: u64 = PIECE as u64 * 7950 / 1000;
    /// The different pairs of neighbours in sixteen pieces of noise, less 3%.
    const NOISE_PAIRS: u32 = 40_200;

    if block.len() < 16 * PIECE {
        return false;
    }
    let pieces = (block.len() / (16 * PIECE)).max(15);
    let mut allowance = (pieces * PIECE * 8 / 200) as u64;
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
        && repeated_bytes(block) < block.len() / 200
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

    #[test]
    fn periods_and_copies_count_as_repeated() {
        assert!(repeated_bytes(&[0; 100_000]) > 99_000);
        assert!((80_000..105_000).contains(&repeated_bytes(&noise(3, 100_000).repeat(2))));
        assert_eq!(repeated_bytes(&noise(3, 100_000)), 0);
    }
}
