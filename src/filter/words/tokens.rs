//! Cutting a text into tokens, and holding a short one in sixteen bytes.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use crate::base::cpu;
use crate::base::{GOLDEN, const_array};

/// The longest word of a dictionary.
pub const MAX_WORD: usize = 15;
/// The bytes whose token starts are found at once.
const SCAN_LEN: usize = 64;

/// Up to [`MAX_WORD`] bytes, then zeros, and the length in the last byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(align(16))]
pub struct Word([u8; 16]);

/// For each length: the mask of a word's bytes, and that length shifted into the last byte.
static LEN_MASKS: [[u128; 2]; MAX_WORD + 1] =
    const_array!(MAX_WORD + 1, |len| [(1 << (8 * len)) - 1, (len as u128) << (8 * MAX_WORD)]);

impl Word {
    /// Equal to no token, and longer than any.
    pub const INVALID: Self = Self([0xff; 16]);

    #[cold]
    pub fn new(bytes: &[u8]) -> Self {
        let mut padded: [u8; 16] = [0; 16];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded[MAX_WORD] = bytes.len() as u8;
        Self(padded)
    }

    /// `text[start..end]`; for a longer token than [`MAX_WORD`], some start of it.
    #[inline(always)]
    pub fn at(text: &[u8], start: usize, end: usize) -> Self {
        let len = (end - start) % LEN_MASKS.len();
        let [mask, tag] = LEN_MASKS[len];
        match text.get(start..start + 16).and_then(<[u8]>::first_chunk) {
            Some(bytes) => Self((u128::from_le_bytes(*bytes) & mask | tag).to_le_bytes()),
            None => Self::new(&text[start..start + len]),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0[MAX_WORD].into()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0[..self.len()]
    }

    #[inline(always)]
    pub fn padded(self) -> [u8; 16] {
        self.0
    }

    /// A hash whose high bits are the good ones.
    #[inline(always)]
    pub fn hash(self) -> u64 {
        let value = u128::from_le_bytes(self.0);
        (value as u64 ^ ((value >> 64) as u64).rotate_left(27)).wrapping_mul(GOLDEN)
    }

    /// The word's place in the encoder's table.
    #[inline(always)]
    pub fn slot(self) -> u16 {
        (self.hash() >> 48) as u16
    }
}

/// Where tokens start. The decoder need not know.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tokens {
    /// Only runs of letters get codes. The result is smallest.
    Letters,
    /// Runs of letters and runs of other signs get codes, each with the spaces before it. This
    /// leaves least to sort.
    Spaced,
}

/// Bytes outside ASCII count as letters, as most of them are in UTF-8 and in the older code pages.
#[inline(always)]
pub fn is_letter(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte >= 0x80)
}

/// One bit for each byte of a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Classes {
    letters: u64,
    spaces: u64,
}

impl Tokens {
    /// Visits the start and end of every token, until `visit` gives up.
    #[inline(always)]
    pub fn split(self, text: &[u8], visit: impl FnMut(usize, usize) -> Option<()>) -> Option<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(proof) = cpu::Avx2::detect() {
            return proof.run(
                #[inline(always)]
                || {
                    self.split_by(
                        text,
                        #[inline(always)]
                        |window| classify_with_avx2(proof, window),
                        visit,
                    )
                },
            );
        }
        self.split_by(text, classify, visit)
    }

    #[inline(always)]
    fn split_by(
        self,
        text: &[u8],
        classify: impl Fn(&[u8; SCAN_LEN]) -> Classes,
        mut visit: impl FnMut(usize, usize) -> Option<()>,
    ) -> Option<()> {
        let mut before = Classes { letters: 0, spaces: 0 };
        let mut start: usize = 0;
        for base in (0..=text.len()).step_by(SCAN_LEN) {
            let rest = &text[base..];
            let here: Classes = match rest.first_chunk() {
                Some(window) => classify(window),
                None => classify(&std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))),
            };
            let after_letter: u64 = here.letters << 1 | before.letters >> 63;
            let after_space: u64 = here.spaces << 1 | before.spaces >> 63;
            let mut ends = match self {
                Self::Letters => here.letters ^ after_letter,
                Self::Spaced => (here.letters ^ after_letter | here.spaces) & !after_space,
            };
            if rest.len() < SCAN_LEN {
                ends = ends & ((1 << rest.len()) - 1) | 1 << rest.len();
            }
            while ends != 0 {
                let end = base + ends.trailing_zeros() as usize;
                ends &= ends - 1;
                visit(start, end)?;
                start = end;
            }
            before = here;
        }
        Some(())
    }
}

fn classify(window: &[u8; SCAN_LEN]) -> Classes {
    let mask = |test: fn(u8) -> bool| {
        (0..SCAN_LEN).fold(0, |mask, at| mask | u64::from(test(window[at])) << at)
    };
    Classes { letters: mask(is_letter), spaces: mask(|byte| byte == b' ') }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn classify_with_avx2(_proof: cpu::Avx2, window: &[u8; SCAN_LEN]) -> Classes {
    use std::arch::x86_64::*;

    #[inline]
    #[target_feature(enable = "avx2")]
    fn classes(window: &[u8; SCAN_LEN]) -> Classes {
        let splat = |byte: u8| _mm256_set1_epi8(byte as i8);
        let halves: [__m256i; 2] = bytemuck::cast(*window);
        let mask = |test: &dyn Fn(__m256i) -> __m256i| {
            u64::from(_mm256_movemask_epi8(test(halves[0])) as u32)
                | u64::from(_mm256_movemask_epi8(test(halves[1])) as u32) << 32
        };
        // Adding 128 - 'a' makes the letters the 26 lowest signed bytes.
        let lowered = |bytes: __m256i| {
            _mm256_add_epi8(_mm256_or_si256(bytes, splat(0x20)), splat(128 - b'a'))
        };
        Classes {
            letters: mask(&|bytes| {
                _mm256_or_si256(bytes, _mm256_cmpgt_epi8(splat(128 + 26), lowered(bytes)))
            }),
            spaces: mask(&|bytes| _mm256_cmpeq_epi8(bytes, splat(b' '))),
        }
    }
    // SAFETY: `_proof` shows that the CPU has AVX2.
    unsafe { classes(window) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    fn tokens_of(tokens: Tokens, text: &str) -> String {
        let mut parts = Vec::new();
        tokens.split(text.as_bytes(), |start, end| {
            parts.extend((start < end).then(|| &text[start..end]));
            Some(())
        });
        parts.join("|")
    }

    #[test]
    fn spaces_go_with_what_follows_them() {
        assert_eq!(tokens_of(Tokens::Letters, "Ah,  né 12"), "Ah|,  |né| 12");
        assert_eq!(tokens_of(Tokens::Spaced, "Ah,  né 12"), "Ah|,|  né| 12");
    }

    #[test]
    fn vector_and_portable_code_classify_each_byte_as_defined() {
        let text = [b",".to_vec(), noise(1, 6400), b"Ah,  yes ".repeat(30)].concat();
        let letter = |at: usize| is_letter(text[at]);
        let is_end = |&at: &usize| {
            text[at - 1] != b' ' && (text[at] == b' ' || letter(at) != letter(at - 1))
        };
        let expected = Vec::from_iter((1..text.len()).filter(is_end).chain([text.len()]));
        let (mut ours, mut twin) = (expected.iter(), expected.iter());
        Tokens::Spaced.split(&text, |_, end| (ours.next() == Some(&end)).then_some(())).unwrap();
        let visit = |_, end| (twin.next() == Some(&end)).then_some(());
        Tokens::Spaced.split_by(&text, classify, visit).unwrap();
        assert_eq!(ours.len() + twin.len(), 0);
    }
}
