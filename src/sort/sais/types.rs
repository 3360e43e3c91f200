//! Classifies suffixes as L-type or S-type, and counts them for their buckets.

use bytemuck::cast;
use wide::u16x8;

use super::Symbol;
use super::text::Text;
use crate::base::compare::{Compare, WIDTH};
use crate::base::const_array;
use crate::sort::workspace::Arena;

/// The classes of suffix, by whether the one before it is S-type (2) and whether it is itself (1).
pub const L_AFTER_L: usize = 0;
pub const LMS: usize = 1;
pub const L_AFTER_S: usize = 2;
pub const S_AFTER_S: usize = 3;

/// What is known of the suffixes of one text. The last is L-type, since the end marker follows it.
pub struct Types<'a> {
    /// For each symbol, the suffixes of each class. The one at 0 has none before it, and so no class.
    pub counts: &'a [[u32; 4]],
    /// One bit a position, set for the LMS suffixes.
    pub lms: &'a [u64],
}

impl<'a> Types<'a> {
    /// Classifies a reduced text, whose symbols are below `alphabet`.
    pub fn of_names<T: Symbol>(text: &[T], alphabet: usize, arena: &mut Arena<'a>) -> Self {
        let (counts, lms): (&mut [[u32; 4]], &mut [u64]) =
            (arena.take(alphabet), arena.take(text.len().div_ceil(64)));
        counts.fill([0; 4]);
        let (mut is_s, mut bits) = (0, 0);
        for (before, pair) in text.windows(2).enumerate().rev() {
            let before_is_s = usize::from(pair[0].index() < pair[1].index() + is_s);
            let class = 2 * before_is_s + is_s;
            counts[pair[1].index()][class] += 1;
            (is_s, bits) = (before_is_s, bits << 1 | u64::from(class == LMS));
            if before % 64 == 63 {
                lms[before / 64 + 1] = std::mem::take(&mut bits);
            }
        }
        lms[0] = bits << 1;
        Self { counts, lms }
    }

    /// Classifies 64 bytes at a time, and shows `visit` the first two bytes of each LMS suffix.
    #[inline(always)]
    pub fn of_bytes(
        text: Text,
        arena: &mut Arena<'a>,
        compare: impl Compare,
        mut visit: impl FnMut(u16),
    ) -> Self {
        let bits: &mut [u64] = arena.take(text.len().div_ceil(64));
        let mut next_is_s: u64 = 0;
        for (word, is_s) in bits.iter_mut().enumerate().rev() {
            *is_s = s_types(text.at(64 * word), next_is_s, compare);
            next_is_s = *is_s & 1;
        }
        let first_class = if next_is_s == 1 { S_AFTER_S } else { L_AFTER_S };

        // With two tallies, a run of one byte does not wait for one counter.
        let mut tallies: [[u32; 1024]; 2] = [[0; 1024]; 2];
        let mut last_is_s: u64 = 1;
        for (word, bits) in bits.iter_mut().enumerate() {
            let bytes = text.at(64 * word);
            let before_is_s: u64 = *bits << 1 | last_is_s;
            // Kept in memory, the slots are loaded one by one, which beats picking a vector apart.
            let slots = tally_slots(bytes, *bits, before_is_s);
            for &[even, odd] in std::hint::black_box(&slots).as_chunks::<2>().0 {
                tallies[0][usize::from(even) % 1024] += 1;
                tallies[1][usize::from(odd) % 1024] += 1;
            }
            last_is_s = *bits >> 63;
            *bits &= !before_is_s;
            for at in ones(*bits) {
                visit(u16::from_be_bytes([bytes[at], bytes[at + 1]]));
            }
        }

        let counts: &mut [[u32; 4]] = arena.take(256);
        for (slot, count) in counts.as_flattened_mut().iter_mut().enumerate() {
            *count = tallies[0][slot] + tallies[1][slot];
        }
        counts[0][L_AFTER_L] -= (64 * bits.len() - text.len()) as u32;
        counts[usize::from(text.bytes()[0])][first_class] -= 1;
        Self { counts, lms: bits }
    }

    pub fn lms_count(&self) -> usize {
        self.counts.iter().map(|count| count[LMS] as usize).sum()
    }

    /// Where the LMS suffixes start, in the order of the text.
    #[inline(always)]
    pub fn lms_starts(&self) -> impl Iterator<Item = usize> {
        self.lms
            .iter()
            .enumerate()
            .flat_map(|(word, &bits)| ones(bits).map(move |at| 64 * word + at))
    }
}

/// The places of the ones in `bits`, from the lowest.
#[inline(always)]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = std::num::NonZeroU64::new(bits)?.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(at)
    })
}

/// Which of 64 suffixes are S-type: those below the next byte, and their equals before them.
#[inline(always)]
fn s_types(bytes: &[u8; 65], next_is_s: u64, compare: impl Compare) -> u64 {
    let (these, next) = (bytes.as_chunks::<WIDTH>().0, bytes[1..].as_chunks::<WIDTH>().0);
    let (mut equal, mut at_most): (u64, u64) = (0, 0);
    for half in 0..2 {
        equal |= u64::from(compare.equal(&these[half], &next[half])) << (WIDTH * half);
        at_most |= u64::from(compare.at_most(&these[half], &next[half])) << (WIDTH * half);
    }
    let mut is_s: u64 = at_most & !equal | equal & next_is_s << 63;
    for distance in [1, 2, 4, 8, 16, 32] {
        is_s |= equal & is_s >> distance;
        equal &= equal >> distance;
    }
    is_s
}

/// Four times each byte, plus its class.
#[inline(always)]
fn tally_slots(bytes: &[u8; 65], is_s: u64, before_is_s: u64) -> [u16; 64] {
    static BITS: [[u16; 8]; 256] =
        const_array!(256, |byte| const_array!(8, |bit| (byte >> bit) as u16 & 1));
    let bits =
        |word: u64, eighth: usize| u16x8::from(BITS[usize::from((word >> (8 * eighth)) as u8)]);
    let mut slots = [u16x8::ZERO; 8];
    for (eighth, (slots, bytes)) in slots.iter_mut().zip(bytes.as_chunks::<8>().0).enumerate() {
        let bytes = u16x8::from_u8x16_low(cast([*bytes, [0; 8]]));
        *slots = bytes << 2 | bits(before_is_s, eighth) << 1 | bits(is_s, eighth);
    }
    cast(slots)
}
