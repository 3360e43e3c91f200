//! Symbols without move-to-front, for bytes that do not depend on those before them.
//!
//! The list never changes, so only runs of its first byte become zero runs. Over `abn`, the bytes
//! `annnaab` give the symbols 0 3 3 3 1 2.

use std::hint::select_unpredictable;

use super::Pieces;
use super::zero_runs::write_run;
use crate::base::compare::{Compare, Portable, WIDTH};
use crate::base::{Fault, Result, ensure};

/// Writes the symbols of `bytes` and returns their number. `list` holds each of them once.
pub fn encode(bytes: &[u8], list: &[u8], symbols: &mut [u16]) -> usize {
    let mut symbol_of = [0; 256];
    list.iter().zip(1..).for_each(|(&byte, symbol)| symbol_of[usize::from(byte)] = symbol);
    let firsts = [list[0]; WIDTH];
    let (windows, rest) = bytes.as_chunks::<WIDTH>();
    let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(list[0]));
    let (mut count, mut run_start) = (0, 0);
    for (window, base) in windows.iter().chain([&last]).zip((0..).step_by(WIDTH)) {
        let mut others = !Portable.equal(window, &firsts);
        while others != 0 {
            let offset = others.trailing_zeros() as usize;
            others &= others - 1;
            count = write_run(base + offset - run_start, symbols, count);
            symbols[count] = symbol_of[usize::from(window[offset])];
            (count, run_start) = (count + 1, base + offset + 1);
        }
    }
    write_run(bytes.len() - run_start, symbols, count)
}

/// Writes the bytes that `symbols` stand for, and returns their number.
pub fn decode<'a>(symbols: impl Pieces<'a>, list: &[u8], bytes: &mut [u8]) -> Result<usize> {
    const OVERRUN: Fault = Fault::Damaged("the symbols overrun the block");
    // The output is prefilled with the first byte, so a zero run only advances the position.
    bytes.fill(list[0]);
    let (mut len, mut weight) = (0, 1_usize);
    for piece in symbols { for &symbol in piece {
        let byte = list.get(usize::from(symbol).saturating_sub(1));
        *bytes.get_mut(len).ok_or(OVERRUN)? =
            *byte.ok_or(Fault::Damaged("a rank is out of range"))?;
        len += select_unpredictable(symbol < 2, weight << (symbol & 1), 1);
        weight = select_unpredictable(symbol < 2, weight * 2, 1);
    }}
    ensure(len <= bytes.len(), "the symbols overrun the block").map(|()| len)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;
    use crate::rank::{SLACK, bytes_in_use};

    #[test]
    fn only_runs_of_the_first_byte_are_shortened_and_all_comes_back() {
        let mut symbols = vec![0; 3000 + SLACK];
        let count = encode(b"annnaab", b"abn", &mut symbols);
        assert_eq!(symbols[..count], [0, 3, 3, 3, 1, 2]);
        for bytes in inputs(200, 3000).filter(|bytes| !bytes.is_empty()) {
            let (list, mut restored) = (bytes_in_use(&bytes), vec![0; bytes.len()]);
            let count = encode(&bytes, &list, &mut symbols);
            assert_eq!(decode(&symbols[..count], &list, &mut restored), Ok(bytes.len()));
            assert_eq!(restored, bytes);
            assert!(decode(&symbols[..count], &list, &mut restored[1..]).is_err());
        }
    }
}
