//! Finding long exact matches, from a few positions that their content picks (*anchors*).
//!
//! A copy has the anchors of its source, so one of them finds it, and the match is then extended both
//! ways. Only anchors are hashed, which makes this several times as fast as LZP.

use super::Match;
use crate::base::compare::{Compare, WIDTH, with_compare};
use crate::base::{GOLDEN, Result, common_prefix, common_suffix, memory, word_at};

/// The table has 2 to this power entries at most, which the second-level cache holds.
const MAX_SLOT_BITS: u32 = 17;
/// The shortest match has about this many anchors.
const ANCHORS: usize = 4;
/// After so many bytes without a match, only one position in so many is an anchor, which still finds a long one.
const BARREN_LEN: usize = 32 << 10;
const SPARSE_SPACING: usize = 32;
/// The bytes from an anchor that are hashed. In four letters, fewer would recur by chance.
const SEED_LEN: usize = 16;
/// The bytes that are searched for anchors at once, and the bytes that this reads.
const SCAN_LEN: usize = 2 * WIDTH;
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
    let limits = [spacing, SPARSE_SPACING].map(|spacing| [(256 / spacing - 1) as u8; WIDTH]);
    let (mut base, mut done) = (0, 0);
    'windows: while let Some(window) = text[base..].first_chunk::<READ_LEN>() {
        // A run or a short period may have no anchor of its own, so each window starts with one.
        let mut anchors =
            anchors(window, &limits[usize::from(base - done > BARREN_LEN)], compare) | 1;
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

/// The positions at which a one-byte hash of three bytes is at most `limit`.
#[inline(always)]
fn anchors(window: &[u8; READ_LEN], limit: &[u8; WIDTH], compare: impl Compare) -> u64 {
    let mut digests = [0; SCAN_LEN];
    for (at, digest) in digests.iter_mut().enumerate() {
        let times_five = |byte: u8| byte.wrapping_mul(5);
        let sum = times_five(times_five(window[at]) ^ window[at + 1]) ^ window[at + 2];
        *digest = times_five(times_five(sum).wrapping_add(0x6b));
    }
    let halves = digests.as_chunks().0;
    u64::from(compare.at_most(&halves[0], limit))
        | u64::from(compare.at_most(&halves[1], limit)) << WIDTH
}
