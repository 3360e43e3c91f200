//! BCJ for x86: makes call targets absolute, so that all calls of one function look alike.
//!
//! A call is `E8` and a 32-bit distance. At position 0x100, `E8 10 00 00 00` becomes
//! `E8 00 00 01 10`: the position is added, and the highest byte comes first. Only distances that
//! fit in 25 bits change, and they stay within 25 bits, so the decoder knows them again.

use byteorder::{BE, ByteOrder, LE};

use super::{Brief, Filter, Output, Role, Split};
use crate::base::{Release, Result};

const CALL: u8 = 0xe8;
/// The filter pays if it adds one repeated operand for every so many bytes.
const BYTES_PER_REPEAT: usize = 1500;

pub struct X86;

impl Filter for X86 {
    const ID: u8 = 1;
    const NAME: &str = "x86";
    const SINCE: Release = Release::V1_0;
    const OUTPUT: Output = Output::InPlace;
    const ROLE: Role = Role::Code;

    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        helps(text).then_some(Self)
    }

    fn apply(&self, text: &[u8], out: &mut [u8], _: &mut Vec<u8>) -> Result<Option<Split>> {
        out.copy_from_slice(text);
        for_each_operand(out, |operand, at| {
            let distance = LE::read_u32(operand);
            let near = is_near(distance);
            BE::write_u32(
                operand,
                if near { wrapped(distance.wrapping_add(at)) } else { distance },
            );
        });
        Ok(Some(Split::alone(text.len())))
    }

    fn read(_: u8, _: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn undo(&self, _: &[&[u8]], text: &mut [u8]) -> Result<()> {
        for_each_operand(text, |operand, at| {
            let target = BE::read_u32(operand);
            let near = is_near(target);
            LE::write_u32(operand, if near { wrapped(target.wrapping_sub(at)) } else { target });
        });
        Ok(())
    }
}

/// Whether the block has calls whose targets repeat much more often than their distances do.
fn helps(block: &[u8]) -> bool {
    const SLOT_BITS: u32 = 11;
    let mut seen: [[u32; 1 << SLOT_BITS]; 2] = [[0; 1 << SLOT_BITS]; 2];
    let mut repeats: [usize; 2] = [0; 2];
    let mut from: usize = 0;
    while let Some(at) = next_call(block, &mut from) {
        let distance = LE::read_u32(&block[at + 1..]);
        if is_near(distance) {
            for (kind, value) in
                [distance, distance.wrapping_add(at as u32)].into_iter().enumerate()
            {
                let slot = value.wrapping_mul(crate::base::GOLDEN_PRIME) >> (32 - SLOT_BITS);
                repeats[kind] +=
                    usize::from(std::mem::replace(&mut seen[kind][slot as usize], value) == value);
            }
        }
    }
    repeats[1] > repeats[0] + 16 + block.len() / BYTES_PER_REPEAT
}

fn for_each_operand(bytes: &mut [u8], rewrite: impl Fn(&mut [u8], u32)) {
    let mut from: usize = 0;
    while let Some(at) = next_call(bytes, &mut from) {
        rewrite(&mut bytes[at + 1..at + 5], at as u32);
    }
}

/// Operands are never searched, so both directions find the same calls.
fn next_call(bytes: &[u8], from: &mut usize) -> Option<usize> {
    let at = *from + memchr::memchr(CALL, bytes.get(*from..bytes.len().checked_sub(4)?)?)?;
    *from = at + 5;
    Some(at)
}

/// The low 25 bits, as a signed number.
fn wrapped(value: u32) -> u32 {
    ((value << 7).cast_signed() >> 7).cast_unsigned()
}

fn is_near(value: u32) -> bool {
    wrapped(value) == value
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::round_trip;

    #[test]
    fn calls_of_one_function_become_equal() {
        let call =
            |at: u32| [[CALL].as_slice(), &(0x110_u32.wrapping_sub(at * 5)).to_le_bytes()].concat();
        let code: Vec<u8> = (0..200).flat_map(call).collect();
        assert!(helps(&code));
        assert_eq!(round_trip(&X86, &code).unwrap(), [[CALL, 0, 0, 1, 0x10].repeat(200)]);
        assert!(!helps(&[CALL, 5, 0, 0, 0].repeat(200)));
    }
}
