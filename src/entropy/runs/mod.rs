//! The adaptive coders: run-length coding (RLE) of the last column, modelled and range-coded.
//!
//! `aaabbc` is `a` 3, `b` 2, `c` 1. A run is three 16-ary symbols, or *choices*: the byte's high
//! nibble, its low nibble, and the class of the length. Sixteen frequencies fill one vector
//! register, and every run takes the same steps, so few branches are mispredicted. There is no MTF:
//! probabilities at several adaptation rates give a byte's recency, and its frequency too.

mod decay;
mod decode;
mod distribution;
mod encode;
mod lengths;
mod mixing;
mod quick;
mod softmax;

use std::marker::PhantomData;

pub use mixing::Mixing;
pub use quick::Quick;

use crate::base::lanes::{self, Lanes};
use crate::base::{Crew, Result, memory, varint};
use decode::Decode;
use encode::Encode;

/// A column of [`SPLIT_LEN`] or more is coded in this many parts, for the decoder to interleave.
const PARTS: usize = 4;
/// Each part trains its own model, which costs a shorter column too much.
const SPLIT_LEN: usize = 1 << 20;

/// One of the three choices of a run, with what is known of the run by then.
#[derive(Debug, Clone, Copy)]
pub enum Choice {
    High,
    Low { high: u8 },
    Length { byte: u8 },
}

/// Predicts each choice in turn, and is then updated with the symbol that was coded.
pub trait Model: Sized {
    /// An untrained model. `before` stands in for the byte before the first run.
    fn new(before: u8) -> Result<Self>;
    /// Frequencies that sum to between 1 and 65535. Only the previous run's byte gets 0.
    fn freqs<V: Lanes>(&mut self, choice: Choice) -> V;
    fn update<V: Lanes>(&mut self, choice: Choice, chosen: usize);
}

fn part_len(column_len: usize) -> usize {
    if column_len < SPLIT_LEN { SPLIT_LEN } else { column_len.div_ceil(PARTS) }
}

/// Appends the coded form of `column`.
pub fn encode<M: Model>(column: &[u8], crew: &Crew, out: &mut Vec<u8>) -> Result<()> {
    let code = |part: &[u8]| {
        let mut coded = Vec::new();
        lanes::dispatch(Encode::<M> { part, out: &mut coded, model: PhantomData }).map(|()| coded)
    };
    for coded in crew.map(column.chunks(part_len(column.len())), code) {
        let coded = coded?;
        memory::reserve(out, out.len() + varint::MAX_LEN + coded.len())?;
        varint::write(out, coded.len() as u64);
        out.extend(coded);
    }
    Ok(())
}

/// Fills `column` from all of `coded`.
pub fn decode<M: Model>(coded: &[u8], column: &mut [u8]) -> Result<()> {
    lanes::dispatch(Decode::<M> { coded, column, model: PhantomData })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::{PortableLanes, Work};
    use crate::base::testing::{inputs, noise};

    fn columns_come_back<M: Model>() {
        let long = [vec![5; SPLIT_LEN - 3000], noise(1, 3000)].concat();
        for column in inputs(60, 3000).skip(1).chain([long]) {
            let mut coded = Vec::new();
            encode::<M>(&column, &Crew::default(), &mut coded).unwrap();
            let (mut ours, mut twin) = (vec![0; column.len()], vec![0; column.len()]);
            decode::<M>(&coded, &mut ours).unwrap();
            Decode::<M> { coded: &coded, column: &mut twin, model: PhantomData }
                .run::<PortableLanes>()
                .unwrap();
            assert!(ours == column && twin == column);
            assert!(decode::<M>(&coded[..coded.len() - 1], &mut ours).is_err());
        }
    }

    #[test]
    fn the_quick_coder_restores_columns_on_vector_and_portable_lanes() {
        columns_come_back::<Quick>();
    }

    #[test]
    fn the_mixing_coder_restores_columns_on_vector_and_portable_lanes() {
        columns_come_back::<Mixing>();
    }

    #[test]
    fn noise_is_no_code() {
        for seed in 0..30 {
            let mut coded = noise(seed, 2000);
            varint::insert_length(&mut coded, 0);
            assert!(decode::<Quick>(&coded, &mut [0; 5000]).is_err());
            assert!(decode::<Mixing>(&coded, &mut [0; 5000]).is_err());
        }
    }
}
