//! The range coder with a 64-bit range, renormalised by 32 bits. It codes binary decisions too.
//!
//! Lane `i` of a CDF is the sum of the frequencies up to and including `i`. The last is not 0.

use super::{RangeDecoder, RangeEncoder, carry_into};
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

pub struct WideEncoder<'a> {
    out: &'a mut Vec<u8>,
    low: u64,
    range: u64,
}

impl WideEncoder<'_> {
    /// Codes and returns `bit`. The probability of a 1 is `p1` / 65536, and is not 0.
    #[inline(always)]
    pub fn bit(&mut self, p1: u32, bit: bool) -> bool {
        let (start, size) = bit_interval(p1, bit);
        self.narrow(self.range >> 16, start, size);
        bit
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

impl<'a> RangeEncoder<'a> for WideEncoder<'a> {
    fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, low: 0, range: u64::MAX }
    }

    fn out(&mut self) -> &mut Vec<u8> {
        self.out
    }

    #[inline(always)]
    fn symbol<V: Lanes>(&mut self, cdf: V, chosen: usize) {
        let (start, size) = interval(cdf, chosen);
        self.narrow(self.range / u64::from(cdf.store()[15]), start, size);
    }

    #[inline(always)]
    fn direct(&mut self, width: u32, number: usize) {
        self.narrow(self.range >> width, number as u64, 1);
    }

    /// Ends on a number in the range whose last 32 bits are zeros, which the decoder supplies.
    fn finish(mut self) {
        self.advance(MIN_RANGE - 1);
        self.out.extend(((self.low >> 32) as u32).to_be_bytes());
    }
}

pub struct WideDecoder<'a> {
    bytes: &'a [u8],
    position: usize,
    /// The code value less the low end of the range.
    offset: u64,
    range: u64,
    /// The range divided by the total frequency, which `find` leaves for `consume`.
    unit: u64,
}

impl WideDecoder<'_> {
    /// Decodes a bit whose probability of being 1 is `p1` / 65536.
    #[inline(always)]
    pub fn bit(&mut self, p1: u32) -> bool {
        let unit = self.range >> 16;
        let bit = self.offset < unit * u64::from(p1);
        let (start, size) = bit_interval(p1, bit);
        self.narrow(unit, start, size);
        bit
    }

    /// Shifts `bits` of input into the code value: 32 or none.
    #[inline(always)]
    fn shift_in(&mut self, bits: u32) {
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
        self.shift_in(shift);
    }
}

impl<'a> RangeDecoder<'a> for WideDecoder<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, position: 0, offset: 0, range: u64::MAX, unit: 0 };
        decoder.shift_in(32);
        decoder.shift_in(32);
        decoder
    }

    #[inline(always)]
    fn find<V: Lanes>(&mut self, cdf: V) -> usize {
        let total: u64 = cdf.store()[15].into();
        self.unit = self.range / total;
        cdf.first_above((self.offset / self.unit).min(total - 1) as u16)
    }

    #[inline(always)]
    fn consume<V: Lanes>(&mut self, cdf: V, chosen: usize) {
        let (start, size) = interval(cdf, chosen);
        self.narrow(self.unit, start, size);
    }

    #[inline(always)]
    fn direct(&mut self, width: u32) -> usize {
        let unit = self.range >> width;
        let number = (self.offset / unit).min((1 << width) - 1);
        self.narrow(unit, number, 1);
        number as usize
    }

    fn is_at_end(&self) -> bool {
        self.position == self.bytes.len() + 4
    }

    #[inline(always)]
    fn overran(&self) -> bool {
        self.position > self.bytes.len() + 4
    }
}
