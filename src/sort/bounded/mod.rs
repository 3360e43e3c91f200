//! The bounded-context sort of Schindler and Yokoo (ST4 and ST6), in lanes. Release 1.0 writes it,
//! and only its inverse is here.
//!
//! Each byte is sorted by the few bytes before it, nearest first, and ties stay in text order. With
//! one byte of context, and a zero at both ends, `banana` gives `bnn0aaa`: what follows 0, then `a`,
//! `b` and `n`.
//!
//! The inverse of that is one chain of cache misses. So the text is cut into equal lanes, and ties
//! are ordered by step and then by lane: the lanes then decode side by side. Zeros close each lane
//! into a ring, so all lanes start in the lowest context, and no start rows are needed.

mod inverse;

pub use inverse::inverse;

/// The longest text. A bounded context gains next to nothing from more, and leaves the cache.
pub const MAX_LEN: usize = 1 << 20;
/// More lanes hide more latency, but scatter a context's neighbours in the text.
const WALKS: usize = 8;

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;
    use crate::sort::Workspace;

    #[test]
    fn a_column_that_no_text_gives_is_an_error() {
        for seed in 0..50 {
            let mut column = noise(seed, column_len(1000, Order::Four));
            assert!(inverse(&mut column, 1000, Order::Four, &mut Workspace::default()).is_err());
        }
    }
}
