//! An arithmetic coder of one value in sixteen, with a 64-bit range.
//!
//! A model calls [`Side::choose`] in the same way whether it encodes or decodes, so each model is
//! written once and the two directions cannot drift apart.

use crate::base::lanes::Lanes;

/// A range below this takes on 32 more bits.
const NARROW: u64 = 1 << 32;

/// One direction of the coder. `known` is the value to encode; a decoder ignores it.
pub trait Side {
    /// Codes a lane, with odds in proportion to `weights`, whose sum is 1 to 65535.
    fn choose<V: Lanes>(&mut self, weights: V, known: usize) -> usize;
    /// Codes a number of `width` bits, at most 31, all equally likely.
    fn plain(&mut self, width: u32, known: usize) -> usize;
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

impl Side for Encoder<'_> {
    #[inline(always)]
    fn choose<V: Lanes>(&mut self, weights: V, known: usize) -> usize {
        let ends: [u16; 16] = weights.running_sums().row();
        let size: u16 = weights.row()[known % 16];
        self.narrow(
            self.range / u64::from(ends[15]),
            (ends[known % 16] - size).into(),
            size.into(),
        );
        known % 16
    }

    #[inline(always)]
    fn plain(&mut self, width: u32, known: usize) -> usize {
        self.narrow(self.range >> width, known as u64, 1);
        known
    }
}

/// Reads zeros past the end, and gives some value whatever the bytes are.
pub struct Decoder<'a> {
    bytes: &'a [u8],
    position: usize,
    /// How far the number lies above the low end of the range.
    offset: u64,
    range: u64,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, position: 0, offset: 0, range: u64::MAX };
        decoder.refill(32);
        decoder.refill(32);
        decoder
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

impl Side for Decoder<'_> {
    #[inline(always)]
    fn choose<V: Lanes>(&mut self, weights: V, _known: usize) -> usize {
        let ends: V = weights.running_sums();
        let total: u64 = ends.row()[15].into();
        let unit: u64 = self.range / total;
        let lane: usize = ends.first_above((self.offset / unit).min(total - 1) as u16) % 16;
        let size: u16 = weights.row()[lane];
        self.narrow(unit, (ends.row()[lane] - size).into(), size.into());
        lane
    }

    #[inline(always)]
    fn plain(&mut self, width: u32, _known: usize) -> usize {
        let unit: u64 = self.range >> width;
        let value: u64 = (self.offset / unit).min((1 << width) - 1);
        self.narrow(unit, value, 1);
        value as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::lanes::Portable;

    /// Codes seeded values under seeded odds, and returns their ideal cost in bits.
    fn exercise(side: &mut impl Side, seed: u64) -> f64 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let step = |_| {
            let weights: [u16; 16] = [(); 16].map(|()| 1 + (rng.u16(..4095) >> rng.u32(..12)));
            let (lane, width) = (rng.choice([0, 7, 15, 15]).unwrap(), rng.u32(..32));
            let number = rng.usize(..1 << width);
            assert_eq!(side.choose(Portable::load(&weights), lane), lane);
            assert_eq!(side.plain(width, number), number);
            f64::from(width)
                + (f64::from(weights.iter().sum::<u16>()) / f64::from(weights[lane])).log2()
        };
        (0..seed * 20).map(step).sum()
    }

    #[test]
    fn values_come_back_and_cost_what_their_odds_say() {
        for seed in 0..60 {
            let mut bytes = Vec::new();
            let mut encoder = Encoder::new(&mut bytes);
            let ideal = exercise(&mut encoder, seed) / 8.0;
            encoder.finish();
            assert!((ideal..ideal * 1.001 + 4.01).contains(&(bytes.len() as f64)));
            let mut decoder = Decoder::new(&bytes);
            exercise(&mut decoder, seed);
            assert!(decoder.is_at_end());
        }
    }
}
