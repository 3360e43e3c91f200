//! Arithmetic coding: each symbol narrows an interval in proportion to its probability, and the
//! code is a number within the last interval.
//!
//! The interval is kept to between 56 and 64 bits, so rounding costs next to nothing.

use std::ops::Range;

/// The interval is widened, a byte at a time, whenever it gets narrower than this.
const MIN_RANGE: u64 = 1 << 56;

/// Predicts symbols, and learns from each one that it codes.
pub trait Model {
    fn encode(&mut self, symbol: usize, encoder: &mut Encoder);
    /// Reads the symbol that [`Model::encode`] wrote in the same state.
    fn decode(&mut self, decoder: &mut Decoder) -> usize;
}

/// Appends the code of `symbols`.
pub fn encode(mut model: impl Model, symbols: &[impl Copy + Into<usize>], out: &mut Vec<u8>) {
    let mut encoder = Encoder { low: 0, range: u64::MAX, bytes: Vec::new() };
    for &symbol in symbols {
        model.encode(symbol.into(), &mut encoder);
    }
    out.append(&mut encoder.finish());
}

/// The symbols of `code`, without end: the caller knows how many there are.
pub fn decode(mut model: impl Model, code: &[u8]) -> impl Iterator<Item = usize> {
    let mut decoder = Decoder { offset: 0, range: u64::MAX, rest: code };
    (0..8).for_each(|_| decoder.shift_in());
    std::iter::repeat_with(move || model.decode(&mut decoder))
}

/// The first `len` symbols of `code`, for a model of at most 256.
pub fn decode_bytes(model: impl Model, code: &[u8], len: usize) -> Vec<u8> {
    decode(model, code).take(len).map(|symbol| symbol as u8).collect()
}

pub struct Encoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Encoder {
    /// Writes the event that takes up `share` of `0..total`.
    pub fn narrow(&mut self, share: Range<u32>, total: u32) {
        let unit = self.range / u64::from(total);
        self.raise_low(unit * u64::from(share.start));
        self.range = unit * u64::from(share.end - share.start);
        while self.range < MIN_RANGE {
            self.bytes.push((self.low >> 56) as u8);
            self.low <<= 8;
            self.range <<= 8;
        }
    }

    fn raise_low(&mut self, by: u64) {
        let mut carry: bool;
        (self.low, carry) = self.low.overflowing_add(by);
        let mut written = self.bytes.iter_mut().rev();
        while carry && let Some(byte) = written.next() {
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    /// One more byte, followed by the zeros that the decoder assumes, falls within the interval.
    fn finish(mut self) -> Vec<u8> {
        self.raise_low(MIN_RANGE - 1);
        self.bytes.push((self.low >> 56) as u8);
        self.bytes
    }
}

/// The reading end. Any bytes decode to some symbols.
pub struct Decoder<'a> {
    /// How far the code lies above the interval's low end.
    offset: u64,
    range: u64,
    rest: &'a [u8],
}

impl Decoder<'_> {
    /// A point of `0..total` within the next event's share.
    pub fn peek(&self, total: u32) -> u32 {
        (self.offset / (self.range / u64::from(total))).min(u64::from(total) - 1) as u32
    }

    /// Passes the event whose `share` holds the point just peeked at.
    pub fn narrow(&mut self, share: Range<u32>, total: u32) {
        let unit = self.range / u64::from(total);
        self.offset -= unit * u64::from(share.start);
        self.range = unit * u64::from(share.end - share.start);
        while self.range < MIN_RANGE {
            self.shift_in();
            self.range <<= 8;
        }
    }

    fn shift_in(&mut self) {
        let byte = self.rest.split_off_first().copied().unwrap_or(0);
        self.offset = self.offset << 8 | u64::from(byte);
    }
}
