//! Cutting a text into tokens, and holding a short one in sixteen bytes.

use crate::base::compare::{Compare, WIDTH, with_compare};
use crate::base::{GOLDEN, const_array};
use crate::filter::Tokens;

/// The longest word of a dictionary.
pub const MAX_WORD: usize = 15;
/// The bytes whose token starts are found at once.
const SCAN_LEN: usize = 2 * WIDTH;
/// The most bytes in a batch of tokens.
pub const BATCH_LEN: usize = 4 << 10;
/// The ends that are written for a window whether it has so many or not, which spares a branch.
const BLIND_ENDS: usize = 8;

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

    /// `bytes[start..end]`; for a longer token than [`MAX_WORD`], some start of it.
    #[inline(always)]
    pub fn at(bytes: &Padded, start: usize, end: usize) -> Self {
        let [mask, tag] = LEN_MASKS[(end - start) % LEN_MASKS.len()];
        let bytes = bytes[start % BATCH_LEN..].first_chunk().expect("there is padding");
        Self((u128::from_le_bytes(*bytes) & mask | tag).to_le_bytes())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0[MAX_WORD].into()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0[..self.len()]
    }

    /// By reference, since the compiler cuts a copy by value into three moves.
    #[inline(always)]
    pub fn padded(&self) -> &[u8; 16] {
        &self.0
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

/// Bytes outside ASCII count as letters, as most of them are in UTF-8 and in the older code pages.
#[inline(always)]
pub fn is_letter(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte >= 0x80)
}

/// The bytes of a batch, and some more.
pub type Padded = [u8; BATCH_LEN + 16];

/// Some tokens in a row. One that is longer than a batch is cut.
pub struct Batch<'a> {
    pub bytes: &'a Padded,
    /// Where each token ends. There is at least one, and the first may be empty.
    pub ends: &'a [u16],
}

impl Batch<'_> {
    pub fn len(&self) -> usize {
        self.ends.last().map_or(0, |&end| end.into())
    }

    /// The start and the end of each token.
    #[inline(always)]
    pub fn tokens(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut start = 0;
        self.ends.iter().map(move |&end| (std::mem::replace(&mut start, end.into()), end.into()))
    }
}

impl Tokens {
    /// Visits every token, batch by batch, until `visit` gives up.
    pub fn split(self, text: &[u8], visit: impl FnMut(&Batch) -> Option<()>) -> Option<()> {
        self.split_by(
            text,
            |bytes, ends| with_compare!(|it| self.find_ends(bytes, ends, it)),
            visit,
        )
    }

    fn split_by(
        self,
        mut text: &[u8],
        find_ends: impl Fn(&[u8], &mut Ends) -> usize,
        mut visit: impl FnMut(&Batch) -> Option<()>,
    ) -> Option<()> {
        let (mut ends, mut last) = ([0; _], [0; _]);
        while !text.is_empty() {
            let len = text.len().min(BATCH_LEN);
            let bytes: &Padded = text.first_chunk().unwrap_or_else(|| {
                last[..len].copy_from_slice(&text[..len]);
                &last
            });
            let found = find_ends(&bytes[..len.next_multiple_of(SCAN_LEN)], &mut ends);
            let mut count = ends[..found].partition_point(|&end| usize::from(end) < len);
            // The last token may go on, and then opens the next batch.
            if len == text.len() || ends[..count].last().is_none_or(|&end| end == 0) {
                (ends[count], count) = (len as u16, count + 1);
            }
            let batch = Batch { bytes, ends: &ends[..count] };
            visit(&batch)?;
            text = &text[batch.len()..];
        }
        Some(())
    }

    /// Writes where the tokens of `bytes` end, but for the last, and returns their number.
    #[inline(always)]
    fn find_ends(self, bytes: &[u8], ends: &mut Ends, compare: impl Compare) -> usize {
        let (mut count, mut last_letter, mut last_space) = (0, 0, 0);
        for (window, base) in bytes.as_chunks::<SCAN_LEN>().0.iter().zip((0..).step_by(SCAN_LEN)) {
            let (mut letters, mut spaces) = (0, 0);
            for (half, shift) in window.as_chunks::<WIDTH>().0.iter().zip([0, WIDTH]) {
                let mut places = *half;
                places.iter_mut().for_each(|byte| *byte = (*byte | 0x20).wrapping_sub(b'a'));
                let found = compare.at_most(&places, &[25; _]) | compare.at_most(&[0x80; _], half);
                letters |= u64::from(found) << shift;
                spaces |= u64::from(compare.equal(half, &[b' '; _])) << shift;
            }
            let turns: u64 = letters ^ (letters << 1 | last_letter);
            let mut found = match self {
                Self::Letters => turns,
                Self::Spaced => (turns | spaces) & !(spaces << 1 | last_space),
            };
            (last_letter, last_space) = (letters >> 63, spaces >> 63);
            let room = ends[count % BATCH_LEN..][..SCAN_LEN].as_chunks_mut::<BLIND_ENDS>().0;
            count += found.count_ones() as usize;
            for places in room {
                for place in places {
                    *place = base + found.trailing_zeros() as u16;
                    found &= found.wrapping_sub(1);
                }
                if found == 0 {
                    break;
                }
            }
        }
        count
    }
}

type Ends = [u16; BATCH_LEN + SCAN_LEN];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::compare::Portable;
    use crate::base::testing::noise;

    fn tokens_of(tokens: Tokens, text: &str) -> String {
        let mut parts = Vec::new();
        tokens.split(text.as_bytes(), |batch| {
            parts.extend(batch.tokens().filter(|it| it.0 < it.1).map(|it| &text[it.0..it.1]));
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
        for portable in [false, true] {
            let (mut ends, mut base) = (Vec::new(), 0);
            let visit = |batch: &Batch| {
                ends.extend(batch.tokens().filter(|it| it.0 < it.1).map(|it| base + it.1));
                base += batch.len();
                Some(())
            };
            let find =
                |bytes: &[u8], ends: &mut Ends| Tokens::Spaced.find_ends(bytes, ends, Portable);
            match portable {
                true => Tokens::Spaced.split_by(&text, find, visit),
                false => Tokens::Spaced.split(&text, visit),
            };
            assert_eq!(ends, expected);
        }
    }
}
