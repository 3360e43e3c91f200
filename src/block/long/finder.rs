//! Finds the stretches of a block that earlier blocks hold.

use std::ops::Range;
use std::sync::Arc;

use super::copies::Stretch;
use crate::base::compare::{Compare, with_compare};
use crate::base::{GOLDEN, common_prefix, common_suffix, is_all_zeros, word_at};
use crate::filter::anchors::{self, SCAN_LEN};

/// A chain copies at least so much. Shorter ones cost the filters and the sort more context than they save.
pub const MIN_CHAIN: usize = 512;
/// It goes on by a match of this length, if no more than `REACH` bytes lie between.
pub const MIN_RESUMED: usize = 12;
pub const REACH: usize = 128;
/// About one position in so many is an anchor.
pub const SPACING: usize = 64;
/// The bytes that make a position an anchor, and those from it that are hashed.
const GRAM: usize = 6;
const SEED_LEN: usize = 32;
/// The most anchors that are taken from one search, since a run or a short period may be all anchors.
const MAX_ANCHORS: usize = 3;
/// How many of the latest copies a new one may take over.
const MAX_TAKEN_OVER: usize = 3;
/// The bytes whose anchors are looked up together, so that the cache misses overlap. So many zeros are
/// a copy from nowhere.
pub const PIECE_LEN: usize = 32 << 10;

/// An earlier block.
pub struct Source {
    pub number: u64,
    pub new: Arc<Vec<u8>>,
}

/// A copy from a block, or else from zeros.
pub type Found<'a> = Stretch<Option<&'a Source>>;

#[derive(Clone, Copy)]
pub struct Anchor {
    pub at: usize,
    pub hash: u64,
}

impl Anchor {
    /// The bytes that are hashed.
    pub fn seed(self) -> Range<usize> {
        self.at..self.at + SEED_LEN
    }
}

/// The copies that `block` could have, in order. `anchors` gets at least those of its other bytes.
///
/// `look_up` gives the position at which a hash was probably seen, and `locate` the source and offset of that.
pub fn find<'a>(
    block: &[u8],
    anchors: &mut Vec<Anchor>,
    look_up: impl Fn(u64) -> Option<u64>,
    locate: impl Fn(u64) -> Option<(&'a Source, usize)>,
) -> Vec<Found<'a>> {
    let (mut found, mut hits): (Vec<Found>, Vec<(usize, u64)>) = (Vec::new(), Vec::new());
    // Where the last match that was followed ends, whether or not it was kept.
    let mut tried = 0;
    for (piece, start) in block.chunks(PIECE_LEN).zip((0..).step_by(PIECE_LEN)) {
        let (first, end) = (anchors.len(), start + piece.len());
        let start = start.max(done(&found));
        if piece.len() == PIECE_LEN && start < end && is_all_zeros(piece) {
            let zeros = found.pop_if(|last| last.source.is_none() && last.end == start);
            let start = zeros.map_or(start, |zeros| zeros.start);
            found.push(Found { start, end, source: None, offset: 0 });
            continue;
        }
        with_compare!(|compare| scan(block, start..end, anchors, compare));
        hits.extend(anchors[first..].iter().filter_map(|it| Some((it.at, look_up(it.hash)?))));
        for (at, position) in hits.drain(..) {
            if at >= done(&found).max(tried)
                && let Some((source, offset)) = locate(position)
            {
                tried = follow(block, at, source, offset, &mut found);
            }
        }
    }
    found
}

/// Where the last copy ends.
fn done(found: &[Found]) -> usize {
    found.last().map_or(0, |last| last.end)
}

/// Appends the anchors in a `range` of `block`.
#[inline(always)]
fn scan(block: &[u8], range: Range<usize>, anchors: &mut Vec<Anchor>, compare: impl Compare) {
    let limit = anchors::limit(SPACING);
    for base in range.step_by(SCAN_LEN) {
        let Some(window) = block[base..].first_chunk::<{ SCAN_LEN + SEED_LEN }>() else { return };
        let mut bits = anchors::find::<GRAM>(window, &limit, compare);
        for _ in 0..MAX_ANCHORS {
            if bits == 0 {
                break;
            }
            let offset = bits.trailing_zeros() as usize % SCAN_LEN;
            bits &= bits - 1;
            let words = (0..SEED_LEN / 8).map(|word| word_at(window, offset + 8 * word));
            let hash =
                words.fold(0_u64, |it, word| (it.rotate_left(29) ^ word).wrapping_mul(GOLDEN));
            anchors.push(Anchor { at: base + offset, hash });
        }
    }
}

/// Adds the *chain* of the match between `block` from `at` and `source` from `offset`, and of those that
/// resume it after a few changed bytes, if it is long enough. Returns where the first match ends.
fn follow<'a>(
    block: &[u8],
    at: usize,
    source: &'a Source,
    offset: usize,
    found: &mut Vec<Found<'a>>,
) -> usize {
    let new: &[u8] = &source.new;
    let end = at + common_prefix(&new[offset..], &block[at..]);
    if end < at + SEED_LEN {
        return at;
    }
    let floor = done(&found[..found.len().saturating_sub(MAX_TAKEN_OVER)]);
    let start = at - common_suffix(&new[..offset], &block[floor..at]);
    let kept = found.partition_point(|copy| copy.start < start);
    let start = start.max(done(&found[..kept]));
    let copy = |Range { start, end }| Found {
        start,
        end,
        source: Some(source),
        offset: offset + start - at,
    };
    let first = found.len();
    found.push(copy(start..end));
    while let from = done(found)
        && let Some(next) = resumption(&block[from..], &new[offset + from - at..])
    {
        found.push(copy(from + next.start..from + next.end));
    }
    let is_long = found[first..].iter().map(Found::len).sum::<usize>() >= MIN_CHAIN;
    found.drain(if is_long { kept..first } else { first..found.len() });
    end
}

/// The first stretch within reach in which `ours` and `theirs` agree for long enough.
fn resumption(ours: &[u8], theirs: &[u8]) -> Option<Range<usize>> {
    // Any such stretch holds a whole word at one of these steps.
    const STEP: usize = MIN_RESUMED - 8;
    let last = ours.len().min(theirs.len()).checked_sub(8)?.min(REACH + STEP);
    let mut at = 0;
    while at <= last {
        if word_at(ours, at) == word_at(theirs, at) {
            let start = at - common_suffix(&ours[..at], &theirs[..at]);
            at += common_prefix(&ours[at..], &theirs[at..]);
            if at - start >= MIN_RESUMED && start <= REACH {
                return Some(start..at);
            }
        }
        at += STEP;
    }
    None
}
