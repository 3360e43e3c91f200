//! Where the values of an array stand, and the keys by which they sort as the numbers that they are.

use crate::base::{Result, ensure, varint};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// The bytes of one value: 4 or 8.
    pub size: usize,
    /// The bytes before the first whole value.
    pub phase: usize,
    pub big_endian: bool,
    /// Whether a value is a sign and a magnitude, and not in two's complement.
    pub is_float: bool,
}

impl Shape {
    pub fn write(self, out: &mut Vec<u8>) {
        let flags = u8::from(self.big_endian) | u8::from(self.is_float) << 1;
        out.extend([self.size as u8, self.phase as u8, flags]);
    }

    pub fn read(input: &mut &[u8]) -> Result<Self> {
        let [size, phase, flags] = varint::read_bytes(input)?.map(usize::from);
        ensure(
            matches!(size, 4 | 8) && phase < size && flags < 4,
            "an impossible shape of values",
        )?;
        Ok(Self { size, phase, big_endian: flags & 1 != 0, is_float: flags & 2 != 0 })
    }

    /// The bytes before the first value, those of all whole values, and the rest.
    pub fn parts(self, text: &[u8]) -> [&[u8]; 3] {
        let (head, rest) = text.split_at(self.phase.min(text.len()));
        let (values, tail) = rest.split_at(rest.len() - rest.len() % self.size);
        [head, values, tail]
    }

    /// An unsigned number of `SIZE` bytes that grows with `value`.
    #[inline(always)]
    pub fn key<const SIZE: usize>(self, mut value: [u8; SIZE]) -> u64 {
        if self.big_endian {
            value.reverse();
        }
        let bits =
            u64::from_le_bytes(std::array::from_fn(|at| value.get(at).copied().unwrap_or(0)));
        self.reflected::<SIZE>(bits) ^ sign::<SIZE>()
    }

    /// The value of the low `SIZE` bytes of `key`.
    #[inline(always)]
    pub fn value<const SIZE: usize>(self, key: u64) -> [u8; SIZE] {
        let bytes = self.reflected::<SIZE>(key ^ sign::<SIZE>()).to_le_bytes();
        std::array::from_fn(|at| bytes[if self.big_endian { SIZE - 1 - at } else { at }])
    }

    /// Turns the order of negative floats round.
    #[inline(always)]
    fn reflected<const SIZE: usize>(self, bits: u64) -> u64 {
        if self.is_float & (bits & sign::<SIZE>() != 0) {
            bits ^ (sign::<SIZE>() - 1)
        } else {
            bits
        }
    }
}

const fn sign<const SIZE: usize>() -> u64 {
    1 << (8 * SIZE - 1)
}
