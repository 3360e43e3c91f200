//! The context-aware coder: bitwise context mixing, as in lpaq, that exploits the BWT's structure.
//!
//! The other coders see only earlier bytes of the column. This one stores the byte counts first, so
//! it can follow the LF-mapping through the rows decoded so far, and estimate where contexts end
//! (`links`). The M03 coder has the same knowledge, but decodes one context order at a time.
//!
//! A byte is coded as binary decisions: is its MTF rank 0? Is it 1? If neither, its bits follow.
//! For each, a logistic mixer (`mixer`) combines byte frequencies that decay at several rates
//! (`frequencies`) with counters whose contexts come from the links (`model`). There is no SSE.

mod frequencies;
mod links;
mod mixer;
mod model;

pub use links::scratch_len;

use super::bits::BitWriter;
use super::byte_set;
use super::range::{RangeDecoder, RangeEncoder, WideDecoder, WideEncoder};
use crate::base::{Result, cpu, ensure, histogram, memory};
use model::AwareModel;

/// The bits that give the bit length of a count.
const WIDTH_BITS: u32 = 5;
/// An upper bound on the output of one byte and the range coder's final flush.
const MAX_SYMBOL_BYTES: usize = 64;

/// Appends the code of `column`, which is not empty, and whose end marker is in row `primary`.
pub fn encode(column: &[u8], primary: usize, scratch: &mut [u32], out: &mut Vec<u8>) -> Result<()> {
    let counts = histogram(column);
    let in_use: Vec<u8> = (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
    byte_set::write(&in_use, &mut BitWriter::new(out));
    let mut coder = WideEncoder::new(out);
    for count in counts.into_iter().filter(|&count| count > 0) {
        coder.direct(WIDTH_BITS, count.ilog2() as usize);
        coder.direct(count.ilog2(), (count ^ 1 << count.ilog2()) as usize);
    }
    let mut model = AwareModel::new(&counts, primary, scratch)?;
    cpu::accelerated!({
        for &byte in column {
            let out = coder.out();
            if out.capacity() - out.len() < MAX_SYMBOL_BYTES {
                memory::reserve(out, out.len() + MAX_SYMBOL_BYTES + column.len() / 2)?;
            }
            model.code(byte, |p1, bit| coder.bit(p1, bit));
        }
        Ok(())
    })?;
    coder.finish();
    Ok(())
}

/// Fills `column` from all of `coded`.
pub fn decode(
    mut coded: &[u8],
    primary: usize,
    scratch: &mut [u32],
    column: &mut [u8],
) -> Result<()> {
    let in_use = byte_set::take(&mut coded)?;
    let mut coder = WideDecoder::new(coded);
    let mut counts = [0; 256];
    for byte in in_use {
        let width = coder.direct(WIDTH_BITS) as u32;
        counts[usize::from(byte)] = 1 << width | coder.direct(width) as u32;
    }
    let total: u64 = counts.iter().copied().map(u64::from).sum();
    ensure(total == column.len() as u64, "the counts do not add up to the column")?;
    ensure((1..=column.len()).contains(&primary), "a start row is out of range")?;
    let mut model = AwareModel::new(&counts, primary, scratch)?;
    cpu::accelerated!({
        for byte in column {
            *byte = model.code(0, |p1, _| coder.bit(p1));
            ensure(!coder.overran(), "the code of the column is cut short")?;
        }
        ensure(coder.is_at_end(), "the code of the column has bytes left over")
    })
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
