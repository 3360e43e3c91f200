//! The range coder with a 16-bit range, renormalised bit by bit, as in Daala and AV1.
//!
//! Lane `i` of a CDF is the probability of the symbols below `i`, in units of 2^-16. Every symbol
//! gets one unit of the range on top of its share, so any rising CDF can code any symbol.

use super::{RangeDecoder, RangeEncoder, carry_into};
use crate::base::const_array;
use crate::base::lanes::{Lanes, U16x16};
use crate::entropy::bits::BitReader;

/// The bits of a `u64` below those that line up with the range.
const SPARE_BITS: u32 = u64::BITS - u16::BITS;
/// Direct bits are coded so many at a time.
const DIRECT_STEP: u32 = 8;

/// Where each symbol's part of `range` starts.
#[inline(always)]
fn bounds<V: Lanes>(cdf: V, range: u32) -> V {
    const FLOORS: U16x16 = const_array!(16, |lane| lane as u16);
    cdf.mul_high(V::splat(range as u16 - 16)).add(V::load(&FLOORS))
}

/// The start and the size of the part of symbol `chosen`.
#[inline(always)]
fn part<V: Lanes>(bounds: V, range: u32, chosen: usize) -> (u32, u32) {
    let mut all = [range as u16; 17];
    all[..16].copy_from_slice(&bounds.store());
    (all[chosen].into(), (all[chosen + 1] - all[chosen]).into())
}

/// The widths and the shifts of the steps in which a number of `width` bits is coded.
fn direct_steps(width: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..width).step_by(DIRECT_STEP as usize).map(move |at| (DIRECT_STEP.min(width - at), at))
}

pub struct NarrowEncoder<'a> {
    out: &'a mut Vec<u8>,
    /// The low end of the range. The range lines up with it after its first `pending` bits.
    low: u64,
    pending: u32,
    range: u32,
}

impl NarrowEncoder<'_> {
    #[inline(always)]
    fn narrow(&mut self, start: u32, size: u32) {
        let (low, carry) =
            self.low.overflowing_add(u64::from(start) << (SPARE_BITS - self.pending));
        if carry {
            carry_into(self.out);
        }
        let shift = size.leading_zeros() - u16::BITS;
        (self.low, self.pending, self.range) = (low, self.pending + shift, size << shift);
    }
}

impl<'a> RangeEncoder<'a> for NarrowEncoder<'a> {
    fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, low: 0, pending: 0, range: u16::MAX.into() }
    }

    fn out(&mut self) -> &mut Vec<u8> {
        self.out
    }

    #[inline(always)]
    fn symbol<V: Lanes>(&mut self, cdf: V, chosen: usize) {
        let (start, size) = part(bounds(cdf, self.range), self.range, chosen);
        self.narrow(start, size);
    }

    /// A whole byte stays behind, so that few carries reach the vector.
    #[inline(always)]
    fn flush(&mut self) {
        let bytes = self.pending.saturating_sub(8) / 8;
        let len = self.out.len() + bytes as usize;
        self.out.extend_from_slice(&self.low.to_be_bytes());
        self.out.truncate(len);
        (self.low, self.pending) = (self.low << (8 * bytes), self.pending - 8 * bytes);
    }

    #[inline(always)]
    fn direct(&mut self, width: u32, number: usize) {
        for (width, shift) in direct_steps(width) {
            let unit = self.range >> width;
            self.narrow((number >> shift) as u32 % (1 << width) * unit, unit);
            self.flush();
        }
    }

    /// The range is over 2^15, so it holds a number that needs only one more bit.
    fn finish(mut self) {
        self.narrow((1 << 15) - 1, 1 << 15);
        self.out.extend(&self.low.to_be_bytes()[..self.pending as usize / 8 + 1]);
    }
}

pub struct NarrowDecoder<'a> {
    /// It stands at the first bit that lines up with the range.
    reader: BitReader<'a>,
    len: usize,
    /// The code value less the low end of the range, and then the bits that follow.
    offset: u64,
    range: u32,
}

impl NarrowDecoder<'_> {
    #[inline(always)]
    fn narrow(&mut self, start: u32, size: u32) {
        let shift = size.leading_zeros() - u16::BITS;
        self.offset = (self.offset - (u64::from(start) << SPARE_BITS)) << shift;
        self.range = size << shift;
        self.reader.skip(shift as usize);
    }
}

impl<'a> RangeDecoder<'a> for NarrowDecoder<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let mut reader = BitReader::new(bytes);
        let offset = reader.peek();
        reader.skip(u16::BITS as usize);
        Self { reader, len: bytes.len(), offset, range: u16::MAX.into() }
    }

    #[inline(always)]
    fn find<V: Lanes>(&mut self, cdf: V) -> usize {
        bounds(cdf, self.range).first_above((self.offset >> SPARE_BITS) as u16) - 1
    }

    #[inline(always)]
    fn consume<V: Lanes>(&mut self, cdf: V, chosen: usize) {
        let (start, size) = part(bounds(cdf, self.range), self.range, chosen);
        self.narrow(start, size);
    }

    #[inline(always)]
    fn refill(&mut self) {
        self.offset |= self.reader.peek() >> u16::BITS;
    }

    #[inline(always)]
    fn direct(&mut self, width: u32) -> usize {
        let mut number = 0;
        for (width, shift) in direct_steps(width) {
            let unit = self.range >> width;
            let step = ((self.offset >> SPARE_BITS) as u32 / unit).min((1 << width) - 1);
            self.narrow(step * unit, unit);
            self.refill();
            number |= (step as usize) << shift;
        }
        number
    }

    fn is_at_end(&self) -> bool {
        self.reader.position() / 8 == self.len + 1
    }

    #[inline(always)]
    fn overran(&self) -> bool {
        self.reader.position() / 8 > self.len + 1
    }
}
