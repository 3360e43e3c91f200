//! Quick measurements of a text, which filters and their chooser share.

use crate::base::log2::entropy_bits;
use crate::base::{GOLDEN, cpu, sample, word_at};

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

/// The bits that an order-0 model spends on `pieces`, and those that the better of an order-1 and an order-3 model does.
///
/// Those guess each byte to be the one that last followed the same one or three bytes. A guess then
/// costs its flag, and a wrong one its byte as well.
pub fn bits_without_and_with_context<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> [u64; 2] {
    const SLOT_BITS: u32 = 12;
    let (mut counts, mut misses) = ([0; 256], [[0; 256]; 2]);
    let (mut after_one, mut after_three) = ([0_u8; 256], [0_u8; 1 << SLOT_BITS]);
    for window in pieces.into_iter().flat_map(|piece| piece.windows(4)) {
        let [a, b, c, byte] = std::array::from_fn(|at| window[at]);
        let context = u32::from_le_bytes([0, a, b, c]);
        let hash = u64::from(context).wrapping_mul(GOLDEN) >> (64 - SLOT_BITS);
        let guesses = [&mut after_one[usize::from(c)], &mut after_three[hash as usize]];
        for (misses, guess) in misses.iter_mut().zip(guesses) {
            misses[usize::from(byte)] += u32::from(std::mem::replace(guess, byte) != byte);
        }
        counts[usize::from(byte)] += 1;
    }
    let [order_1, order_3] = misses.map(|misses| {
        let wrong: u32 = misses.iter().sum();
        entropy_bits(&misses) + entropy_bits(&[wrong, counts.iter().sum::<u32>() - wrong])
    });
    [entropy_bits(&counts), order_1.min(order_3)]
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn periods_and_copies_count_as_repeated() {
        assert!(repeated_bytes(&[0; 100_000]) > 99_000);
        assert!((80_000..105_000).contains(&repeated_bytes(&noise(3, 100_000).repeat(2))));
        assert_eq!(repeated_bytes(&noise(3, 100_000)), 0);
    }
}
