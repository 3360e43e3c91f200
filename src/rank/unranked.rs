//! Symbols without move-to-front, for bytes that do not depend on those before them.
//!
//! The list never changes, so only runs of its first byte become zero runs. Over `abn`, the bytes
//! `annnaab` give the symbols 0 3 3 3 1 2.

use std::hint::select_unpredictable;

use super::Pieces;
use super::zero_runs::write_run;
use crate::base::compare::{Compare, Portable, WIDTH};
use crate::base::{Fault, Result, ensure};

/// Unless one byte in so many is the commonest, its runs save nothing.
const RUN_SHARE: u32 = 4;

/// The place in `list` of the byte that should be first. Where runs save nothing it is the rarest, since
/// stretches without it are quick both ways.
pub fn best_first(list: &[u8], counts: &[u32; 256]) -> usize {
    let count = |at: &usize| counts[usize::from(list[*at])];
    let commonest = (0..list.len()).max_by_key(count);
    let has_runs = |at: &usize| count(at) > counts.iter().sum::<u32>() / RUN_SHARE;
    commonest.filter(has_runs).or_else(|| (0..list.len()).min_by_key(count)).unwrap_or(0)
}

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
        if others == u32::MAX && run_start == base {
            let places = symbols[count..count + WIDTH].iter_mut().zip(window);
            places.for_each(|(symbol, &byte)| *symbol = symbol_of[usize::from(byte)]);
            (count, run_start) = (count + WIDTH, base + WIDTH);
            continue;
        }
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
    let byte_of: [u8; 256] =
        std::array::from_fn(|low| list.get((low + 255) % 256).copied().unwrap_or(0));
    for piece in symbols {
        let highest = piece.iter().fold(0, |most, symbol| symbol.wrapping_sub(2).max(most));
        if usize::from(highest) + 1 < list.len() {
            let places =
                bytes.get_mut(len..len + piece.len()).ok_or(OVERRUN)?.iter_mut().zip(piece);
            places.for_each(|(byte, &symbol)| *byte = byte_of[usize::from(symbol as u8)]);
            (len, weight) = (len + piece.len(), if piece.is_empty() { weight } else { 1 });
            continue;
        }
        for &symbol in piece {
            let byte = list.get(usize::from(symbol).saturating_sub(1));
            *bytes.get_mut(len).ok_or(OVERRUN)? =
                *byte.ok_or(Fault::Damaged("a rank is out of range"))?;
            len += select_unpredictable(symbol < 2, weight << (symbol & 1), 1);
            weight = select_unpredictable(symbol < 2, weight * 2, 1);
        }
    }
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
            assert_eq!(decode([&symbols[..count]], &list, &mut restored), Ok(bytes.len()));
            assert_eq!(restored, bytes);
            restored.fill(0);
            assert_eq!(decode(symbols[..count].chunks(7), &list, &mut restored), Ok(bytes.len()));
            assert_eq!(restored, bytes);
            assert!(decode([&symbols[..count]], &list, &mut restored[1..]).is_err());
        }
    }

    #[test]
    fn the_commonest_byte_is_first_only_if_it_makes_runs() {
        let first = |commonest: u32| {
            let mut counts = [0; 256];
            counts[..6].copy_from_slice(&[200, commonest, 50, 200, 200, 100]);
            best_first(&[0, 1, 2, 3, 4, 5], &counts)
        };
        assert_eq!([first(250), first(251)], [2, 1]);
    }
}
