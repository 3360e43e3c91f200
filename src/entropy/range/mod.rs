//! Range coders (arithmetic coders) with carry propagation, for symbols that are one of 16.
//!
//! A symbol's probabilities come as a cumulative distribution function (CDF) in one vector. The
//! `wide` coder takes any total, and divides by it. The `narrow` one has a fixed total and a 16-bit
//! range, so that one vector multiplication finds the bounds of all 16 symbols.

mod narrow;
mod wide;

pub use narrow::{NarrowDecoder, NarrowEncoder};
pub use wide::{WideDecoder, WideEncoder};

use crate::base::lanes::Lanes;

/// Appends to a vector, in which the caller reserves the space.
pub trait RangeEncoder<'a> {
    fn new(out: &'a mut Vec<u8>) -> Self;
    fn out(&mut self) -> &mut Vec<u8>;
    /// Codes the symbol `chosen`. After three at most, [`Self::flush`] is due.
    fn symbol<V: Lanes>(&mut self, cdf: V, chosen: usize);
    fn flush(&mut self) {}
    /// Codes a number of `width` bits, at most 31, all equally likely. No flush may be due.
    fn direct(&mut self, width: u32, number: usize);
    fn finish(self);
}

/// Any bytes decode to some symbols, without a panic. Past their end the decoder reads zeros.
pub trait RangeDecoder<'a> {
    fn new(bytes: &'a [u8]) -> Self;
    /// The next symbol. Follow with [`Self::consume`].
    fn find<V: Lanes>(&mut self, cdf: V) -> usize;
    /// Narrows the range to the symbol found. After three at most, [`Self::refill`] is due.
    fn consume<V: Lanes>(&mut self, cdf: V, chosen: usize);
    fn refill(&mut self) {}
    /// Takes a number of `width` bits, at most 31. No refill may be due.
    fn direct(&mut self, width: u32) -> usize;
    /// Whether it has read just what an encoder would have written by now.
    fn is_at_end(&self) -> bool;
    /// Whether it has read more than an encoder can have written.
    fn overran(&self) -> bool;
}

/// The code value is a fraction below 1, so a carry never reaches bytes before the coder's own.
#[cold]
fn carry_into(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::PortableLanes;

    /// Codes seeded symbols and numbers, whose frequencies sum to 65535, into `bytes`.
    fn coded<'a, E: RangeEncoder<'a>>(
        count: usize,
        to_cdf: fn(PortableLanes) -> PortableLanes,
        bytes: &'a mut Vec<u8>,
    ) -> (Vec<(PortableLanes, usize, u32, usize)>, f64) {
        let mut rng = fastrand::Rng::with_seed(count as u64);
        let (mut encoder, mut steps, mut ideal) = (E::new(bytes), Vec::new(), 0.0);
        for _ in 0..count {
            let mut freqs = [(); 16].map(|()| 1 + (rng.u16(..4095) >> rng.u32(..12)));
            freqs[7] += u16::MAX - freqs.iter().sum::<u16>();
            let (lane, width) = (rng.choice([0, 7, 15, 15]).unwrap(), rng.u32(..32));
            let (cdf, number) = (to_cdf(PortableLanes::load(&freqs)), rng.usize(..1 << width));
            (0..3).for_each(|_| encoder.symbol(cdf, lane));
            encoder.flush();
            encoder.direct(width, number);
            ideal += (f64::from(width) + 3.0 * (65535.0 / f64::from(freqs[lane])).log2()) / 8.0;
            steps.push((cdf, lane, width, number));
        }
        encoder.finish();
        (steps, ideal)
    }

    fn check<'a>(mut decoder: impl RangeDecoder<'a>, steps: &[(PortableLanes, usize, u32, usize)]) {
        for &(cdf, lane, width, number) in steps {
            for _ in 0..3 {
                assert_eq!(decoder.find(cdf), lane);
                decoder.consume(cdf, lane);
            }
            decoder.refill();
            assert_eq!(decoder.direct(width), number);
        }
        assert!(decoder.is_at_end() && !decoder.overran());
    }

    #[test]
    fn symbols_come_back_and_cost_what_their_frequencies_say() {
        for count in (0..1200).step_by(20) {
            let (mut wide, mut narrow) = (Vec::new(), Vec::new());
            let (steps, ideal) = coded::<WideEncoder>(count, Lanes::prefix_sums, &mut wide);
            assert!((ideal..ideal * 1.001 + 4.01).contains(&(wide.len() as f64)));
            check(WideDecoder::new(&wide), &steps);
            let below = |freqs: PortableLanes| freqs.prefix_sums().sub(freqs);
            let (steps, ideal) = coded::<NarrowEncoder>(count, below, &mut narrow);
            assert!((ideal * 0.95..ideal * 1.001 + 2.01).contains(&(narrow.len() as f64)));
            check(NarrowDecoder::new(&narrow), &steps);
        }
    }
}
