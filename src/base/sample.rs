//! Looking at part of a block, to judge all of it cheaply.

use std::ops::Range;

/// Up to `count` stretches of `piece_len`, spread evenly over `0..len`; all of it, if it is short.
/// Each starts at a multiple of `align`.
pub fn spread(
    len: usize,
    count: usize,
    piece_len: usize,
    align: usize,
) -> impl Iterator<Item = Range<usize>> + Clone {
    let (count, piece_len): (usize, usize) =
        if len <= count * piece_len { (1, len) } else { (count, piece_len) };
    let share: usize = len / count;
    (0..count).map(move |piece| {
        let start: usize = (piece * share + (share - piece_len) / 2) / align * align;
        start..start + piece_len
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_sit_in_the_middle_of_their_shares() {
        assert_eq!(spread(100, 2, 10, 3).collect::<Vec<_>>(), [18..28, 69..79]);
        assert!(spread(15, 2, 10, 3).eq(std::iter::once(0..15)));
    }
}
