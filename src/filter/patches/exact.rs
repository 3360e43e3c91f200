//! Finding long exact matches, from the [`anchors`] of a text.

use super::Match;
use crate::base::compare::{Compare, with_compare};
use crate::base::{GOLDEN, Result, common_prefix, common_suffix, memory, word_at};
use crate::filter::anchors::{self, SCAN_LEN};

/// The table has 2 to this power entries at most, which the second-level cache holds.
const MAX_SLOT_BITS: u32 = 17;
/// The shortest match has about this many anchors.
const ANCHORS: usize = 4;
/// After so many bytes without a match, only one position in so many is an anchor, which still finds a long one.
const BARREN_LEN: usize = 32 << 10;
const SPARSE_SPACING: usize = 32;
/// The bytes from an anchor that are hashed. In four letters, fewer would recur by chance.
const SEED_LEN: usize = 16;
/// The bytes that one search for anchors reads.
const READ_LEN: usize = SCAN_LEN + SEED_LEN;

/// Visits matches of at least `min_len` bytes in order, until `visit` gives up.
pub(super) fn for_each_match(
    text: &[u8],
    min_len: usize,
    visit: impl FnMut(Match) -> Option<()>,
) -> Result<Option<()>> {
    let spacing = (min_len / ANCHORS).clamp(2, SPARSE_SPACING);
    let slot_bits = (text.len() / spacing).max(2).ilog2().min(MAX_SLOT_BITS);
    let mut table = memory::filled(1 << slot_bits, 0)?;
    Ok(with_compare!(|compare| scan(text, min_len, spacing, &mut table, compare, visit)))
}

#[inline(always)]
fn scan(
    text: &[u8],
    min_len: usize,
    spacing: usize,
    table: &mut [u32],
    compare: impl Compare,
    mut visit: impl FnMut(Match) -> Option<()>,
) -> Option<()> {
    // An entry's spare bits hold more of the hash, so that most misses never read the source.
    let positions = text.len().next_power_of_two() - 1;
    let shift = 64 - table.len().ilog2();
    let limits = [spacing, SPARSE_SPACING].map(anchors::limit);
    let (mut base, mut done) = (0, 0);
    'windows: while let Some(window) = text[base..].first_chunk::<READ_LEN>() {
        // A run or a short period may have no anchor of its own, so each window starts with one.
        let limit = &limits[usize::from(base - done > BARREN_LEN)];
        let mut anchors = anchors::find::<3>(window, limit, compare) | 1;
        while anchors != 0 {
            let offset = anchors.trailing_zeros() as usize % SCAN_LEN;
            anchors &= anchors - 1;
            let [first, second] = [0, 8].map(|at| word_at(window, offset + at));
            let hash = (first ^ second.rotate_left(29)).wrapping_mul(GOLDEN);
            let (at, check) = (base + offset, (hash >> 12) as u32 as usize & !positions);
            let slot = &mut table[(hash >> shift) as usize];
            let source = std::mem::replace(slot, (check | at) as u32) as usize ^ check;
            if source < at {
                let end = at + common_prefix(&text[source..], &text[at..]);
                let start = at - common_suffix(&text[..source], &text[done..at]);
                if end - start >= min_len {
                    visit(Match { start, end, distance: at - source })?;
                    (base, done) = (end, end);
                    continue 'windows;
                }
            }
        }
        base += SCAN_LEN;
    }
    Some(())
}
