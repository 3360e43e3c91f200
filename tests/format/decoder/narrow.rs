//! What coders 6 and 7 share: listed parts, and the narrow range decoder.

use std::array::from_fn;

use super::conventions::{Bytes, Result, require};
use super::quick::hi;
use super::runs::{Choice, Vector, run_length};

pub type Cdf = [i64; 17];

/// The CDF with these numbers for `i` from 1 to 15.
pub fn cdf_of(number: impl Fn(usize) -> i64) -> Cdf {
    from_fn(|i| match i {
        0 => 0,
        16 => 65_535,
        _ => number(i),
    })
}

pub fn probabilities(cdf: &Cdf) -> Vector {
    from_fn(|i| cdf[i + 1] - cdf[i])
}

pub trait Model {
    fn new(before: usize) -> Self;
    /// Gives the CDF to `symbol`, updates the model with its result, and returns that.
    fn decide(&mut self, choice: Choice, symbol: impl FnOnce(&Cdf) -> usize) -> usize;
}

pub fn decode<M: Model>(mut code: Bytes, n: usize) -> Result<Vec<u8>> {
    let mut column = Vec::new();
    while column.len() < n {
        let (length, left) = (code.varint()?, n - column.len());
        require(length <= left, "part too long")?;
        require(length >= 65_536 || length == left, "part too short")?;
        column.extend(part::<M>(code.slice()?, length)?);
    }
    require(code.is_empty(), "bytes after parts")?;
    Ok(column)
}

fn part<M: Model>(slice: &[u8], length: usize) -> Result<Vec<u8>> {
    let mut decoder = RangeDecoder::new(slice);
    let mut model = M::new(decoder.direct(8));
    let mut part = Vec::new();
    while part.len() < length && decoder.bytes_needed() <= slice.len() {
        let high = model.decide(Choice::High, |cdf| decoder.symbol(cdf));
        let low = model.decide(Choice::Low { high }, |cdf| decoder.symbol(cdf));
        let b = 16 * high + low;
        let class = model.decide(Choice::Class { b }, |cdf| decoder.symbol(cdf));
        let run = run_length(class, |width| decoder.direct(width));
        require(part.len() + run <= length, "run overfills part")?;
        part.extend(std::iter::repeat_n(b as u8, run));
    }
    require(decoder.bytes_needed() == slice.len(), "bits read")?;
    Ok(part)
}

struct RangeDecoder<'a> {
    slice: &'a [u8],
    bits_read: usize,
    offset: i64,
    range: i64,
}

impl<'a> RangeDecoder<'a> {
    fn new(slice: &'a [u8]) -> Self {
        let mut decoder = Self { slice, bits_read: 0, offset: 0, range: 65_535 };
        (0..16).for_each(|_| decoder.shift_in_a_bit());
        decoder
    }

    fn shift_in_a_bit(&mut self) {
        let byte = self.slice.get(self.bits_read / 8).copied().unwrap_or(0);
        let bit = (byte >> (7 - self.bits_read % 8)) & 1;
        self.offset = (2 * self.offset + i64::from(bit)) % 65_536;
        self.bits_read += 1;
    }

    fn symbol(&mut self, cdf: &Cdf) -> usize {
        let mut bound: [i64; 17] = from_fn(|i| hi(cdf[i], self.range - 16) + i as i64);
        bound[16] = self.range;
        let result = (0..16).rfind(|&i| bound[i] <= self.offset).unwrap();
        self.narrow(bound[result], bound[result + 1] - bound[result]);
        result
    }

    fn direct(&mut self, width: usize) -> usize {
        let mut result = 0;
        for done in (0..width).step_by(8) {
            let w = (width - done).min(8);
            let unit = self.range >> w;
            let digit = (self.offset / unit).min((1 << w) - 1);
            self.narrow(digit * unit, unit);
            result += (digit as usize) << done;
        }
        result
    }

    fn narrow(&mut self, start: i64, size: i64) {
        self.offset -= start;
        self.range = size;
        while self.range < 1 << 15 {
            self.range *= 2;
            self.shift_in_a_bit();
        }
    }

    /// The length that the slice must have if the part ends here.
    fn bytes_needed(&self) -> usize {
        (self.bits_read - 16) / 8 + 1
    }
}
