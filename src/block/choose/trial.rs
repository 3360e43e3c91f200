//! Deciding between ways to treat a text by compressing a sample of it in each.
//!
//! The sample starts small. While the result is close and the level allows, the losers drop out and
//! the others go on to a larger one (successive halving).

use super::encoder::{BodyEncoder, Pass};
use super::level::Settings;
use super::thresholds::{
    FIRST_SAMPLE, MAX_RIVALS, MAX_SAMPLE, MIN_SAMPLE, SAMPLE_GROWTH, SAMPLE_PIECES,
};
use crate::base::{Result, sample};
use crate::block::recipe::writer::{BodyWriter, Text};
use crate::sort::Workspace;

/// The index of the candidate that does best, and of the first one on a tie. Those within `doubt`
/// percent of the best stay for a larger sample.
pub fn best(candidates: &[Vec<Pass>], doubt: usize, encoder: &mut BodyEncoder) -> Result<usize> {
    let (settings, BodyWriter { text, workspace, .. }) = (encoder.settings, &mut encoder.body);
    let (len, search) = (text.len(), settings.preset.search);
    let most = search.trial_sample.of(len).min(MAX_SAMPLE);
    let mut sample_len = FIRST_SAMPLE.of(len).clamp(MIN_SAMPLE, MAX_SAMPLE / SAMPLE_GROWTH);
    let mut left: Vec<usize> = (0..candidates.len()).collect();
    while left.len() > 1 {
        let is_last = sample_len * 2 > most;
        let taken = if is_last && len <= search.whole_trial_len { len } else { sample_len };
        let score = |&index: &usize, workspace: &mut Workspace| {
            Ok((score(&candidates[index], text, taken, settings, workspace)?, index))
        };
        let scores = workspace.spread(&left, |_| taken, score);
        let mut scores: Vec<(usize, usize)> = scores.into_iter().collect::<Result<_>>()?;
        scores.sort_unstable();
        let margin = scores[0].0 * doubt / 100;
        let close =
            scores[1..].iter().take_while(|(score, _)| score - scores[0].0 < margin).count();
        let rivals = if is_last { 0 } else { close.min(MAX_RIVALS) };
        left = scores[..=rivals].iter().map(|&(_, index)| index).collect();
        sample_len = (sample_len * SAMPLE_GROWTH).min(most);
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
    // Whole records keep the pieces in line with each other.
    let width = passes.iter().map(|pass| pass.period()).max().unwrap_or(1);
    let (mut text, mut rest) = (Vec::new(), passes);
    let piece_len = sample_len.div_ceil(SAMPLE_PIECES).next_multiple_of(width);
    for piece in sample::spread(whole.len(), SAMPLE_PIECES, piece_len, width) {
        let start = text.len();
        text.extend_from_slice(&whole[piece.clone()]);
        if let [Pass::Filter(first), others @ ..] = passes
            && first.filter.apply_to_piece(whole, piece, &mut text[start..])
        {
            rest = others;
        }
    }
    let (len, taken, mut out) = (whole.len(), text.len(), Vec::new());
    let mut trial =
        BodyEncoder::new(Text::in_place(&mut text), settings.for_trial(), workspace, &mut out);
    let took_effect = trial.apply_all(rest)? || rest.len() < passes.len();
    let size = trial.finish(0)? as u64 * len as u64 / taken as u64;

    let bias: i64 = if took_effect { passes.iter().map(|pass| pass.trial_bias()).sum() } else { 0 };
    Ok((size as i64 * (1000 + i64::from((len / taken).ilog2()) * bias) / 1000) as usize)
}
