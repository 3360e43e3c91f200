//! The context-aware coder: a model of the last column that knows it to be a BWT.
//!
//! The other coders see only the bytes before. This one is told how often each byte occurs, so it
//! can follow the LF-mapping through the rows decoded so far, and see where contexts end (`links`).
//! The M03 coder has the same knowledge, but gets it by decoding one context length after another.
//!
//! A byte is a few binary decisions: is it the last byte? The one before that? And if neither, its
//! bits. Each decision mixes frequencies that fade at several rates (`frequencies`) with counters
//! under the links' evidence (`model`), in the logistic domain (`mixer`).

mod frequencies;
mod links;
mod mixer;
mod model;

use super::bits::BitWriter;
use super::byte_set;
use super::range::{Decoder, Encoder};
use crate::base::{Fault, cpu, ensure, histogram, memory};
use model::Model;

/// The longest column. The links are random accesses, which are slow once they leave the cache.
pub const MAX_LEN: usize = 1 << 20;
/// The bits that give the bit length of a count.
const WIDTH_BITS: u32 = 5;
/// More bytes than one symbol and the coder's end can take.
const ROOM: usize = 64;

/// The words of scratch space for a column of `len` bytes.
pub fn scratch_len(len: usize) -> usize {
    links::scratch_len(len)
}

/// Appends the code of `column`, of 1 to [`MAX_LEN`] bytes, whose end marker is in row `primary`.
pub fn encode(
    column: &[u8],
    primary: usize,
    scratch: &mut [u32],
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let counts = histogram(column);
    let in_use: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
    byte_set::write(&in_use, &mut BitWriter::new(out));
    let mut coder = Encoder::new(out);
    for count in counts.into_iter().filter(|&count| count > 0) {
        coder.plain(WIDTH_BITS, count.ilog2() as usize);
        coder.plain(count.ilog2(), (count ^ 1 << count.ilog2()) as usize);
    }
    let mut model = Model::new(&counts, primary, scratch)?;
    cpu::accelerated(
        #[inline(always)]
        || {
            for &byte in column {
                if coder.out.capacity() - coder.out.len() < ROOM {
                    memory::reserve(coder.out, coder.out.len() + ROOM + column.len() / 2)?;
                }
                model.code(byte, |one, bit| coder.bit(one, bit));
            }
            Ok(())
        },
    )?;
    coder.finish();
    Ok(())
}

/// Fills `column` from all of `coded`.
pub fn decode(
    mut coded: &[u8],
    primary: usize,
    scratch: &mut [u32],
    column: &mut [u8],
) -> Result<(), Fault> {
    let in_use = byte_set::take(&mut coded)?;
    let mut coder = Decoder::new(coded);
    let mut counts = [0; 256];
    for byte in in_use {
        let width = coder.plain(WIDTH_BITS) as u32;
        counts[usize::from(byte)] = 1 << width | coder.plain(width) as u32;
    }
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    ensure(total == column.len() as u64, "the counts do not add up to the column")?;
    ensure((1..=column.len()).contains(&primary), "a start row is out of range")?;
    let mut model = Model::new(&counts, primary, scratch)?;
    cpu::accelerated(
        #[inline(always)]
        || {
            for byte in column {
                *byte = model.code(0, |one, _| coder.bit(one));
                ensure(!coder.overran(), "the code of the column is cut short")?;
            }
            ensure(coder.is_at_end(), "the code of the column has bytes left over")
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn any_column_comes_back_with_any_primary_index_and_a_cut_is_an_error() {
        for column in inputs(80, 3000).filter(|column| !column.is_empty()) {
            let (primary, mut coded) = (1 + 977 % column.len(), Vec::new());
            let scratch = &mut vec![!0; scratch_len(column.len())];
            encode(&column, primary, scratch, &mut coded).unwrap();
            let mut restored = vec![0; column.len()];
            decode(&coded, primary, scratch, &mut restored).unwrap();
            assert_eq!(restored, column);
            assert!(decode(&coded[..coded.len() - 1], primary, scratch, &mut restored).is_err());
        }
    }
}
