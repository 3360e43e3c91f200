//! Bits in bytes, the highest bit first.

/// Appends bits to a vector, which should have eight bytes to spare. End with [`Self::finish`].
pub struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    /// The low `pending` bits are not yet part of a whole byte.
    bits: u64,
    pending: u32,
}

impl<'a> BitWriter<'a> {
    /// The most bits that may be pushed between two flushes.
    pub const ROOM: u32 = 56;

    /// Starts at a new byte at the end of `out`.
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, bits: 0, pending: 0 }
    }

    /// Writes `value`, which fits in `width` bits; at most [`Self::ROOM`].
    #[inline(always)]
    pub fn write(&mut self, value: u64, width: u32) {
        self.push(value, width);
        self.flush();
    }

    /// As [`Self::write`], but the caller flushes.
    #[inline(always)]
    pub fn push(&mut self, value: u64, width: u32) {
        self.bits = self.bits << width | value;
        self.pending += width;
    }

    /// Moves the whole bytes to the vector, by storing eight and truncating the surplus.
    #[inline(always)]
    pub fn flush(&mut self) {
        let len = self.out.len() + self.pending as usize / 8;
        self.out.extend_from_slice(&self.bits.rotate_right(self.pending).to_be_bytes());
        self.out.truncate(len);
        self.pending %= 8;
    }

    /// Pads the last byte with zeros, and returns the number of bits in the vector before that.
    pub fn finish(mut self) -> usize {
        self.flush();
        let total = self.out.len() * 8 + self.pending as usize;
        self.write(0, (8 - self.pending) % 8);
        total
    }
}

/// Reads bits from a slice. Past its end it reads zeros, so ask [`Self::overran`] when done.
#[derive(Debug, Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// How many of the bits from [`Self::peek`] are valid.
    pub const PEEK_BITS: u32 = 57;

    /// Starts at the first bit.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next bits, at the top of a word.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let at = self.position / 8;
        let word: u64 = match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(bytes) => u64::from_be_bytes(*bytes),
            None => padded_word(self.bytes, at),
        };
        word << (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, width: usize) {
        self.position += width;
    }

    /// Takes a number of `width` bits; at most [`Self::PEEK_BITS`].
    #[inline(always)]
    pub fn read(&mut self, width: u32) -> u64 {
        let value = self.peek() >> 1 >> (63 - width);
        self.skip(width as usize);
        value
    }

    /// The number of bits taken so far.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Whether more bits were taken than there are.
    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() * 8
    }
}

#[cold]
fn padded_word(bytes: &[u8], at: usize) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|offset| bytes.get(at + offset).copied().unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_highest_bit_comes_first_and_zeros_pad() {
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        writer.write(0b101, 3);
        writer.write(0xff, 8);
        assert_eq!(writer.finish(), 11);
        assert_eq!(bytes, [0b1011_1111, 0b1110_0000]);
    }

    #[test]
    fn fields_of_every_width_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let fields: Vec<(u64, u32)> = (0..2000)
            .map(|_| rng.u32(0..=56))
            .map(|width| (u64::from(width).pow(9) % (1 << width), width))
            .collect();
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        fields.iter().for_each(|&(value, width)| writer.write(value, width));
        writer.finish();
        let mut reader = BitReader::new(&bytes);
        assert!(fields.iter().all(|&(value, width)| reader.read(width) == value));
        assert!(!reader.overran());
        assert_eq!(reader.read(8), 0);
        assert!(reader.overran());
    }
}
