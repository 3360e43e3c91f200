//! Finding the shape of values that recur, from the bytes alone.
//!
//! A sample cannot show that most values come again, but it can count birthdays: among `m` values drawn
//! from a pool of `p`, about `m² / 2p` pairs are equal.

use std::cmp::Reverse;
use std::ops::Range;

use super::shape::Shape;
use crate::base::{GOLDEN, sample};
use crate::filter::planes::number_width;

/// The sample has so many times the square root of the number of values. If the pool is as large as the
/// array, 32 pairs are then equal, which is enough to tell.
const SAMPLE_FACTOR: usize = 8;
/// The values of one piece of the sample.
const PIECE: usize = 32;
/// Where bytes do not show the size, values must recur so many times as often as those that straddle them.
const CONTRAST: usize = 4;
/// Eight bytes are two numbers, such as coordinates, if each half recurs so many times as often as the whole.
const PAIRING: usize = 2;

/// The shape of the values of `text`, if they seem to come from a pool that is smaller than the array.
pub fn shape(text: &[u8]) -> Option<Shape> {
    match number_width(text) {
        Some(4) => of_size::<4>(text, 1),
        Some(8) => of_size::<8>(text, 1),
        Some(_) => None,
        None => of_size::<8>(text, CONTRAST).or_else(|| of_size::<4>(text, CONTRAST)),
    }
}

fn of_size<const SIZE: usize>(text: &[u8], contrast: usize) -> Option<Shape> {
    let count = (text.len() / SIZE).checked_sub(1)?;
    let pieces = (SAMPLE_FACTOR * count.isqrt()).div_ceil(PIECE);
    let pieces: Vec<Range<usize>> = sample::spread(count, pieces, PIECE, 1).collect();
    let values = |phase: usize| -> Vec<[u8; SIZE]> {
        let all = text[phase..].as_chunks().0;
        pieces.iter().map(|piece| &all[piece.clone()]).collect::<Vec<_>>().concat()
    };
    let mut tallies: Vec<_> = (0..SIZE).map(|phase| (Tally::of(&values(phase)), phase)).collect();
    tallies.sort_by_key(|&(tally, _)| (tally.distinct, Reverse(tally.twice)));
    let (best, phase) = tallies[0];
    let recurs = 2 * best.twice * count >= best.distinct.pow(2) && best.twice > 0;
    if !recurs || tallies[1].0.twice * contrast > best.twice && contrast > 1 {
        return None;
    }
    let values = values(phase);
    let half = |at: usize| Vec::from_iter(values.iter().map(|it| it.as_chunks::<4>().0[at]));
    if SIZE == 8 && [0, 1].iter().all(|&at| Tally::of(&half(at)).twice > PAIRING * best.twice) {
        return of_size::<4>(text, 1);
    }
    // Read in the right way, the values lie closest together.
    let spread = |shape: &Shape| -> u32 {
        let distance = |pair: &[[u8; SIZE]]| shape.key(pair[0]).abs_diff(shape.key(pair[1]));
        values.windows(2).map(|pair| (distance(pair) | 1).ilog2()).sum()
    };
    let integers =
        [false, true].map(|big_endian| Shape { size: SIZE, phase, big_endian, is_float: false });
    let shape = integers.into_iter().min_by_key(spread)?;
    // A negative integer mostly starts with eight ones, and a negative float hardly ever.
    let first_bytes = values.iter().map(|value| value[if shape.big_endian { 0 } else { SIZE - 1 }]);
    let votes = first_bytes.map(|byte| if byte == u8::MAX { -1 } else { i32::from(byte >> 7) });
    Some(Shape { is_float: votes.sum::<i32>() >= 0, ..shape })
}

#[derive(Clone, Copy, Default)]
struct Tally {
    distinct: usize,
    /// The values that come at least twice, and not only in one run.
    twice: usize,
}

impl Tally {
    fn of<const SIZE: usize>(values: &[[u8; SIZE]]) -> Self {
        let bits = (4 * values.len()).next_power_of_two().ilog2().max(1);
        let (mut slots, mut tally) = (vec![0_u32; 1 << bits], Self::default());
        let unsigned = Shape { size: SIZE, phase: 0, big_endian: false, is_float: false };
        for run in values.chunk_by(|a, b| a == b) {
            let key = unsigned.key(run[0]);
            let hash = (key ^ key >> 29).wrapping_mul(GOLDEN);
            // A slot holds more of the hash, above a bit for "seen" and one for "seen twice".
            let (slot, once) =
                (&mut slots[(hash >> (64 - bits)) as usize], (hash >> 16) as u32 & !3 | 2);
            let is_known = *slot & !1 == once;
            tally.distinct += usize::from(!is_known);
            tally.twice += usize::from(*slot == once);
            *slot = once | u32::from(is_known);
        }
        tally
    }
}
