//! Finding a set's bytes with AVX2.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::ByteSet;
use crate::base::cpu::Avx2;

pub fn count(_proof: Avx2, set: &ByteSet, bytes: &[u8]) -> [u32; 256] {
    // SAFETY: `_proof` shows that the CPU has the features.
    unsafe { count_with_avx2(set, bytes) }
}

#[target_feature(enable = "avx2,bmi1")]
fn count_with_avx2(set: &ByteSet, bytes: &[u8]) -> [u32; 256] {
    let [low, high]: [__m256i; 2] = set.rows.map(|rows| cast([rows; 2]));
    let bit_of_nibble: __m256i = cast([0x8040_2010_0804_0201_u64; 4]);
    let members = |bytes: __m256i| {
        // A shuffle gives 0 for an index from 128, so each byte finds one of the two tables.
        let high = _mm256_shuffle_epi8(high, _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN)));
        let rows = _mm256_or_si256(_mm256_shuffle_epi8(low, bytes), high);
        let nibbles = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
        let bits = _mm256_shuffle_epi8(bit_of_nibble, nibbles);
        u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(rows, bits), bits)) as u32)
    };
    set.count_found(bytes, |window: &[u8; 64]| {
        let [first, second]: [__m256i; 2] = cast(*window);
        members(first) | members(second) << 32
    })
}
