//! An arithmetic coder of one value in sixteen, or of a bit, with a 64-bit range.

use crate::base::lanes::{Lanes, Row};

/// A range below this takes on 32 more bits.
const NARROW: u64 = 1 << 32;

/// Where the share of a lane starts, and its size.
#[inline(always)]
fn share<V: Lanes>(ends: V, lane: usize) -> (u64, u64) {
    let bounds: [Row; 2] = [[0; 16], ends.row()];
    let [start, end]: [u64; 2] = [15, 16].map(|offset| bounds.as_flattened()[offset + lane].into());
    (start, end - start)
}

/// The same for a bit. The share of a 1 comes first.
#[inline(always)]
fn share_of_bit(one: u32, bit: bool) -> (u64, u64) {
    if bit { (0, one.into()) } else { (one.into(), 65_536 - u64::from(one)) }
}

/// Appends to a vector; the caller keeps room there.
pub struct Encoder<'a> {
    pub out: &'a mut Vec<u8>,
    low: u64,
    range: u64,
}

impl<'a> Encoder<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, low: 0, range: u64::MAX }
    }

    /// Codes the lane `chosen`, with a chance in proportion to `odds`, whose sum is 1 to 65535.
    #[inline(always)]
    pub fn choose<V: Lanes>(&mut self, odds: V, chosen: usize) {
        let ends: V = odds.running_sums();
        let (start, size): (u64, u64) = share(ends, chosen);
        self.narrow(self.range / u64::from(ends.row()[15]), start, size);
    }

    /// Codes and returns `bit`, which is 1 with a probability of `one` in 65536. That is not 0.
    #[inline(always)]
    pub fn bit(&mut self, one: u32, bit: bool) -> bool {
        let (start, size) = share_of_bit(one, bit);
        self.narrow(self.range >> 16, start, size);
        bit
    }

    /// Codes a number of `width` bits, at most 31, all equally likely.
    #[inline(always)]
    pub fn plain(&mut self, width: u32, number: usize) {
        self.narrow(self.range >> width, number as u64, 1);
    }

    /// Ends on a number in the range whose last 32 bits are zeros, which the decoder supplies.
    pub fn finish(mut self) {
        self.advance(NARROW - 1);
        self.out.extend(((self.low >> 32) as u32).to_be_bytes());
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, start: u64, size: u64) {
        self.advance(unit * start);
        self.range = unit * size;
        if self.range < NARROW {
            self.out.extend(((self.low >> 32) as u32).to_be_bytes());
            (self.low, self.range) = (self.low << 32, self.range << 32);
        }
    }

    #[inline(always)]
    fn advance(&mut self, distance: u64) {
        let (low, carry): (u64, bool) = self.low.overflowing_add(distance);
        self.low = low;
        if carry {
            carry_into(self.out);
        }
    }
}

/// The whole number stays below 1, so a carry ends within the coder's own bytes.
fn carry_into(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// Reads zeros past the end, and gives some value whatever the bytes are.
pub struct Decoder<'a> {
    bytes: &'a [u8],
    position: usize,
    /// How far the number lies above the low end of the range.
    offset: u64,
    range: u64,
    /// The part of the range that stands for odds of 1, between `find` and `pass`.
    unit: u64,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, position: 0, offset: 0, range: u64::MAX, unit: 0 };
        decoder.refill(32);
        decoder.refill(32);
        decoder
    }

    /// The lane that was chosen, given the running sums of the odds. Follow with [`Self::pass`].
    #[inline(always)]
    pub fn find<V: Lanes>(&mut self, ends: V) -> usize {
        let total: u64 = ends.row()[15].into();
        self.unit = self.range / total;
        ends.first_above((self.offset / self.unit).min(total - 1) as u16)
    }

    /// Moves past the choice that was found.
    #[inline(always)]
    pub fn pass<V: Lanes>(&mut self, ends: V, chosen: usize) {
        let (start, size): (u64, u64) = share(ends, chosen);
        self.narrow(self.unit, start, size);
    }

    /// Takes a bit that is 1 with a probability of `one` in 65536.
    #[inline(always)]
    pub fn bit(&mut self, one: u32) -> bool {
        let unit = self.range >> 16;
        let bit = self.offset < unit * u64::from(one);
        let (start, size) = share_of_bit(one, bit);
        self.narrow(unit, start, size);
        bit
    }

    /// Takes a number of `width` bits, at most 31.
    #[inline(always)]
    pub fn plain(&mut self, width: u32) -> usize {
        let unit: u64 = self.range >> width;
        let number: u64 = (self.offset / unit).min((1 << width) - 1);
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

    /// Takes on `bits` more: 32 or none.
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
        // No branch: when the range runs low is as unpredictable as the data.
        let shift: u32 = if self.range < NARROW { 32 } else { 0 };
        self.range <<= shift;
        self.refill(shift);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::Portable;

    #[test]
    fn values_come_back_and_cost_what_their_odds_say() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in (0..1200).step_by(20) {
            let (mut bytes, mut steps, mut ideal) = (Vec::new(), Vec::new(), 0.0);
            let mut encoder = Encoder::new(&mut bytes);
            for _ in 0..count {
                let odds: Row = [(); 16].map(|()| 1 + (rng.u16(..4095) >> rng.u32(..12)));
                let (lane, width) = (rng.choice([0, 7, 15, 15]).unwrap(), rng.u32(..32));
                let number = rng.usize(..1 << width);
                encoder.choose(Portable::load(&odds), lane);
                encoder.plain(width, number);
                ideal += (f64::from(width)
                    + (f64::from(odds.iter().sum::<u16>()) / f64::from(odds[lane])).log2())
                    / 8.0;
                steps.push((Portable::load(&odds).running_sums(), lane, width, number));
            }
            encoder.finish();
            assert!((ideal..ideal * 1.001 + 4.01).contains(&(bytes.len() as f64)));
            let mut decoder = Decoder::new(&bytes);
            for (ends, lane, width, number) in steps {
                assert_eq!(decoder.find(ends), lane);
                decoder.pass(ends, lane);
                assert_eq!(decoder.plain(width), number);
            }
            assert!(decoder.is_at_end());
        }
    }
}
