//! Chooses how to code a side stream or a byte plane: by the sort, by a coder alone, or not at all.

use super::encoder::{BodyEncoder, Pass, Stream};
use super::thresholds::{DOUBT, MIN_SHORTENED_LEN, MIN_TRIED_PLANE, MIN_TRIED_STREAM};
use super::trial;
use super::{select, survey};
use crate::base::Result;
use crate::block::recipe::Coder;
use crate::filter::Effort;

/// Applies what suits the text of `encoder`, which is a stream of this `kind`.
pub fn apply_filters(encoder: &mut BodyEncoder, kind: Stream) -> Result<()> {
    let preset = &mut encoder.settings.preset;
    (preset.sort, encoder.sort) = (preset.stream_sort, preset.stream_sort);
    let kind = match kind {
        Stream::Lines if select::as_lines(encoder)? => return Ok(()),
        Stream::Lines => Stream::Plane,
        kind => kind,
    };
    let has_context = kind == Stream::Sorted || survey::has_context(&encoder.body.text);
    if !has_context {
        encoder.seek_short_matches();
    }
    let may_try = !encoder.settings.is_trial && encoder.len() >= MIN_SHORTENED_LEN;
    if has_context && kind == Stream::Plane && may_try {
        select::best_matches(0, encoder)?;
    // No sample would show a copy far away, and without a sort nothing else would find it.
    } else if has_context || !survey::is_sparse(&encoder.body.text) {
        encoder.apply(if kind == Stream::Plane { Pass::MATCHES } else { Pass::Repeats })?;
    }

    let is_thorough = encoder.settings.effort() == Effort::Thorough;
    let mut candidates = Vec::new();
    if !has_context {
        if survey::is_flat(&encoder.body.text) {
            return encoder.apply(Pass::Unsorted(Some(Coder::Fixed))).map(drop);
        }
        candidates.push(vec![Pass::Unsorted(Some(Coder::LanedUnranked))]);
    }
    let min_tried = if kind == Stream::Plane { MIN_TRIED_PLANE } else { MIN_TRIED_STREAM };
    if has_context || is_thorough || encoder.len() >= min_tried {
        candidates.push(Vec::new());
    }
    if is_thorough && kind != Stream::Sorted {
        candidates.push(vec![Pass::Unsorted(None)]);
    }
    // Within a quick trial, the survey has the last word.
    let is_open = candidates.len() > 1 && (is_thorough || !encoder.settings.is_trial);
    let index = if is_open { trial::best(&candidates, DOUBT, encoder)?.index } else { 0 };
    encoder.apply_all(&candidates[index]).map(drop)
}
