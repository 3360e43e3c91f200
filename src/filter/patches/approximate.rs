//! Finding approximate matches: seed by hash, then extend both ways with an X-drop rule.
//!
//! An equal byte scores one. A differing byte is free if its difference is among the last four,
//! since the BWT of the patches will predict it. Only long matches, and those with such *predicted*
//! patches, are taken: the BWT does better with the others. So the filter seldom does harm.
//! The *dense* search takes short ones too, for records that are all headers and counters, as packets are.

use super::{Match, RepDistances};
use crate::base::compare::{Compare, WIDTH, with_compare};
use crate::base::{GOLDEN, Result, common_prefix, memory, word_at};

/// The bytes that must be equal for a match to be found.
const SEED: u32 = 5;
/// One position in 2^`ANCHOR_BITS`, chosen by content, is an anchor. It is hashed by eight bytes
/// into the table's upper half, where an entry survives for megabytes.
const ANCHOR_BITS: u32 = 6;
/// A candidate is extended if so many of its next 32 bytes are equal, and the first three.
const MIN_EQUAL: u32 = 20;
/// What a patch that is not predicted takes off the score.
const PENALTY: i32 = 3;
/// What a recent distance adds to the score, since its code is cheap.
const RECENT_BONUS: i32 = 8;
/// What each predicted patch adds to the score, to give the *worth* of a match.
const PREDICTED_WORTH: i32 = 32;
/// More of them are not counted, so that the worth cannot overflow.
const MAX_PREDICTED: i32 = 128;
/// A match ends after this many bytes without a new best, which keeps the time linear.
const MAX_STALL: usize = 64;
/// After each so many bytes without a match, the search takes longer steps.
const SKIP_AFTER: usize = 64;

/// How hard to search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Approximate {
    /// Each half of the table has 2 to this power entries.
    slot_bits: u32,
    /// Inside a match, and long after one, only one position in this many is looked at.
    stride: usize,
    /// What a match needs.
    min_score: i32,
    min_worth: i32,
    /// A match ends once its score has fallen this far below its best.
    x_drop: i32,
}

impl Approximate {
    pub const QUICK: Self =
        Self { slot_bits: 16, stride: 3, min_score: 24, min_worth: 128, x_drop: 16 };
    pub const THOROUGH: Self = Self { slot_bits: 18, stride: 1, ..Self::QUICK };
    pub const DENSE: Self =
        Self { min_score: 12, min_worth: 0, x_drop: 8, stride: 1, ..Self::QUICK };

    /// Visits each match in order, until `visit` gives up.
    pub(super) fn for_each_match(
        self,
        text: &[u8],
        visit: impl FnMut(Match) -> Option<()>,
    ) -> Result<Option<()>> {
        let mut table = memory::filled(2 << self.slot_bits, 0)?;
        Ok(with_compare!(|compare| self.scan(text, &mut table, compare, visit)))
    }

    #[inline(always)]
    fn scan(
        self,
        text: &[u8],
        table: &mut [u32],
        compare: impl Compare,
        mut visit: impl FnMut(Match) -> Option<()>,
    ) -> Option<()> {
        let window = |at: usize| text[at..].first_chunk::<WIDTH>().unwrap_or(&[0; WIDTH]);
        let (mut at, mut done, mut recent) = (RepDistances::FIRST.0[3], 0, RepDistances::FIRST);
        while at + WIDTH <= text.len() {
            let here = window(at);
            let seeded = at - self.swap(table, text, at);
            let (mut best, mut next) = (None, at + self.stride.min(1 + (at - done) / SKIP_AFTER));
            for (distance, bonus) in
                [(recent.0[0], RECENT_BONUS), (recent.0[1], RECENT_BONUS), (seeded, 0)]
            {
                let equal = compare.equal(here, window(at - distance));
                if (equal.count_ones() >= MIN_EQUAL) & (equal & 7 == 7) {
                    let Extension { score, predicted, end } =
                        extend(text, at, distance, self.x_drop);
                    let score = score + bonus;
                    let pays = score >= self.min_score
                        && score + PREDICTED_WORTH * predicted >= self.min_worth;
                    best = best.max(pays.then_some((score, end, distance)));
                    // Moving on by one would extend the same candidate again and again.
                    next = next.max(at.midpoint(end));
                }
            }
            let Some((_, end, distance)) = best else {
                at = next;
                continue;
            };
            recent.take(recent.code(distance));
            visit(Match {
                start: extend_back(text, at, distance, done, self.x_drop),
                end,
                distance,
            })?;
            for inside in (at + 1..end.min(text.len() - WIDTH)).step_by(self.stride) {
                self.swap(table, text, inside);
            }
            (at, done) = (end, end);
        }
        Some(())
    }

    /// Inserts `at` into the hash table, and returns the position that it replaces.
    #[inline(always)]
    fn swap(self, table: &mut [u32], text: &[u8], at: usize) -> usize {
        let word = word_at(text, at);
        let near = (word << (64 - 8 * SEED)).wrapping_mul(GOLDEN) >> (64 - self.slot_bits);
        let far = word.wrapping_mul(GOLDEN) >> (64 - self.slot_bits - ANCHOR_BITS);
        let slot = std::hint::select_unpredictable(far >> self.slot_bits == 1, far, near);
        std::mem::replace(&mut table[slot as usize], at as u32) as usize
    }
}

/// How far a match goes, and what it is worth there.
#[derive(Clone, Copy)]
struct Extension {
    score: i32,
    predicted: i32,
    end: usize,
}

/// The extension with the best score of a match from `start`.
#[inline(always)]
fn extend(text: &[u8], start: usize, distance: usize, x_drop: i32) -> Extension {
    let mut now = Extension { score: 0, predicted: 0, end: start };
    let (mut best, mut differences) = (now, 0_u32);
    loop {
        let equal = common_prefix(&text[now.end - distance..], &text[now.end..]);
        (now.end, now.score) = (now.end + equal, now.score + equal as i32);
        if now.score > best.score {
            best = now;
        }
        if now.end == text.len()
            || now.score < best.score - x_drop
            || now.end > best.end + MAX_STALL
        {
            return best;
        }
        let difference = text[now.end].wrapping_sub(text[now.end - distance]);
        let predicted = differences.to_le_bytes().contains(&difference);
        now.predicted = MAX_PREDICTED.min(now.predicted + i32::from(predicted));
        now.score -= if predicted { 0 } else { PENALTY };
        (now.end, differences) = (now.end + 1, differences << 8 | u32::from(difference));
    }
}

/// The best start, from `floor` on, of a match that was found at `found`.
#[inline(always)]
fn extend_back(text: &[u8], found: usize, distance: usize, floor: usize, x_drop: i32) -> usize {
    let (mut score, mut best) = (0, (0, found));
    for at in (floor.max(distance)..found).rev() {
        score += if text[at] == text[at - distance] { 1 } else { -2 };
        if score > best.0 {
            best = (score, at);
        } else if score < best.0 - x_drop {
            break;
        }
    }
    best.1
}
