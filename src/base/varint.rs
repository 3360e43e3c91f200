//! Unsigned integers in groups of seven bits, lowest first; a byte's top bit says that more follow.
//!
//! 300 is `AC 02`. Only the shortest form of a number is valid.

use super::{Fault, Result, ensure};

/// The most bytes that one number takes.
pub const MAX_LEN: usize = 10;

#[inline]
pub fn write(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes one number off the front of `input`.
#[inline]
pub fn read(input: &mut &[u8]) -> Result<u64> {
    let mut value: u64 = 0;
    for (index, &byte) in input.iter().take(MAX_LEN).enumerate() {
        ensure(index < MAX_LEN - 1 || byte == 1, "a number is too large")?;
        value |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            ensure(byte != 0 || index == 0, "a number is padded")?;
            *input = &input[index + 1..];
            return Ok(value);
        }
    }
    Err(Fault::Damaged("a number is cut short"))
}

/// Takes a length, count or index that may be at most `limit`.
#[inline]
pub fn read_up_to(input: &mut &[u8], limit: usize) -> Result<usize> {
    let value = read(input)?;
    ensure(value <= limit as u64, "a length or index is out of range")?;
    Ok(value as usize)
}

/// Puts the length of `out[start..]` in front of those bytes.
pub fn insert_length(out: &mut Vec<u8>, start: usize) {
    let len = out.len() - start;
    write(out, len as u64);
    let width = out.len() - start - len;
    out[start..].rotate_right(width);
}

/// Appends the length of `bytes`, and then them.
pub fn write_slice(out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
    super::memory::reserve(out, out.len() + MAX_LEN + bytes.len())?;
    write(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
    Ok(())
}

/// Takes a length, and then that many bytes.
pub fn read_slice<'a>(input: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = read_up_to(input, usize::MAX)?;
    input.split_off(..len).ok_or(Fault::Damaged("a field is cut short"))
}

/// Takes a field of `N` plain bytes.
pub fn read_bytes<const N: usize>(input: &mut &[u8]) -> Result<[u8; N]> {
    let (bytes, rest): (&[u8; N], &[u8]) =
        input.split_first_chunk().ok_or(Fault::Damaged("a field is cut short"))?;
    *input = rest;
    Ok(*bytes)
}

/// Maps 0, -1, 1, -2 to 0, 1, 2, 3.
#[inline(always)]
pub fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63).cast_unsigned()
}

#[inline(always)]
pub fn unzigzag(code: u64) -> i64 {
    (code >> 1).cast_signed() ^ -(code & 1).cast_signed()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_round_trip() {
        for value in (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit, u64::MAX >> bit]) {
            let mut bytes = Vec::new();
            write(&mut bytes, value);
            let mut rest = &bytes[..];
            assert_eq!(read(&mut rest), Ok(value));
            assert!(rest.is_empty());
        }
    }

    #[test]
    fn padded_cut_and_oversized_numbers_are_refused() {
        for mut bytes in [&[0x80, 0][..], &[0x80], &[], &[0xff; 11]] {
            assert!(read(&mut bytes).is_err());
        }
    }
}
