//! Deciding between ways to treat a text by compressing a sample of it in each.
//!
//! The sample starts small. While the result is close and the level allows, the losers drop out and
//! the others go on to a larger one (successive halving).

use super::draft::{Draft, Text};
use super::level::Settings;
use super::pass::{self, Pass};
use super::recipe::Sort;
use crate::base::{Result, sample};
use crate::sort::Workspace;

/// The first sample is this share of the text, and each further one so many times the last.
const FIRST_SHARE: usize = 48;
const GROWTH: usize = 4;
/// A smaller sample would be mostly tables.
const MIN_SAMPLE: usize = 12 << 10;
/// A larger one would need memory that [`super::scratch_memory`] does not allow for.
const MAX_SAMPLE: usize = 1 << 20;
/// More pieces see more of the text, but cut more of its contexts and repeats.
const PIECES: usize = 4;

/// The index of the candidate that does best, and of the first one on a tie. Those within `doubt`
/// percent of the best stay for a larger sample.
pub fn best(candidates: &[Vec<Pass>], doubt: usize, draft: &mut Draft) -> Result<usize> {
    let (len, effort) = (draft.text.len(), draft.settings.effort);
    let most = (len / effort.trial_share).min(MAX_SAMPLE);
    let mut sample_len = (len / FIRST_SHARE).clamp(MIN_SAMPLE, MAX_SAMPLE / GROWTH);
    let mut left: Vec<usize> = (0..candidates.len()).collect();
    while left.len() > 1 {
        let is_last = sample_len * 2 > most;
        let whole = is_last && len <= effort.whole_trial_len;
        let taken = if whole { len } else { sample_len };
        let score = |&index: &usize, workspace: &mut Workspace| {
            let size = score(&candidates[index], &draft.text, taken, draft.settings, workspace)?;
            Ok((size, index))
        };
        let scores = draft.workspace.spread(&left, |_| taken, score);
        let mut scores: Vec<(usize, usize)> = scores.into_iter().collect::<Result<_>>()?;
        scores.sort_unstable();
        let margin = scores[0].0 * doubt / 100;
        let close =
            scores[1..].iter().take_while(|(score, _)| score - scores[0].0 < margin).count();
        let rivals = if is_last { 0 } else { close.min(2) };
        left = scores[..=rivals].iter().map(|&(_, index)| index).collect();
        sample_len = (sample_len * GROWTH).min(most);
    }
    Ok(left[0])
}

/// The size of a sample after `passes`, corrected for what the sample cannot show.
fn score(
    passes: &[Pass],
    whole: &[u8],
    sample_len: usize,
    settings: Settings,
    workspace: &mut Workspace,
) -> Result<usize> {
    let width = |pass: &Pass| match pass {
        Pass::Samples(samples) => samples.period(),
        Pass::Columns(columns) => columns.width.into(),
        _ => 1,
    };
    // Whole records keep the columns of the pieces in line.
    let width = passes.iter().map(width).max().unwrap_or(1);
    let (mut text, mut rest) = (Vec::new(), passes);
    let piece_len = sample_len.div_ceil(PIECES).next_multiple_of(width);
    for piece in sample::spread(whole.len(), PIECES, piece_len, width) {
        let start = text.len();
        text.extend_from_slice(&whole[piece.clone()]);
        // The first rows of a piece are predicted from rows outside it.
        if let [Pass::Samples(samples), others @ ..] = passes {
            samples.apply(whole, piece, &mut text[start..]);
            rest = others;
        }
    }
    let (len, taken, mut out) = (whole.len(), text.len(), Vec::new());
    let mut trial = Draft::new(
        Text { original: None, buffer: &mut text },
        workspace,
        settings.for_trial(),
        &mut out,
    );
    let took_effect = pass::apply_all(rest, &mut trial)? || rest.len() < passes.len();
    let size = trial.finish(0)? as u64 * len as u64 / taken as u64;

    let handicap: i64 = if took_effect { passes.iter().map(handicap).sum() } else { 0 };
    Ok((size as i64 * (1000 + i64::from((len / taken).ilog2()) * handicap) / 1000) as usize)
}

/// How much worse a pass does on a text than on half of it, beside the full sort alone, in
/// thousandths. That sort learns from far-off contexts, which prediction errors and fields lack.
/// Patches gain from far-off sources, and echoes from knowing which strings are common.
fn handicap(pass: &Pass) -> i64 {
    match pass {
        Pass::Samples(_) | Pass::Sort(Sort::None) => 10,
        Pass::Fields(_) => 4,
        Pass::Sort(Sort::Packed) => 1,
        Pass::Echoes(_) => -2,
        Pass::Patches => -12,
        _ => 0,
    }
}
