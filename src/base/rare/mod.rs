//! Counting the bytes that are rare. Vectors pass over the others many times as fast as a histogram.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;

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
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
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
        if let Some(proof) = super::cpu::Avx2::detect() {
            return avx2::count(proof, self, bytes);
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(proof) = super::cpu::Neon::detect() {
            return neon::count(proof, self, bytes);
        }
        self.count_portably(bytes)
    }

    fn count_portably(&self, bytes: &[u8]) -> [u32; 256] {
        let counts = histogram(bytes);
        std::array::from_fn(|byte| counts[byte] * u32::from(self.members[byte]))
    }

    /// `find` sets one bit for each member in a window. A byte's is among `64 / N` bits of its own.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    #[inline(always)]
    fn count_found<const N: usize>(
        &self,
        bytes: &[u8],
        find: impl Fn(&[u8; N]) -> u64,
    ) -> [u32; 256] {
        let ((windows, rest), mut counts) = (bytes.as_chunks::<N>(), [0; 256]);
        for window in windows {
            let mut found = find(window);
            while found != 0 {
                counts[usize::from(window[found.trailing_zeros() as usize / (64 / N)])] += 1;
                found &= found - 1;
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
