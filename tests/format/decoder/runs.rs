//! What coders 2 and 3 share: parts, the range decoder, and the three choices that make a run.

use super::conventions::{Bytes, Result, require};

/// One number for each value of a choice. None comes near the limits of an `i64`.
pub type Vector = [i64; 16];

/// What is being chosen, with what is known of the run by then.
#[derive(Clone, Copy)]
pub enum Choice {
    High,
    Low { high: usize },
    Class { b: usize },
}

pub trait Model {
    fn new(before: usize) -> Self;
    /// Gives the frequencies to `symbol`, updates the model with its result, and returns that.
    fn decide(&mut self, choice: Choice, symbol: impl FnOnce(&Vector) -> usize) -> usize;
}

pub fn decode<M: Model>(mut code: Bytes, n: usize) -> Result<Vec<u8>> {
    let part_length: usize = if n < 1_048_576 { n } else { n.div_ceil(4) };
    let mut column: Vec<u8> = Vec::new();
    while column.len() < n {
        column.extend(part::<M>(code.slice()?, part_length.min(n - column.len()))?);
    }
    require(code.is_empty(), "bytes after parts")?;
    Ok(column)
}

fn part<M: Model>(slice: &[u8], length: usize) -> Result<Vec<u8>> {
    require(slice.len().is_multiple_of(4), "part not whole words")?;
    let mut decoder: RangeDecoder = RangeDecoder::new(slice);
    let mut model: M = M::new(decoder.direct(8));
    let mut part: Vec<u8> = Vec::new();
    let words: usize = slice.len() / 4 + 1;
    while part.len() < length && decoder.words_read <= words {
        let high: usize = model.decide(Choice::High, |freqs| decoder.symbol(freqs));
        let low: usize = model.decide(Choice::Low { high }, |freqs| decoder.symbol(freqs));
        let b: usize = 16 * high + low;
        let class: usize = model.decide(Choice::Class { b }, |freqs| decoder.symbol(freqs));
        let run = run_length(class, |width| decoder.direct(width));
        require(part.len() + run <= length, "run overfills part")?;
        part.extend(std::iter::repeat_n(b as u8, run));
    }
    require(decoder.words_read == words, "words read")?;
    Ok(part)
}

pub fn run_length(class: usize, mut direct: impl FnMut(usize) -> usize) -> usize {
    if class <= 5 {
        return class + 1;
    }
    let width = if class == 15 { direct(5) } else { class - 5 };
    (1 << width) + direct(width) + 5
}

pub struct RangeDecoder<'a> {
    words: &'a [[u8; 4]],
    pub words_read: usize,
    offset: u64,
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(slice: &'a [u8]) -> Self {
        let words: &[[u8; 4]] = slice.as_chunks().0;
        let mut decoder: Self = Self { words, words_read: 0, offset: 0, range: u64::MAX };
        decoder.shift_in_a_word();
        decoder.shift_in_a_word();
        decoder
    }

    fn shift_in_a_word(&mut self) {
        let word: [u8; 4] = self.words.get(self.words_read).copied().unwrap_or_default();
        self.offset = self.offset << 32 | u64::from(u32::from_be_bytes(word));
        self.words_read += 1;
    }

    fn symbol(&mut self, freqs: &Vector) -> usize {
        let freqs: [u64; 16] = freqs.map(|it| it as u64);
        let total: u64 = freqs.iter().sum();
        let unit: u64 = self.range / total;
        let v: u64 = (self.offset / unit).min(total - 1);
        let (mut result, mut start): (usize, u64) = (0, 0);
        while start + freqs[result] <= v {
            start += freqs[result];
            result += 1;
        }
        self.narrow(unit, start, freqs[result]);
        result
    }

    pub fn bit(&mut self, p: i64) -> i64 {
        let (unit, p) = (self.range >> 16, p as u64);
        let y = self.offset < unit * p;
        if y {
            self.narrow(unit, 0, p)
        } else {
            self.narrow(unit, p, 65_536 - p)
        }
        y.into()
    }

    pub fn direct(&mut self, width: usize) -> usize {
        let unit: u64 = self.range >> width;
        let result: u64 = (self.offset / unit).min((1 << width) - 1);
        self.narrow(unit, result, 1);
        result as usize
    }

    fn narrow(&mut self, unit: u64, start: u64, size: u64) {
        self.offset -= unit * start;
        self.range = unit * size;
        if self.range < 1 << 32 {
            self.range <<= 32;
            self.shift_in_a_word();
        }
    }
}
