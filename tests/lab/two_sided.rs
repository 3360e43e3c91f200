//! Kabiri's two-sided sort, which orders rotations by the context on both sides of their last byte.
//!
//! It cannot be inverted, so it is no compressor: `aaabab` and `aabaab` both give `bbaaaa`.

/// The last column, with rows compared by their first column, last but one, second, last but two
/// and so on. Takes quadratic time on repetitive text.
pub fn last_column(text: &[u8]) -> Vec<u8> {
    let len = text.len();
    let column = |step: usize| if step.is_multiple_of(2) { step / 2 } else { len - 2 - step / 2 };
    let at = |start: usize, column: usize| text[(start + column) % len];
    let key = |start: usize| (0..len - 1).map(move |step| at(start, column(step)));
    let mut starts: Vec<usize> = (0..len).collect();
    starts.sort_by(|&one, &other| key(one).cmp(key(other)));
    starts.into_iter().map(|start| at(start, len - 1)).collect()
}
