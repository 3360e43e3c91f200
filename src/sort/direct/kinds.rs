//! Finds which positions rise and which fall, 64 at a time, and counts each kind.

use super::text::Text;
use crate::base::compare::{Compare, WIDTH};
use crate::sort::arena::Arena;

/// The kinds of position, by whether the one before it rises (2) and whether it does itself (1).
pub const FALLING: usize = 0;
pub const VALLEY: usize = 1;
pub const PEAK: usize = 2;
pub const RISING: usize = 3;

const PAIRS: usize = 1 << 16;
/// The size of [`Kinds::by_pair`].
pub const TABLE_BYTES: usize = size_of::<[u32; PAIRS]>();

pub struct Kinds<'a> {
    /// For each byte, the positions of each kind. Position 0 has none before it, and so no kind.
    pub counts: [[u32; 4]; 256],
    /// One bit a position, set at the valleys.
    pub valleys: &'a [u64],
    /// For each pair of bytes, the valleys that start with it.
    pub by_pair: &'a mut [u32; PAIRS],
}

impl<'a> Kinds<'a> {
    #[inline(always)]
    pub fn survey(text: Text, arena: &mut Arena<'a>, compare: impl Compare) -> Self {
        let bits: &mut [u64] = arena.take(text.len().div_ceil(64));
        let mut next_rises: u64 = 0;
        for (word, rises) in bits.iter_mut().enumerate().rev() {
            *rises = rising(text.at(64 * word), next_rises, compare);
            next_rises = *rises & 1;
        }
        let first_kind: usize = if next_rises == 1 { RISING } else { PEAK };

        let by_pair: &mut [u32; PAIRS] = arena.take(PAIRS).try_into().expect("it has that length");
        by_pair.fill(0);
        // With two tallies, a run of one byte does not wait for one counter.
        let mut tallies: [[u32; 1024]; 2] = [[0; 1024]; 2];
        let mut last_rises: u64 = 1;
        for (word, bits) in bits.iter_mut().enumerate() {
            let bytes: &[u8; 65] = text.at(64 * word);
            let before_rises: u64 = *bits << 1 | last_rises;
            // Kept in memory, the slots are loaded one by one, which beats picking a vector apart.
            let slots: [u16; 64] = tally_slots(bytes, *bits, before_rises);
            for &[even, odd] in std::hint::black_box(&slots).as_chunks::<2>().0 {
                tallies[0][usize::from(even) % 1024] += 1;
                tallies[1][usize::from(odd) % 1024] += 1;
            }
            last_rises = *bits >> 63;
            *bits &= !before_rises;
            for at in ones(*bits) {
                by_pair[usize::from(u16::from_be_bytes([bytes[at], bytes[at + 1]]))] += 1;
            }
        }

        let mut counts: [[u32; 4]; 256] = std::array::from_fn(|byte| {
            std::array::from_fn(|kind| tallies[0][4 * byte + kind] + tallies[1][4 * byte + kind])
        });
        counts[0][FALLING] -= (64 * bits.len() - text.len()) as u32;
        counts[usize::from(text.bytes()[0])][first_kind] -= 1;
        Self { counts, valleys: bits, by_pair }
    }

    pub fn valley_count(&self) -> usize {
        self.counts.iter().map(|kinds| kinds[VALLEY] as usize).sum()
    }
}

/// The places of the ones in `bits`, from the lowest.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at: usize = std::num::NonZeroU64::new(bits)?.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(at)
    })
}

/// Which of 64 positions rise: those below the next byte, and their equals before them.
#[inline(always)]
fn rising(bytes: &[u8; 65], next_rises: u64, compare: impl Compare) -> u64 {
    let (these, next) = (bytes.as_chunks::<WIDTH>().0, bytes[1..].as_chunks::<WIDTH>().0);
    let (mut equal, mut at_most): (u64, u64) = (0, 0);
    for half in 0..2 {
        equal |= u64::from(compare.equal(&these[half], &next[half])) << (WIDTH * half);
        at_most |= u64::from(compare.at_most(&these[half], &next[half])) << (WIDTH * half);
    }
    let mut rises: u64 = at_most & !equal | equal & next_rises << 63;
    for distance in [1, 2, 4, 8, 16, 32] {
        rises |= equal & rises >> distance;
        equal &= equal >> distance;
    }
    rises
}

/// Four times each byte, plus its kind.
#[inline(always)]
fn tally_slots(bytes: &[u8; 65], rises: u64, before_rises: u64) -> [u16; 64] {
    let mut slots: [u16; 64] = [0; 64];
    for first in [0, 16, 32, 48] {
        let (own, before): (u16, u16) = ((rises >> first) as u16, (before_rises >> first) as u16);
        for at in 0..16 {
            let kind: u16 = u16::from(before & 1 << at != 0) << 1 | u16::from(own & 1 << at != 0);
            slots[first + at] = u16::from(bytes[first + at]) << 2 | kind;
        }
    }
    slots
}
