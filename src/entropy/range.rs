//! A range coder (arithmetic coder) with a 64-bit range, 32-bit renormalisation and carry
//! propagation. It codes one of 16 symbols from their CDF, a binary decision, or direct bits.

use crate::base::lanes::{Lanes, U16x16};

/// A range below this is renormalised by 32 bits.
const MIN_RANGE: u64 = 1 << 32;

/// The cumulative frequency below symbol `lane`, and that symbol's own frequency.
#[inline(always)]
fn interval<V: Lanes>(cdf: V, lane: usize) -> (u64, u64) {
    let bounds: [U16x16; 2] = [[0; 16], cdf.store()];
    let [start, end]: [u64; 2] = [15, 16].map(|offset| bounds.as_flattened()[offset + lane].into());
    (start, end - start)
}

/// The start and the size of a bit's interval. That of a 1 comes first.
#[inline(always)]
fn bit_interval(p1: u32, bit: bool) -> (u64, u64) {
    if bit { (0, p1.into()) } else { (p1.into(), 65_536 - u64::from(p1)) }
}

/// Appends to a vector, in which the caller reserves the space.
pub struct RangeEncoder<'a> {
    pub out: &'a mut Vec<u8>,
    low: u64,
    range: u64,
}

impl<'a> RangeEncoder<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, low: 0, range: u64::MAX }
    }

    /// Codes the symbol `chosen`, given the frequencies of all 16, whose sum is 1 to 65535.
    #[inline(always)]
    pub fn symbol<V: Lanes>(&mut self, freqs: V, chosen: usize) {
        let cdf = freqs.prefix_sums();
        let (start, size) = interval(cdf, chosen);
        self.narrow(self.range / u64::from(cdf.store()[15]), start, size);
    }

    /// Codes and returns `bit`. The probability of a 1 is `p1` / 65536, and is not 0.
    #[inline(always)]
    pub fn bit(&mut self, p1: u32, bit: bool) -> bool {
        let (start, size) = bit_interval(p1, bit);
        self.narrow(self.range >> 16, start, size);
        bit
    }

    /// Codes a number of `width` bits, at most 31, all equally likely.
    #[inline(always)]
    pub fn direct(&mut self, width: u32, number: usize) {
        self.narrow(self.range >> width, number as u64, 1);
    }

    /// Ends on a number in the range whose last 32 bits are zeros, which the decoder supplies.
    pub fn finish(mut self) {
        self.advance(MIN_RANGE - 1);
        self.out.extend(((self.low >> 32) as u32).to_be_bytes());
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, start: u64, size: u64) {
        self.advance(unit * start);
        self.range = unit * size;
        if self.range < MIN_RANGE {
            self.out.extend(((self.low >> 32) as u32).to_be_bytes());
            (self.low, self.range) = (self.low << 32, self.range << 32);
        }
    }

    #[inline(always)]
    fn advance(&mut self, distance: u64) {
        let (low, carry) = self.low.overflowing_add(distance);
        self.low = low;
        if carry {
            carry_into(self.out);
        }
    }
}

/// The code value is a fraction below 1, so a carry never reaches bytes before the coder's own.
fn carry_into(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// Any bytes decode to some symbols, without a panic. Past their end the decoder reads zeros.
pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The code value less the low end of the range.
    offset: u64,
    range: u64,
    /// The range divided by the total frequency, which `find` leaves for `consume`.
    unit: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, position: 0, offset: 0, range: u64::MAX, unit: 0 };
        decoder.refill(32);
        decoder.refill(32);
        decoder
    }

    /// The next symbol, given the cumulative frequencies. Follow with [`Self::consume`].
    #[inline(always)]
    pub fn find<V: Lanes>(&mut self, cdf: V) -> usize {
        let total: u64 = cdf.store()[15].into();
        self.unit = self.range / total;
        cdf.first_above((self.offset / self.unit).min(total - 1) as u16)
    }

    /// Narrows the range to the symbol that [`Self::find`] gave.
    #[inline(always)]
    pub fn consume<V: Lanes>(&mut self, cdf: V, chosen: usize) {
        let (start, size) = interval(cdf, chosen);
        self.narrow(self.unit, start, size);
    }

    /// Decodes a bit whose probability of being 1 is `p1` / 65536.
    #[inline(always)]
    pub fn bit(&mut self, p1: u32) -> bool {
        let unit = self.range >> 16;
        let bit = self.offset < unit * u64::from(p1);
        let (start, size) = bit_interval(p1, bit);
        self.narrow(unit, start, size);
        bit
    }

    /// Takes a number of `width` bits, at most 31.
    #[inline(always)]
    pub fn direct(&mut self, width: u32) -> usize {
        let unit = self.range >> width;
        let number = (self.offset / unit).min((1 << width) - 1);
        self.narrow(unit, number, 1);
        number as usize
    }

    /// Whether it has read just what an encoder would have written by now.
    pub fn is_at_end(&self) -> bool {
        self.position == self.bytes.len() + 4
    }

    /// Whether it has read more than an encoder can have written.
    #[inline(always)]
    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() + 4
    }

    /// Shifts `bits` of input into the code value: 32 or none.
    #[inline(always)]
    fn refill(&mut self, bits: u32) {
        let word: Option<&[u8; 4]> = self.bytes.get(self.position..).and_then(<[u8]>::first_chunk);
        let word: u64 = word.map_or(0, |word| u32::from_be_bytes(*word)).into();
        self.offset = self.offset << bits | word >> (32 - bits);
        self.position += bits as usize / 8;
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, start: u64, size: u64) {
        self.offset -= unit * start;
        self.range = unit * size;
        // Renormalisation is as unpredictable as the data, so it is done without a branch.
        let shift = if self.range < MIN_RANGE { 32 } else { 0 };
        self.range <<= shift;
        self.refill(shift);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::PortableLanes;

    #[test]
    fn symbols_come_back_and_cost_what_their_frequencies_say() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in (0..1200).step_by(20) {
            let (mut bytes, mut steps, mut ideal) = (Vec::new(), Vec::new(), 0.0);
            let mut encoder = RangeEncoder::new(&mut bytes);
            for _ in 0..count {
                let freqs = [(); 16].map(|()| 1 + (rng.u16(..4095) >> rng.u32(..12)));
                let (lane, width) = (rng.choice([0, 7, 15, 15]).unwrap(), rng.u32(..32));
                let number = rng.usize(..1 << width);
                encoder.symbol(PortableLanes::load(&freqs), lane);
                encoder.direct(width, number);
                ideal += (f64::from(width)
                    + (f64::from(freqs.iter().sum::<u16>()) / f64::from(freqs[lane])).log2())
                    / 8.0;
                steps.push((PortableLanes::load(&freqs).prefix_sums(), lane, width, number));
            }
            encoder.finish();
            assert!((ideal..ideal * 1.001 + 4.01).contains(&(bytes.len() as f64)));
            let mut decoder = RangeDecoder::new(&bytes);
            for (cdf, lane, width, number) in steps {
                assert_eq!(decoder.find(cdf), lane);
                decoder.consume(cdf, lane);
                assert_eq!(decoder.direct(width), number);
            }
            assert!(decoder.is_at_end());
        }
    }
}
