//! Looking at part of a block, to judge all of it cheaply.

use std::ops::Range;

use super::log2::{ONE_BIT, log2};

/// Up to `count` stretches of `piece_len`, spread evenly over `0..len`; all of it, if it is short.
/// Each starts at a multiple of `align`.
pub fn spread(
    len: usize,
    count: usize,
    piece_len: usize,
    align: usize,
) -> impl Iterator<Item = Range<usize>> + Clone {
    let (count, piece_len) = if len <= count * piece_len { (1, len) } else { (count, piece_len) };
    let share = len / count;
    (0..count).map(move |piece| {
        // Steps of the golden ratio keep the pieces from falling on the same spot of equal records.
        let fraction: u64 = (piece as u32 + 1).wrapping_mul((super::GOLDEN >> 32) as u32).into();
        let offset: usize = (((share - piece_len) as u64 * fraction) >> 32) as usize;
        let start = (piece * share + offset) / align * align;
        start..start + piece_len
    })
}

/// `size`, and `bias` thousandths of it for each time that a sample of `taken` bytes must double to be `len`.
pub fn biased(size: usize, taken: usize, len: usize, bias: i64) -> usize {
    let doublings = i64::from(log2(len as u32).saturating_sub(log2(taken as u32)));
    size.saturating_add_signed(
        (size as i64 * doublings * bias / (1000 * i64::from(ONE_BIT))) as isize,
    )
}

/// The stretches that [`spread`] takes from `text`, end to end.
pub fn joined(text: &[u8], count: usize, piece_len: usize) -> Vec<u8> {
    let mut sample = Vec::new();
    for piece in spread(text.len(), count, piece_len, 1) {
        sample.extend_from_slice(&text[piece]);
    }
    sample
}

/// How often each byte occurs in up to 32 KiB of `text`.
pub fn histogram(text: &[u8]) -> [u32; 256] {
    super::histogram(&joined(text, 32, 1 << 10))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_piece_sits_somewhere_else_in_its_share() {
        assert_eq!(spread(100, 2, 10, 3).collect::<Vec<_>>(), [24..34, 57..67]);
        assert!(spread(15, 2, 10, 3).eq(std::iter::once(0..15)));
    }
}
