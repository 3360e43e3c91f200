//! Removes long exact matches: by LZ77, and by LZP where the distances turn out to cost too much.

use super::encoder::BodyEncoder;
use super::survey;
use super::thresholds::*;
use crate::base::Result;
use crate::block::recipe::Sort;
use crate::filter::patches::Patches;
use crate::filter::repeats::Repeats;
use crate::filter::survey::repeated_bytes;
use crate::filter::{Effort, Filter, Instance, Split};

/// What to do in place of LZ77 matches that have turned out to be a poor choice.
enum Remedy {
    Lzp,
    LongerMatches,
}

/// About how many bytes of `text` are in long matches, unless they are too few to try.
pub fn surveyed(text: &[u8]) -> Option<usize> {
    Some(repeated_bytes(text)).filter(|&bytes| bytes > MIN_MATCHED.of(text.len()))
}

/// Returns whether any were removed. `surveyed` is the bytes that are known to be in matches.
pub fn remove(surveyed: Option<usize>, encoder: &mut BodyEncoder) -> Result<bool> {
    let (len, settings) = (encoder.len(), encoder.settings);
    if Patches::SINCE > settings.release
        || encoder.has_word_codes && settings.preset.lzp_after_codes
    {
        return by_lzp(encoder);
    }
    let (min_len, limit) = (settings.preset.min_lz77, len - MIN_MATCH_SAVING.of(len));
    let exact = |min_len| Instance::of(Patches::Exact { min_len });
    let is_sparse = surveyed.is_some() && survey::is_sparse(&encoder.body.text);
    let max_cost = if is_sparse { MAX_SPARSE_MATCH_COST } else { MAX_MATCH_COST };
    let may_be_longer = encoder.sort == Sort::Full && min_len < MIN_DENSE_MATCH;
    let is_in_pieces = settings.sorted_len(len) < len;
    let dense_cost = if is_in_pieces { DENSE_PIECEWISE_MATCH_COST } else { DENSE_MATCH_COST };
    let remedy_for = |split: &Split| {
        let cost = split.total() - split.main;
        let is_costly = cost > max_cost.of(split.main).max(SMALL_MATCH_COST.of(len));
        // Repeats that the survey saw and the search missed are short ones, which LZP can still take.
        let are_missed = |bytes: usize| {
            settings.effort() == Effort::Thorough
                && bytes > MOSTLY_REPEATS.of(len)
                && split.main > len - bytes / 2
        };
        if surveyed.is_some_and(|bytes| is_costly || are_missed(bytes)) {
            return Some(Remedy::Lzp);
        }
        (may_be_longer && cost > dense_cost.of(len)).then_some(Remedy::LongerMatches)
    };
    let mut remedy = None;
    let is_applied = encoder.filter_if(&exact(min_len), len, |split| {
        remedy = remedy_for(split);
        remedy.is_none() && split.main <= limit
    })?;
    match remedy {
        None => Ok(is_applied),
        Some(Remedy::LongerMatches) => encoder.filter(&exact(MIN_DENSE_MATCH), limit),
        Some(Remedy::Lzp) => by_lzp(encoder),
    }
}

pub fn by_lzp(encoder: &mut BodyEncoder) -> Result<bool> {
    let len = encoder.len();
    encoder.offer::<Repeats>(encoder.brief(), len - MIN_MATCH_SAVING.of(len))
}
