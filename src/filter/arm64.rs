//! BCJ for ARM64: makes the targets of `BL` and `ADRP` absolute, so that equal targets look alike.
//!
//! `BL` holds a distance in instructions. At position 0x100, `BL +4` (0x94000004) becomes
//! 0x94000044. `ADRP` holds a distance in pages of 4 KiB, so the filter must know where pages start.

use super::{Brief, Filter, Output, Role, Split};
use crate::base::{Release, Result, sample, varint};

const PAGE: usize = 4096;
const INSTRUCTION: usize = 4;
/// `RET`, which ends nearly every function.
const RETURN: u32 = 0xd65f_03c0;
/// ARM64 code has a call or a return at least once in this many bytes; random data once in 256.
const BYTES_PER_BRANCH: usize = 160;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Arm64 {
    /// The address of the first byte, within its page.
    pub origin: usize,
}

impl Filter for Arm64 {
    const ID: u8 = 6;
    const NAME: &str = "arm64";
    const SINCE: Release = Release::V1_1;
    const OUTPUT: Output = Output::InPlace;
    const ROLE: Role = Role::Code;

    /// The place of `text` in memory, if it looks like ARM64 code.
    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        let pieces = sample::spread(text.len(), 32, 512, INSTRUCTION);
        let sampled: usize = pieces.clone().map(|piece| piece.len()).sum();
        let mut branches = [0_usize; INSTRUCTION];
        for piece in pieces {
            for (at, bytes) in text[piece].windows(INSTRUCTION).enumerate() {
                let word = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
                // The top bits of a near call's distance are all equal, which rules out most data.
                let near_call = matches!(word >> 22, 0x250 | 0x25f);
                branches[at % INSTRUCTION] += usize::from(near_call | (word == RETURN));
            }
        }
        let skip = (0..INSTRUCTION).max_by_key(|&skip| branches[skip])?;
        let elsewhere = branches.iter().sum::<usize>() - branches[skip];
        (branches[skip] * BYTES_PER_BRANCH > sampled && branches[skip] > 4 * elsewhere)
            .then(|| Self { origin: (PAGE - first_page(text, skip)) % PAGE })
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        varint::write(header, self.origin as u64);
        out.copy_from_slice(text);
        self.rewrite(out, u32::wrapping_add);
        Ok(Some(Split::alone(text.len())))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        Ok(Self { origin: varint::read_up_to(input, PAGE - 1)? })
    }

    fn undo(&self, _: &[&[u8]], text: &mut [u8]) -> Result<()> {
        self.rewrite(text, u32::wrapping_sub);
        Ok(())
    }
}

impl Arm64 {
    #[inline(always)]
    fn rewrite(self, bytes: &mut [u8], shift: impl Fn(u32, u32) -> u32) {
        let skip = self.origin.wrapping_neg() % INSTRUCTION;
        let first = ((self.origin + skip) / INSTRUCTION) as u32;
        let words = bytes.get_mut(skip..).unwrap_or_default().as_chunks_mut().0;
        for (bytes, address) in words.iter_mut().zip(first..) {
            let word = u32::from_le_bytes(*bytes);
            let call = word & 0xfc00_0000 | shift(word, address) & 0x03ff_ffff;
            let page = shift(pages(word), address / (PAGE / INSTRUCTION) as u32);
            let page = word & 0x9f00_001f | (page & 3) << 29 | (page >> 2 & 0x7_ffff) << 5;
            let other = if is_adrp(word) { page } else { word };
            *bytes = if word >> 26 == 0x25 { call } else { other }.to_le_bytes();
        }
    }
}

#[inline(always)]
fn is_adrp(word: u32) -> bool {
    word & 0x9f00_0000 == 0x9000_0000
}

/// The 21 bits of an `ADRP`'s distance.
#[inline(always)]
fn pages(word: u32) -> u32 {
    word >> 29 & 3 | (word >> 5 & 0x7_ffff) << 2
}

/// Where the first page starts, given that the first instruction starts at `skip`.
///
/// Neighbouring `ADRP`s often have one target. Their distances then differ by one if a page starts
/// between them, and are equal if none does.
fn first_page(block: &[u8], skip: usize) -> usize {
    const PAGE_WORDS: usize = PAGE / INSTRUCTION;
    // A difference array over two pages: its prefix sums are the votes for each page start.
    let mut changes = [0_i32; 2 * PAGE_WORDS + 1];
    for piece in sample::spread(block.len() - skip, 16, 4 * PAGE, PAGE) {
        let mut last_with = [(0, u32::MAX); 64];
        for (at, bytes) in block[skip..][piece].as_chunks().0.iter().enumerate() {
            let word = u32::from_le_bytes(*bytes);
            if !is_adrp(word) {
                continue;
            }
            for (distance, vote) in [(pages(word), -1), (pages(word) + 1, 1)] {
                let (before, seen) = last_with[distance as usize % 64];
                if seen == distance && at - before < PAGE_WORDS {
                    changes[before % PAGE_WORDS + 1] += vote;
                    changes[before % PAGE_WORDS + 1 + at - before] -= vote;
                    break;
                }
            }
            last_with[pages(word) as usize % 64] = (at, pages(word));
        }
    }
    let (mut votes, mut running) = ([0; PAGE_WORDS], 0);
    for (slot, change) in changes.into_iter().enumerate() {
        running += change;
        votes[slot % PAGE_WORDS] += running;
    }
    skip + INSTRUCTION * (0..PAGE_WORDS).rev().max_by_key(|&slot| votes[slot]).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn calls_and_pages_with_one_target_become_equal_wherever_the_code_starts() {
        let mut rng = fastrand::Rng::with_seed(1);
        let instruction = |at: u32| {
            let page = 3000 - at / 1024;
            let adrp = 0x9000_0000 | (page & 3) << 29 | page >> 2 << 5;
            if rng.bool() { 0x9400_0000 | (50_000 - at) } else { adrp }
        };
        let code: Vec<u8> = (0..40_000).map(instruction).flat_map(u32::to_le_bytes).collect();
        for cut in [0, 512, 1001] {
            let filter = Arm64::propose(&code[cut..], &BRIEF).unwrap();
            assert_eq!(filter.origin, cut);
            let bytes = &round_trip(&filter, &code[cut..]).unwrap()[0];
            let words = bytes[cut.wrapping_neg() % 4..].chunks(4);
            assert_eq!(words.collect::<std::collections::BTreeSet<_>>().len(), 2);
        }
    }

    #[test]
    fn noise_is_no_code() {
        assert_eq!(Arm64::propose(&noise(1, 100_000), &BRIEF), None);
    }
}
