//! The two 48-bit markers, and finding them at any bit.
//!
//! Nothing keeps a marker from occurring inside a block, so one that is found is only a candidate.

use crate::block::bz2::{MARKER, MARKER_BITS};
use crate::entropy::bits::BitReader;

/// What comes next in a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u64)]
pub enum Marker {
    Block = MARKER,
    /// The stream's checksum: the digits of the square root of pi.
    End = 0x1772_4538_5090,
}

/// A marker covers at least five whole bytes, so it covers a pair that starts at a multiple of this.
const STRIDE: usize = 4;

/// One bit for each pair of bytes: whether it occurs in a marker, at any shift.
static PAIRS: [u64; 1 << 10] = {
    let mut pairs: [u64; 1 << 10] = [0; 1 << 10];
    let mut shift: u32 = 0;
    while shift <= MARKER_BITS - 16 {
        let block = (Marker::Block as u64 >> shift) as u16 as usize;
        let end = (Marker::End as u64 >> shift) as u16 as usize;
        pairs[block / 64] |= 1 << (block % 64);
        pairs[end / 64] |= 1 << (end % 64);
        shift += 1;
    }
    pairs
};

impl Marker {
    pub fn from_bits(bits: u64) -> Option<Self> {
        [Self::Block, Self::End].into_iter().find(|&marker| marker as u64 == bits)
    }

    /// The first whole marker in `bytes` that starts at bit `from` or later, and its bit.
    pub fn find(bytes: &[u8], from: usize) -> Option<(Self, usize)> {
        let marker_at = |bit: usize| {
            let mut reader = BitReader::new(bytes);
            reader.skip(bit);
            let marker = Self::from_bits(reader.read(MARKER_BITS))?;
            (!reader.overran()).then_some((marker, bit))
        };
        (from.div_ceil(8)..bytes.len().saturating_sub(1))
            .step_by(STRIDE)
            .filter(|&at| {
                let pair: usize = u16::from_be_bytes([bytes[at], bytes[at + 1]]).into();
                PAIRS[pair / 64] >> (pair % 64) & 1 != 0
            })
            .find_map(|at| ((8 * at).saturating_sub(32).max(from)..=8 * at).find_map(marker_at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::bits::BitWriter;

    #[test]
    fn a_marker_is_found_at_every_bit_from_every_bit_before_it() {
        for (bit, marker) in (0..100).flat_map(|bit| [(bit, Marker::Block), (bit, Marker::End)]) {
            let mut bytes = Vec::new();
            let mut writer = BitWriter::new(&mut bytes);
            (0..bit).for_each(|_| writer.write(1, 1));
            writer.write(marker as u64, MARKER_BITS);
            writer.finish();
            assert!((0..=bit).all(|from| Marker::find(&bytes, from) == Some((marker, bit))));
            assert_eq!(Marker::find(&bytes, bit + 1), None);
            assert_eq!(Marker::find(&bytes[..bytes.len() - 1], 0), None);
        }
    }
}
