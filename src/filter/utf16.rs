//! Turns UTF-16 into one to three bytes a unit, as in UTF-8, so that the filters for text can read it.
//!
//! `41 00 E9 00` becomes `41 C3 A9`. Surrogates are units like any other (as in CESU-8), so any
//! bytes come back. An odd last byte stays as it is.

use super::split::StreamWriter;
use super::{Brief, Filter, Output, Role, Split};
use crate::base::{Release, Result, ensure, sample, varint};

/// The units that are copied at once where all are ASCII.
const ASCII_RUN: usize = 16;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Utf16 {
    pub big_endian: bool,
}

impl Filter for Utf16 {
    const ID: u8 = 8;
    const NAME: &str = "utf-16";
    const SINCE: Release = Release::V1_1;
    const OUTPUT: Output = Output::Shorter;
    const ROLE: Role = Role::Encoding;

    /// The byte order under which most of `text` is printable ASCII, and next to none is control codes.
    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        [false, true].map(|big_endian| Self { big_endian }).into_iter().find(|order| {
            let pieces = sample::spread(text.len(), 32, 64, 2);
            let (mut ascii, mut controls, mut all) = (0, 0, 0);
            for &bytes in pieces.flat_map(|piece| text[piece].as_chunks().0) {
                match order.unit(bytes) {
                    0x09 | 0x0a | 0x0d | 0x20..0x7f => ascii += 1,
                    0..0x20 => controls += 1,
                    _ => {}
                }
                all += 1;
            }
            ascii * 2 > all && controls * 64 < all
        })
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.push(self.big_endian.into());
        Ok(self.narrow(text, out).map(Split::alone))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let [order] = varint::read_bytes(input)?;
        ensure(order <= 1, "an impossible byte order")?;
        Ok(Self { big_endian: order == 1 })
    }

    fn undo(&self, streams: &[&[u8]], wide: &mut [u8]) -> Result<()> {
        let (mut narrow, (units, odd)) = (streams[0], wide.as_chunks_mut::<2>());
        for batch in units.chunks_mut(ASCII_RUN) {
            if let Some((ascii, rest)) = narrow.split_first_chunk::<ASCII_RUN>()
                && batch.len() == ASCII_RUN
                && ascii.is_ascii()
            {
                batch.copy_from_slice(&ascii.map(|byte| self.bytes(byte.into())));
                narrow = rest;
                continue;
            }
            for place in batch {
                let [first] = varint::read_bytes(&mut narrow)?;
                let (bits, tails) = match first {
                    0..0x80 => (first, 0),
                    0x80..0xe0 => (first & 0x1f, 1),
                    _ => (first & 0x0f, 2),
                };
                let mut unit = u16::from(bits);
                for _ in 0..tails {
                    let [tail] = varint::read_bytes(&mut narrow)?;
                    unit = unit << 6 | u16::from(tail & 0x3f);
                }
                *place = self.bytes(unit);
            }
        }
        ensure(narrow.len() == odd.len(), "the UTF-16 text has the wrong length")?;
        odd.copy_from_slice(narrow);
        Ok(())
    }
}

impl Utf16 {
    #[inline(always)]
    fn unit(self, bytes: [u8; 2]) -> u16 {
        if self.big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    #[inline(always)]
    fn bytes(self, unit: u16) -> [u8; 2] {
        if self.big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() }
    }

    /// Writes the narrow form of `wide` and returns its length, unless that needs more than `out`.
    fn narrow(self, wide: &[u8], out: &mut [u8]) -> Option<usize> {
        let (units, odd) = wide.as_chunks::<2>();
        let mut out = StreamWriter::new(out);
        for batch in units.chunks(ASCII_RUN) {
            if let Ok(batch) = <[[u8; 2]; ASCII_RUN]>::try_from(batch)
                && batch.iter().fold(0, |all, &bytes| all | self.unit(bytes)) < 0x80
            {
                out.put(&batch.map(|bytes| self.unit(bytes) as u8))?;
                continue;
            }
            for unit in batch.iter().map(|&bytes| self.unit(bytes)) {
                let tail = |shift: u32| 0x80 | (unit >> shift) as u8 & 0x3f;
                match unit {
                    0..0x80 => out.put(&[unit as u8]),
                    0x80..0x800 => out.put(&[0xc0 | (unit >> 6) as u8, tail(0)]),
                    _ => out.put(&[0xe0 | (unit >> 12) as u8, tail(6), tail(0)]),
                }?;
            }
        }
        out.put(odd)?;
        Some(out.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn text_becomes_utf8_in_either_byte_order() {
        let text = "\u{feff}a table, in plain words: é €\r\n".repeat(9);
        for order in [false, true].map(|big_endian| Utf16 { big_endian }) {
            let wide: Vec<u8> = text.encode_utf16().flat_map(|unit| order.bytes(unit)).collect();
            assert_eq!(Utf16::propose(&wide, &BRIEF), Some(order));
            assert_eq!(round_trip(&order, &wide).unwrap(), [text.as_bytes()]);
        }
        assert_eq!(
            Utf16::propose(text.as_bytes(), &BRIEF).or(Utf16::propose(&noise(1, 9000), &BRIEF)),
            None
        );
    }

    #[test]
    fn a_wrong_length_is_refused() {
        let undo = |narrow: &[u8]| Utf16 { big_endian: false }.undo(&[narrow], &mut [0; 5]).is_ok();
        assert_eq!([b"ab".as_slice(), b"abc", b"abcd"].map(undo), [false, true, false]);
    }
}
