//! Move-to-front (MTF), then run-length coding of zeros (RLE0, bzip2's RUNA and RUNB), and back.
//!
//! Each byte becomes its rank in a list of the bytes, and moves to the front of that list. Over
//! `abn`, the column `annnnbaa` gives 0 2 0 0 0 2 2 0. A rank above 0 is then the symbol rank + 1,
//! and a run of zeros is its length in bijective base 2, lowest digit first, with the symbols 0 and
//! 1 for the digits 1 and 2: 0 3 0 0 3 3 0.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod stack_distance;
pub mod unranked;
mod zero_runs;

pub use zero_runs::{Length, SLACK};

use crate::base::compare::with_compare;
use crate::base::{Result, rare};

/// Symbols, in pieces that follow each other.
pub trait Pieces<'a>: IntoIterator<Item = &'a [u16]> {}
impl<'a, T: IntoIterator<Item = &'a [u16]>> Pieces<'a> for T {}

/// The bytes that occur in `bytes`, in rising order: the usual first state of the list.
pub fn bytes_in_use(bytes: &[u8]) -> Vec<u8> {
    let counts = rare::counts(bytes);
    (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect()
}

/// Writes the symbols of `column` and returns their number. `list` holds each of its bytes once.
pub fn encode(column: &[u8], list: &[u8], symbols: &mut [u16]) -> usize {
    with_compare!(|compare| zero_runs::encode(column, list, symbols, compare))
}

/// Writes the column that `symbols` stand for, and returns its length. It is an error if `column`
/// is too short or a rank is above 255; the rest of `column` may be overwritten.
pub fn decode<'a>(symbols: impl Pieces<'a>, list: &[u8], column: &mut [u8]) -> Result<usize> {
    #[cfg(target_arch = "x86_64")]
    if let Some(proof) = crate::base::cpu::Avx512::detect() {
        return avx512::decode(proof, symbols, padded(list), column);
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(proof) = crate::base::cpu::Avx2::detect() {
        return avx2::decode(proof, symbols, padded(list), column);
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(proof) = crate::base::cpu::Neon::detect() {
        return neon::decode(proof, symbols, padded(list), column);
    }
    portable::decode(symbols, padded(list), column)
}

fn padded(list: &[u8]) -> [u8; 256] {
    std::array::from_fn(|rank| list.get(rank).copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::compare::Portable;
    use crate::base::testing::inputs;

    fn symbols_of(column: &[u8], list: &[u8]) -> Vec<u16> {
        let mut symbols = vec![0; column.len() + SLACK];
        let count = encode(column, list, &mut symbols);
        symbols[..count].to_vec()
    }

    fn naive_ranks(column: &[u8], list: &[u8]) -> Vec<u16> {
        let mut list = list.to_vec();
        let rank_of = |byte: &u8| {
            let rank = list.iter().position(|entry| entry == byte).unwrap();
            list[..=rank].rotate_right(1);
            rank as u16
        };
        column.iter().map(rank_of).collect()
    }

    fn naive_zero_runs(ranks: &[u16]) -> Vec<u16> {
        let mut symbols = Vec::new();
        for run in ranks.chunk_by(|&a, &b| a == 0 && b == 0) {
            let mut zeros = if run[0] == 0 { run.len() } else { 0 };
            symbols.extend((zeros == 0).then_some(run[0] + 1));
            while zeros > 0 {
                symbols.push((zeros - 1) as u16 & 1);
                zeros = (zeros - 1) / 2;
            }
        }
        symbols
    }

    #[test]
    fn the_published_vector_holds() {
        let ranks = [0, 1, 1, 1, 1, 0, 1, 2, 0, 1, 0, 1, 0, 0, 0, 1, 3, 1, 2, 0];
        assert_eq!(symbols_of(b"ababaabccbbccccbdbcc", b"abcd"), naive_zero_runs(&ranks));
        assert_eq!(symbols_of(b"annnnbaa", b"abn"), [0, 3, 0, 0, 3, 3, 0]);
    }

    #[test]
    fn vector_and_portable_code_agree_with_a_naive_list() {
        for column in inputs(300, 5000).chain([vec![7; 200_000]]) {
            let list = bytes_in_use(&column);
            let symbols = naive_zero_runs(&naive_ranks(&column, &list));
            assert_eq!(symbols_of(&column, &list), symbols);
            let mut twin = vec![0; column.len() + SLACK];
            let count = zero_runs::encode(&column, &list, &mut twin, Portable);
            assert_eq!(twin[..count], symbols);

            let (mut ours, mut twin) = (vec![0; column.len()], vec![0; column.len()]);
            assert_eq!(decode([&symbols[..]], &list, &mut ours), Ok(column.len()));
            assert_eq!(
                portable::decode([&symbols[..]], padded(&list), &mut twin),
                Ok(column.len())
            );
            assert!(ours == column && twin == column);
            #[cfg(target_arch = "x86_64")]
            if let Some(proof) = crate::base::cpu::Avx2::detect() {
                twin.fill(0);
                avx2::decode(proof, [&symbols[..]], padded(&list), &mut twin).unwrap();
                assert!(twin == column);
            }
            ours.fill(0);
            assert_eq!(decode(symbols.chunks(25), &list, &mut ours), Ok(column.len()));
            assert!(ours == column);
            assert_eq!(Length::default().add(&symbols), column.len());
        }
    }

    #[test]
    fn endless_runs_and_impossible_ranks_are_errors() {
        assert!(decode([&[1; 100][..]], b"a", &mut [0; 1000]).is_err());
        for symbols in [&[257][..], &[2, 257], &[257, 2]] {
            assert!(decode([symbols], b"a", &mut [0; 1000]).is_err());
        }
    }
}
