//! Finding a set's bytes with NEON.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;

use super::ByteSet;
use crate::base::cpu::Neon;

pub fn count(_proof: Neon, set: &ByteSet, bytes: &[u8]) -> [u32; 256] {
    // SAFETY: `_proof` shows that the CPU has NEON.
    unsafe { count_with_neon(set, bytes) }
}

#[target_feature(enable = "neon")]
fn count_with_neon(set: &ByteSet, bytes: &[u8]) -> [u32; 256] {
    let table: uint8x16x2_t = cast(set.rows);
    let bit_of_nibble: uint8x16_t = cast([0x8040_2010_0804_0201_u64; 2]);
    set.count_found(bytes, |window: &[u8; 16]| {
        let bytes: uint8x16_t = cast(*window);
        // The top bit picks the table, and the low nibble the row.
        let rows = vqtbl2q_u8(table, vsliq_n_u8::<4>(bytes, vshrq_n_u8::<7>(bytes)));
        let members = vtstq_u8(rows, vqtbl1q_u8(bit_of_nibble, vshrq_n_u8::<4>(bytes)));
        let nibbles: u64 = cast(vshrn_n_u16::<4>(cast(members)));
        nibbles & 0x1111_1111_1111_1111
    })
}
