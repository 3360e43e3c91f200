//! Counting the bytes that are rare. Vectors pass over the others many times as fast as a histogram.

#![allow(unsafe_code)]

use super::{histogram, sample};

/// A byte is common if a sample of 64 KiB has it this often.
const COMMON: u32 = 8;
/// A shorter text is counted whole.
const MIN_SAMPLED: usize = 256 << 10;

/// How often each byte occurs. For one that a sample shows to be common, it may be [`u32::MAX`].
pub fn counts(bytes: &[u8]) -> [u32; 256] {
    if bytes.len() < MIN_SAMPLED {
        return histogram(bytes);
    }
    let is_rare = sample::histogram(bytes).map(|count| count < COMMON);
    let counts = ByteSet::new(is_rare).count_in(bytes);
    std::array::from_fn(|byte| if is_rare[byte] { counts[byte] } else { u32::MAX })
}

pub struct ByteSet {
    members: [bool; 256],
    /// For the bytes below 128 and for the others, a row of bits for each low nibble.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    rows: [[u8; 16]; 2],
}

impl ByteSet {
    pub fn new(members: [bool; 256]) -> Self {
        let mut rows = [[0; 16]; 2];
        for byte in (0..256).filter(|&byte| members[byte]) {
            rows[byte / 128][byte % 16] |= 1 << (byte / 16 % 8);
        }
        Self { members, rows }
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        self.members[usize::from(byte)]
    }

    /// How often each member occurs in `bytes`; 0 for the other bytes.
    pub fn count_in(&self, bytes: &[u8]) -> [u32; 256] {
        #[cfg(target_arch = "x86_64")]
        if super::cpu::Avx2::detect().is_some() {
            // SAFETY: the CPU has the features, as the line above has shown.
            return unsafe { self.count_with_avx2(bytes) };
        }
        self.count_portably(bytes)
    }

    fn count_portably(&self, bytes: &[u8]) -> [u32; 256] {
        let counts = histogram(bytes);
        std::array::from_fn(|byte| counts[byte] * u32::from(self.members[byte]))
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1")]
    fn count_with_avx2(&self, bytes: &[u8]) -> [u32; 256] {
        use std::arch::x86_64::*;

        use bytemuck::cast;

        let [low, high]: [__m256i; 2] = self.rows.map(|rows| cast([rows; 2]));
        let bit_of_nibble: __m256i = cast([0x8040_2010_0804_0201_u64; 4]);
        let ((windows, rest), mut counts) = (bytes.as_chunks::<32>(), [0; 256]);
        for window in windows {
            // A shuffle gives 0 for an index from 128, so each byte finds one of the two tables.
            let (bytes, top) = (cast(*window), _mm256_set1_epi8(i8::MIN));
            let high = _mm256_shuffle_epi8(high, _mm256_xor_si256(bytes, top));
            let rows = _mm256_or_si256(_mm256_shuffle_epi8(low, bytes), high);
            let nibbles = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
            let bits = _mm256_shuffle_epi8(bit_of_nibble, nibbles);
            let mut found =
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(rows, bits), bits));
            while found != 0 {
                counts[usize::from(window[found.trailing_zeros() as usize])] += 1;
                found &= found.wrapping_sub(1);
            }
        }
        rest.iter().for_each(|&byte| counts[usize::from(byte)] += u32::from(self.contains(byte)));
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{inputs, noise};

    #[test]
    fn vector_and_portable_code_count_the_members() {
        for (text, seed) in inputs(100, 500).zip(0..) {
            let chances = noise(seed, 256);
            let set = ByteSet::new(std::array::from_fn(|byte| chances[byte] < 100));
            let count = |byte: usize| text.iter().filter(|&&it| usize::from(it) == byte).count();
            let expected =
                std::array::from_fn(|it| (count(it) * usize::from(chances[it] < 100)) as u32);
            assert!(set.count_in(&text) == expected && set.count_portably(&text) == expected);
        }
    }

    #[test]
    fn a_byte_that_the_sample_misses_is_counted() {
        let text = [&[9], &[7; 2 * MIN_SAMPLED][..], &[200]].concat();
        assert_eq!([7, 8, 9, 200].map(|byte| counts(&text)[byte]), [u32::MAX, 0, 1, 1]);
    }
}
