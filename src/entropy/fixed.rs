//! Bit packing: each byte is its index among the commonest few, in as many bits as the last index needs.
//!
//! Over `ACGT`, `GATT` is `10 00 11 11`. Any other byte is an *exception*, which is listed with its place,
//! as in a patched frame of reference. At eight bits, all bytes stay as they are.

use std::cmp::Reverse;

use super::bits::BitWriter;
use super::byte_set;
use crate::base::{Fault, Result, cpu, ensure, memory, sample, varint};

/// So many indexes fill whole bytes at any width, and one word at most.
const GROUP: usize = 8;
/// About what an exception takes, in bits.
const EXCEPTION_BITS: u64 = 24;
/// In a table of bytes or of indexes, this bit marks an entry that is none.
const NONE: u16 = 1 << u8::BITS;

/// Which bytes get an index.
pub struct Packing {
    /// In rising order.
    members: Vec<u8>,
    /// About how many bits the bytes that were counted take.
    pub bits: u64,
}

impl Packing {
    /// The shortest one for bytes that occur `counts` times.
    pub fn for_counts(counts: &[u32; 256]) -> Self {
        let mut members: Vec<u8> = (0..=255).collect();
        members.sort_by_key(|&byte| Reverse(counts[usize::from(byte)]));
        let total =
            |bytes: &[u8]| bytes.iter().map(|&it| u64::from(counts[usize::from(it)])).sum::<u64>();
        let bits =
            |width: u64| total(&members) * width + total(&members[1 << width..]) * EXCEPTION_BITS;
        let (bits, width) =
            (0..=8).map(|width| (bits(width), width)).min().expect("there are some");
        members.truncate(1 << width);
        members.sort_unstable();
        Self { members, bits }
    }
}

/// The bits of an index among so many bytes.
fn width(members: usize) -> usize {
    members.next_power_of_two().ilog2() as usize
}

/// Appends the code of `bytes`.
pub fn encode(bytes: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let members = Packing::for_counts(&sample::histogram(bytes)).members;
    byte_set::write(&members, &mut BitWriter::new(out));
    let (width, start) = (width(members.len()), out.len());
    let end = start + (bytes.len() * width).div_ceil(8);
    memory::reserve(out, end + 2 * GROUP)?;
    if width == 8 {
        out.extend_from_slice(bytes);
        return Ok(());
    }
    let mut indexes = [NONE; 256];
    members.iter().zip(0..).for_each(|(&byte, index)| indexes[usize::from(byte)] = index);
    let (groups, rest) = bytes.as_chunks::<GROUP>();
    let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(members[0]));
    let mut has_exceptions: Vec<bool> = memory::filled(groups.len() + 1, false)?;
    out.resize(end + 2 * GROUP, 0);
    let (packed, flags) = (&mut out[start..], &mut has_exceptions[..]);
    // The commonest width is made a constant, which spares most of the shifts.
    cpu::accelerated!(match width {
        2 => pack(groups, &indexes, 2, packed, flags),
        _ => pack(groups, &indexes, width, packed, flags),
    });
    pack(&[last], &indexes, width, &mut packed[groups.len() * width..], &mut flags[groups.len()..]);
    out.truncate(end);

    let is_exception = |byte: &u8| indexes[usize::from(*byte)] == NONE;
    let mut done = 0;
    for number in memchr::memchr_iter(1, bytemuck::cast_slice(&has_exceptions)) {
        for at in number * GROUP..bytes.len().min((number + 1) * GROUP) {
            if at >= done && is_exception(&bytes[at]) {
                let len = bytes[at..].iter().take_while(|byte| is_exception(byte)).count();
                // Room is made ahead, since a slice takes only what it needs.
                if out.capacity() - out.len() < len + 2 * varint::MAX_LEN {
                    memory::reserve(out, out.len() + out.len() / 4 + len + 2 * varint::MAX_LEN)?;
                }
                varint::write(out, (at - done) as u64);
                varint::write_slice(out, &bytes[at..at + len])?;
                done = at + len;
            }
        }
    }
    Ok(())
}

/// Writes `width` bytes for each of `groups`, and up to a word more, and notes which have exceptions.
#[inline(always)]
fn pack(
    groups: &[[u8; GROUP]],
    indexes: &[u16; 256],
    width: usize,
    out: &mut [u8],
    has_exceptions: &mut [bool],
) {
    for (number, (group, has_exception)) in groups.iter().zip(has_exceptions).enumerate() {
        let (mut word, mut seen) = (0_u64, 0);
        for &byte in group {
            let index = indexes[usize::from(byte)];
            (word, seen) = (word << width | u64::from(index as u8), seen | index);
        }
        let word = word.rotate_right((GROUP * width) as u32);
        out[number * width..][..GROUP].copy_from_slice(&word.to_be_bytes());
        *has_exception = seen & NONE != 0;
    }
}

/// Fills `bytes` from all of `coded`.
pub fn decode(mut coded: &[u8], bytes: &mut [u8]) -> Result<()> {
    let members = byte_set::take(&mut coded)?;
    let packed = coded.split_off(..(bytes.len() * width(members.len())).div_ceil(8));
    unpack(packed.ok_or(Fault::Damaged("the packed bytes are cut short"))?, &members, bytes)?;
    let mut rest = bytes;
    while !coded.is_empty() {
        let gap = varint::read_up_to(&mut coded, rest.len())?;
        let exceptions = varint::read_slice(&mut coded)?;
        let place = rest.split_off_mut(..gap + exceptions.len());
        place.ok_or(Fault::Damaged("exceptions lie after the block"))?[gap..]
            .copy_from_slice(exceptions);
    }
    Ok(())
}

fn unpack(coded: &[u8], members: &[u8], bytes: &mut [u8]) -> Result<()> {
    let width = width(members.len());
    if width == 8 {
        bytes.copy_from_slice(coded);
        return Ok(());
    }
    let entry = |index: usize| members.get(index).map_or(NONE, |&byte| u16::from(byte));
    let (entries, mask): ([u16; 128], u64) = (std::array::from_fn(entry), (1 << width) - 1);
    // Where whole indexes fill a byte, and each stands for a member, a byte takes one look-up.
    if let 4 | 16 = members.len() {
        (if width == 2 { expand::<4> } else { expand::<2> })(coded, members, bytes);
        return Ok(());
    }
    let mut seen = 0;
    cpu::accelerated!({
        let mut unpack = |number: usize, group: &mut [u8]| {
            let rest = &coded[number * width..];
            let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
            let mut word = u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
            for byte in group {
                word = word.rotate_left(width as u32);
                let entry = entries[(word & mask) as usize % entries.len()];
                (*byte, seen) = (entry as u8, seen | entry);
            }
        };
        let (groups, rest) = bytes.as_chunks_mut::<GROUP>();
        groups.iter_mut().enumerate().for_each(|(number, group)| unpack(number, group));
        unpack(groups.len(), rest);
    });
    ensure(seen & NONE == 0, "an index stands for no byte")
}

/// Fills `bytes` from a code with `N` indexes in each byte.
fn expand<const N: usize>(coded: &[u8], members: &[u8], bytes: &mut [u8]) {
    let member = |byte: usize, at: usize| members[(byte >> (8 / N * (N - 1 - at))) % members.len()];
    let table: [[u8; N]; 256] =
        std::array::from_fn(|byte| std::array::from_fn(|at| member(byte, at)));
    let (groups, rest) = bytes.as_chunks_mut::<N>();
    groups.iter_mut().zip(coded).for_each(|(group, &byte)| *group = table[usize::from(byte)]);
    if let Some(&last) = coded.get(groups.len()) {
        rest.copy_from_slice(&table[usize::from(last)][..rest.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn four_letters_take_two_bits_each_and_a_rare_fifth_is_listed() {
        let (bytes, mut coded) = ([&b"GATC".repeat(20)[..], b"NNGC"].concat(), Vec::new());
        encode(&bytes, &mut coded).unwrap();
        assert!(coded.ends_with(&[0b1000_1101, 0b0000_1001, 80, 2, b'N', b'N']));
    }

    #[test]
    fn alphabets_of_every_size_come_back_with_their_exceptions() {
        for (values, len) in (1..=256_u16).zip((1..).step_by(7)) {
            let rarely =
                |byte: u8| if byte > 250 { byte } else { (u16::from(byte) % values) as u8 };
            let bytes: Vec<u8> = noise(1, len).into_iter().map(rarely).collect();
            let (mut coded, mut restored) = (Vec::new(), vec![0; len]);
            encode(&bytes, &mut coded).unwrap();
            decode(&coded, &mut restored).unwrap();
            assert_eq!(restored, bytes);
            assert!(decode(&coded[..coded.len() - 1], &mut restored).is_err());
        }
    }
}
