//! Numbers, bits, checksums, and the two ways in which a file is refused.

/// Why a file gives no original. The text names the rule that is broken, or the thing unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    Damage(&'static str),
    Unsupported(&'static str),
}

pub type Result<T> = std::result::Result<T, Refusal>;

/// A rule of the format: unless it `holds`, the file has this `damage`.
pub fn require(holds: bool, damage: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Refusal::Damage(damage)) }
}

pub fn crc(bytes: &[u8]) -> u32 {
    let mut remainder: u32 = 0xFFFF_FFFF;
    for &byte in bytes {
        remainder ^= u32::from(byte);
        for _ in 0..8 {
            remainder = (remainder >> 1) ^ ((remainder & 1) * 0xEDB8_8320);
        }
    }
    remainder ^ 0xFFFF_FFFF
}

/// The one valid form of `value` as a `varint`.
pub fn varint(mut value: usize) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// What a `signed varint` of `z` stands for.
pub fn signed(z: u64) -> i64 {
    if z.is_multiple_of(2) { (z / 2) as i64 } else { -((z / 2) as i64) - 1 }
}

pub fn slice(bytes: &[u8]) -> Vec<u8> {
    [&varint(bytes.len()), bytes].concat()
}

/// The byte set with these members, and no empty range.
pub fn byte_set(members: &[u8]) -> Vec<u8> {
    let (mut ranges, mut values): (u16, [u16; 16]) = (0, [0; 16]);
    for &member in members {
        ranges |= 0x8000 >> (member / 16);
        values[usize::from(member / 16)] |= 0x8000 >> (member % 16);
    }
    let listed = values.into_iter().filter(|&bits| bits != 0);
    [ranges].into_iter().chain(listed).flat_map(u16::to_be_bytes).collect()
}

/// A string of 0 and 1 as bits, with zero bits up to a whole byte.
pub fn bytes_of(bits: &str) -> Vec<u8> {
    let byte = |digits: &[u8]| -> u8 {
        digits.iter().fold(0, |byte, digit| 2 * byte + (digit - b'0')) << (8 - digits.len())
    };
    bits.as_bytes().chunks(8).map(byte).collect()
}

/// The bytes that have not been read yet.
#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or(Refusal::Damage("cut short"))
    }

    pub fn rest(&mut self) -> &'a [u8] {
        std::mem::take(&mut self.0)
    }

    /// What has been read since this reader was `earlier`.
    pub fn since(&self, earlier: Self) -> &'a [u8] {
        &earlier.0[..earlier.0.len() - self.0.len()]
    }

    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub fn u32(&mut self) -> Result<u32> {
        Ok(u32::from_le_bytes([self.u8()?, self.u8()?, self.u8()?, self.u8()?]))
    }

    pub fn varint(&mut self) -> Result<usize> {
        let mut value: u128 = 0;
        for group in 0..10 {
            let byte: u8 = self.u8()?;
            value |= u128::from(byte & 0x7F) << (7 * group);
            if byte < 0x80 {
                require(byte != 0 || group == 0, "varint not shortest")?;
                return usize::try_from(value).or(Err(Refusal::Damage("varint too large")));
            }
        }
        Err(Refusal::Damage("varint too large"))
    }

    pub fn signed_varint(&mut self) -> Result<i64> {
        Ok(signed(self.varint()? as u64))
    }

    pub fn slice(&mut self) -> Result<&'a [u8]> {
        let length: usize = self.varint()?;
        self.take(length)
    }

    /// The members of a byte set, in rising order.
    pub fn byte_set(&mut self) -> Result<Vec<u8>> {
        let mut members: Vec<u8> = Vec::new();
        for range in self.ones_among_16_bits()? {
            members.extend(self.ones_among_16_bits()?.iter().map(|value| 16 * range + value));
        }
        require(!members.is_empty(), "empty byte set")?;
        Ok(members)
    }

    fn ones_among_16_bits(&mut self) -> Result<Vec<u8>> {
        let bits: u16 = u16::from_be_bytes([self.u8()?, self.u8()?]);
        Ok((0..16).filter(|place| bits & (0x8000 >> place) != 0).collect())
    }
}

/// The bits that have not been read yet.
pub struct Bits<'a> {
    bytes: Bytes<'a>,
    byte: u8,
    left_in_byte: u32,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes: Bytes(bytes), byte: 0, left_in_byte: 0 }
    }

    pub fn bit(&mut self) -> Result<usize> {
        if self.left_in_byte == 0 {
            (self.byte, self.left_in_byte) = (self.bytes.u8()?, 8);
        }
        self.left_in_byte -= 1;
        Ok(usize::from(self.byte >> self.left_in_byte) & 1)
    }

    pub fn field(&mut self, width: usize) -> Result<usize> {
        (0..width).try_fold(0, |value, _| Ok(2 * value + self.bit()?))
    }

    pub fn skip_padding(self) -> Bytes<'a> {
        self.bytes
    }
}
