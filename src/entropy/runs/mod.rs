//! The adaptive coders: run-length coding (RLE) of the last column, modelled and range-coded.
//!
//! `aaabbc` is `a` 3, `b` 2, `c` 1. A run is three 16-ary symbols, or *choices*: the byte's high
//! nibble, its low nibble, and the class of the length. Sixteen frequencies fill one vector
//! register, and every run takes the same steps, so few branches are mispredicted. There is no MTF:
//! probabilities at several adaptation rates give a byte's recency, and its frequency too.

mod cdf;
mod decay;
mod decode;
mod encode;
mod legacy;
mod lengths;
mod linear;
mod logistic;
mod parts;
mod softmax;

use std::hint::select_unpredictable;
use std::marker::PhantomData;

pub use legacy::{Mixing, Quick};
pub use linear::Linear;
pub use logistic::Logistic;

use super::range::{RangeDecoder, RangeEncoder};
use crate::base::lanes::{self, Lanes};
use crate::base::{Result, ThreadBudget};
use decode::Decode;
use encode::Encode;
use parts::Parts;

/// A nibble's *set* is the high nibble when the low one is coded, and this when the high one is.
const HIGH: usize = 16;
/// As the excluded lane, this excludes no symbol.
const NO_LANE: usize = 16;
/// Progress is counted after about this many bytes of a part.
const REPORT_LEN: usize = 128 << 10;

/// One of the three choices of a run, with what is known of the run by then.
#[derive(Debug, Clone, Copy)]
pub enum Choice {
    High,
    Low { high: u8 },
    Length { byte: u8 },
}

impl Choice {
    /// The symbol that would repeat the byte of the run `before`, and so is excluded as in PPM.
    #[inline(always)]
    fn excluded(self, before: u8) -> usize {
        let Self::Low { high } = self else { return NO_LANE };
        select_unpredictable(high == before >> 4, (before & 15).into(), NO_LANE)
    }
}

/// Predicts each choice in turn, and is then updated with the symbol that was coded.
pub trait Model: Sized {
    type Encoder<'a>: RangeEncoder<'a>;
    type Decoder<'a>: RangeDecoder<'a>;
    const PARTS: Parts;

    /// An untrained model. `before` stands in for the byte before the first run.
    fn new(before: u8) -> Result<Self>;
    /// The prediction, in the form that the model's range coder takes.
    fn cdf<V: Lanes>(&mut self, choice: Choice) -> V;
    fn update<V: Lanes>(&mut self, choice: Choice, chosen: usize);
}

/// Appends the coded form of `column`.
pub fn encode<M: Model>(column: &[u8], budget: &ThreadBudget, out: &mut Vec<u8>) -> Result<()> {
    let code = |part: &[u8]| {
        let mut coded = Vec::new();
        lanes::dispatch(Encode::<M> {
            part,
            out: &mut coded,
            progress: &budget.progress,
            model: PhantomData,
        })?;
        Ok((part.len(), coded))
    };
    let parts: Vec<Result<_>> = budget.map(M::PARTS.cut(column), code);
    parts.into_iter().try_for_each(|part| part.and_then(|it| M::PARTS.write(it.0, &it.1, out)))
}

/// Fills `column` from all of `coded`.
pub fn decode<M: Model>(coded: &[u8], budget: &ThreadBudget, column: &mut [u8]) -> Result<()> {
    let mut parts = M::PARTS.read(coded, column)?;
    let batches = parts.chunks_mut(M::PARTS.interleaved());
    let decode = |parts| {
        lanes::dispatch(Decode::<M> { parts, progress: &budget.progress, model: PhantomData })
    };
    budget.map(batches, decode).into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::{PortableLanes, Work};
    use crate::base::testing::{budget_with, inputs, noise};

    fn code_of<M: Model>(column: &[u8], budget: &ThreadBudget) -> Vec<u8> {
        let mut coded = Vec::new();
        encode::<M>(column, budget, &mut coded).unwrap();
        coded
    }

    fn columns_come_back<M: Model>() {
        let (long, budget) = ([vec![5; 1 << 20], noise(1, 3000)].concat(), ThreadBudget::default());
        for column in inputs(60, 3000).filter(|it| !it.is_empty()).chain([long]) {
            let coded = code_of::<M>(&column, &budget);
            let (mut ours, mut twin) = (vec![0; column.len()], vec![0; column.len()]);
            decode::<M>(&coded, &budget, &mut ours).unwrap();
            let parts = &mut M::PARTS.read(&coded, &mut twin).unwrap();
            let work = Decode::<M> { parts, progress: &budget.progress, model: PhantomData };
            work.run::<PortableLanes>().unwrap();
            assert!(ours == column && twin == column);
            assert!(decode::<M>(&coded[..coded.len() - 1], &budget, &mut ours).is_err());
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
    fn the_linear_coder_restores_columns_on_vector_and_portable_lanes() {
        columns_come_back::<Linear>();
    }

    #[test]
    fn the_logistic_coder_restores_columns_on_vector_and_portable_lanes() {
        columns_come_back::<Logistic>();
    }

    #[test]
    fn four_listed_parts_have_one_code_and_come_back_with_and_without_helpers() {
        let column = [noise(1, 720_000), vec![5; 400_000]].concat();
        let (coded, mut restored) =
            (code_of::<Linear>(&column, &ThreadBudget::default()), column.clone());
        assert_eq!(Parts::Listed.read(&coded, &mut restored).unwrap().len(), 4);
        assert!(code_of::<Linear>(&column, &budget_with(3)) == coded);
        for helpers in [0, 3] {
            restored.fill(0);
            decode::<Linear>(&coded, &budget_with(helpers), &mut restored).unwrap();
            assert!(restored == column);
        }
    }

    /// One symbol then has nearly all the probability, and the scale of the softmax nears its limit.
    #[test]
    fn a_strict_alternation_costs_the_logistic_coder_under_a_fiftieth_of_a_bit_a_run() {
        let column = b"ab".repeat(100_000);
        let bits = 8 * code_of::<Logistic>(&column, &ThreadBudget::default()).len();
        assert!(50 * bits < column.len(), "{bits} bits");
    }

    #[test]
    fn noise_is_no_code() {
        fn refuses<M: Model>(noise: &[u8]) -> bool {
            let mut coded = Vec::new();
            M::PARTS.write(5000, noise, &mut coded).unwrap();
            decode::<M>(&coded, &ThreadBudget::default(), &mut [0; 5000]).is_err()
        }
        for noise in (0..30).map(|seed| noise(seed, 2000)) {
            assert!(refuses::<Quick>(&noise) && refuses::<Mixing>(&noise));
            assert!(refuses::<Linear>(&noise) && refuses::<Logistic>(&noise));
        }
    }
}
