//! BCJ for x86: makes call targets absolute, so that all calls of one function look alike.
//!
//! A call is `E8` and a 32-bit distance. At position 0x100, `E8 10 00 00 00` becomes
//! `E8 00 00 01 10`: the position is added, and the highest byte comes first. Only distances that
//! fit in 25 bits change, and they stay within 25 bits, so the decoder knows them again.

use byteorder::{BE, ByteOrder, LE};

const CALL: u8 = 0xe8;
/// The filter pays if it adds one repeated operand for every so many bytes.
const BYTES_PER_REPEAT: usize = 1500;

/// Whether the block has calls whose targets repeat much more often than their distances do.
pub fn helps(block: &[u8]) -> bool {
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

/// Rewrites the calls.
pub fn apply(bytes: &mut [u8]) {
    for_each_operand(bytes, |operand, at| {
        let distance = LE::read_u32(operand);
        let near = is_near(distance);
        BE::write_u32(operand, if near { wrapped(distance.wrapping_add(at)) } else { distance });
    });
}

pub fn undo(bytes: &mut [u8]) {
    for_each_operand(bytes, |operand, at| {
        let target = BE::read_u32(operand);
        LE::write_u32(
            operand,
            if is_near(target) { wrapped(target.wrapping_sub(at)) } else { target },
        );
    });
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

    #[test]
    fn calls_of_one_function_become_equal() {
        let call =
            |at: u32| [[CALL].as_slice(), &(0x110_u32.wrapping_sub(at * 5)).to_le_bytes()].concat();
        let mut code: Vec<u8> = (0..200).flat_map(call).collect();
        assert!(helps(&code));
        apply(&mut code);
        assert_eq!(code, [CALL, 0, 0, 1, 0x10].repeat(200));
        assert!(!helps(&[CALL, 5, 0, 0, 0].repeat(200)));
    }

    #[test]
    fn bytes_full_of_opcodes_and_signs_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 0..400 {
            let original: Vec<u8> =
                (0..len).map(|_| rng.choice([CALL, CALL, 0, 0xff, 1, 0xfe]).unwrap()).collect();
            let mut bytes = original.clone();
            apply(&mut bytes);
            undo(&mut bytes);
            assert_eq!(bytes, original);
        }
    }
}
