//! Static canonical Huffman coding, with several tables a block.
//!
//! A code is given by its lengths alone: codes are handed out in rising order, shortest first, and
//! within one length by symbol. The lengths 2 1 3 3 give `10`, `0`, `110` and `111`.

mod cluster;
mod codes;
mod decode;
mod encode;
mod lanes;
mod lengths;
pub mod pieces;
pub mod tables;

pub use cluster::{MAX_TABLES, TablePlan, TableShape, plan};
pub use decode::{DecodeTable, NO_SYMBOL, decode_groups};
pub use encode::EncodeTable;
pub use lengths::code_lengths;

/// The most symbols in a code: two run digits, 255 ranks and `.bz2`'s end of block.
pub const MAX_ALPHABET: usize = 258;
/// The longest code that can be decoded, as `.bz2` allows.
pub const MAX_CODE_LEN: usize = 20;

/// The first code of each length, for lengths of 1 to [`MAX_CODE_LEN`] that occur `counts` times.
fn first_codes(counts: &[u32; MAX_CODE_LEN + 1]) -> [u32; MAX_CODE_LEN + 1] {
    let mut first: [u32; MAX_CODE_LEN + 1] = [0; MAX_CODE_LEN + 1];
    for len in 2..=MAX_CODE_LEN {
        first[len] = (first[len - 1] + counts[len - 1]) << 1;
    }
    first
}

/// How many codes there are of each length.
fn length_counts(lengths: &[u8]) -> [u32; MAX_CODE_LEN + 1] {
    let mut counts: [u32; MAX_CODE_LEN + 1] = [0; MAX_CODE_LEN + 1];
    lengths.iter().for_each(|&len| counts[usize::from(len)] += 1);
    counts
}
