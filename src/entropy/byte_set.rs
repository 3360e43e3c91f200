//! A set of byte values as a two-level bitmap, the same in `.bwz` and `.bz2`.
//!
//! Sixteen bits say which ranges of sixteen values hold any member; sixteen more follow for each
//! of those. The set `abn` is `0200 6002`.

use super::bits::{BitReader, BitWriter};
use crate::base::{Result, ensure};

const HIGHEST: u64 = 0x8000;

/// Writes the set of `members`.
pub fn write(members: &[u8], writer: &mut BitWriter) {
    let mut ranges: [u64; 16] = [0; 16];
    members.iter().for_each(|&byte| ranges[usize::from(byte / 16)] |= HIGHEST >> (byte % 16));
    ranges.iter().for_each(|&range| writer.write((range != 0).into(), 1));
    ranges.iter().filter(|&&range| range != 0).for_each(|&range| writer.write(range, 16));
}

/// Reads a set, and returns its members in rising order.
pub fn read(reader: &mut BitReader) -> Vec<u8> {
    let set_bits = |bits: u64| (0..16_u8).filter(move |bit| bits & HIGHEST >> bit != 0);
    set_bits(reader.read(16))
        .flat_map(|range| set_bits(reader.read(16)).map(move |low| range * 16 + low))
        .collect()
}

/// Takes a set that starts at a whole byte off `input`. It must have a member.
pub fn take(input: &mut &[u8]) -> Result<Vec<u8>> {
    let mut reader = BitReader::new(input);
    let members = read(&mut reader);
    ensure(!members.is_empty() && !reader.overran(), "a set of bytes is empty or cut short")?;
    *input = &input[reader.position() / 8..];
    Ok(members)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ranges_with_members_take_room() {
        let mut bytes = Vec::new();
        write(b"abn", &mut BitWriter::new(&mut bytes));
        assert_eq!(bytes, [0x02, 0x00, 0x60, 0x02]);
        assert_eq!(read(&mut BitReader::new(&bytes)), b"abn");
    }
}
