//! Deciding between ways to treat a text by compressing a sample of it in each.
//!
//! The sample starts small. While the result is close and the level allows, the losers drop out and
//! the others go on to a larger one (successive halving).
//!
//! A sample cannot see that values come again later, so it makes the plain sort look worse than it is. How
//! much worse grows with the number of times that the sample would have to double to be the text. So does
//! the correction for each pass, and so does the lead that a candidate needs to be believed.

use super::encoder::{BodyEncoder, Pass, StreamChooser};
use super::level::Settings;
use super::thresholds::*;
use crate::base::{Result, sample};
use crate::block::recipe::Sort;
use crate::block::recipe::writer::Text;
use crate::filter::Effort;
use crate::sort::Workspace;

/// How a candidate has done.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// About how many bytes the text will come to.
    pub size: usize,
    pub index: usize,
    /// The bytes of the sample.
    pub taken: usize,
}

/// Whether `passes` keep values whole.
pub fn is_plain(passes: &[Pass]) -> bool {
    passes.iter().all(|pass| pass.is_matching())
}

/// The candidate that does best, and the first one on a tie. Others stay for a larger sample while they
/// are within `doubt` of it, or within [`most_doubt`] if that is less.
pub fn best(candidates: &[Vec<Pass>], doubt: i64, encoder: &mut BodyEncoder) -> Result<Score> {
    let (len, search) = (encoder.len(), encoder.settings.preset.search);
    // A trial within a trial has one round.
    let most = search.trial_sample.of(len).max(search.whole_trial_len).min(MAX_SAMPLE);
    let most = if encoder.settings.is_trial { 0 } else { most };
    let mut sample_len = first_sample_len(len, candidates.len());
    let mut left: Vec<usize> = (0..candidates.len()).collect();
    loop {
        let scores = scores(candidates, &left, sample_len, encoder)?;
        let Score { size, index: leader, taken } = scores[0];
        let is_close = |score: &&Score| {
            let doubt = doubt.min(most_doubt(candidates, leader, score.index));
            score.size < sample::biased(size, taken, len, doubt)
        };
        let rivals = scores[1..].iter().filter(is_close).take(MAX_RIVALS);
        left = [scores[0]].iter().chain(rivals).map(|score| score.index).collect();
        // A sample that is hardly larger would tell nothing new.
        if left.len() == 1 || sample_len * 5 / 2 > most {
            return Ok(scores[0]);
        }
        sample_len = (sample_len * SAMPLE_GROWTH).min(most);
    }
}

/// Thousandths: how much of its lead over a `rival` the `leader` may lose on a sample twice as long. The first
/// candidate is that of doing without, which is slower to show its worth.
pub fn most_doubt(candidates: &[Vec<Pass>], leader: usize, rival: usize) -> i64 {
    match [leader, rival].map(|index| is_plain(&candidates[index])) {
        [false, true] => LAYOUT_DOUBT,
        [true, false] => PLAIN_DOUBT,
        _ if rival == 0 => PLAIN_DOUBT,
        _ => DOUBT,
    }
}

/// Whether `rival` does better than `usual`, with the `doubt` that [`best`] takes.
pub fn prefers(
    rival: Pass,
    usual: Option<Pass>,
    doubt: i64,
    encoder: &mut BodyEncoder,
) -> Result<bool> {
    Ok(best(&[Vec::from_iter(usual), vec![rival]], doubt, encoder)?.index == 1)
}

/// About how many bytes the text will come to after each of `candidates`, by one small sample.
pub fn sizes<const N: usize>(
    candidates: [Vec<Pass>; N],
    encoder: &mut BodyEncoder,
) -> Result<[usize; N]> {
    let (all, sample_len) = (Vec::from_iter(0..N), first_sample_len(encoder.len(), N));
    let mut sizes = [0; N];
    for Score { size, index, .. } in scores(&candidates, &all, sample_len, encoder)? {
        sizes[index] = size;
    }
    Ok(sizes)
}

fn first_sample_len(len: usize, candidates: usize) -> usize {
    (FIRST_SAMPLES.of(len) / candidates.max(2)).clamp(MIN_SAMPLE, MAX_FIRST_SAMPLE)
}

/// How the candidates of these `indexes` do on about `sample_len` bytes, the best first.
pub fn scores(
    candidates: &[Vec<Pass>],
    indexes: &[usize],
    sample_len: usize,
    encoder: &mut BodyEncoder,
) -> Result<Vec<Score>> {
    let (settings, choose, text) = (encoder.settings, encoder.choose_stream, &encoder.body.text);
    let taken = if sample_len * 3 / 2 > text.len() { text.len() } else { sample_len };
    let score = |&index: &usize, workspace: &mut Workspace| {
        let size = size(&candidates[index], index > 0, text, taken, settings, choose, workspace)?;
        Ok(Score { size, index, taken })
    };
    let scores = encoder.body.workspace.spread(indexes, |_| taken, score);
    let mut scores: Vec<Score> = scores.into_iter().collect::<Result<_>>()?;
    scores.sort_unstable();
    Ok(scores)
}

/// The size of `whole` after `passes`, from that of a sample. If they are a rival's and take no effect, it has
/// lost, unless they promise a saving, which then lies outside the sample.
fn size(
    passes: &[Pass],
    is_rival: bool,
    whole: &[u8],
    sample_len: usize,
    settings: Settings,
    choose_stream: StreamChooser,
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
    let text = Text::in_place(&mut text);
    let mut trial =
        BodyEncoder::new(text, settings.for_trial(), choose_stream, workspace, &mut out);
    let took_effect = trial.apply_all(rest)? || rest.len() < passes.len();
    let sum = |of: fn(&Pass) -> usize| passes.iter().map(of).sum::<usize>();
    let (fixed, promised) = match took_effect {
        true => (sum(|pass| pass.fixed_cost()).min(trial.body.written()), 0),
        false => (0, sum(|pass| pass.promise())),
    };
    if is_rival && !passes.is_empty() && !took_effect && promised == 0 {
        return Ok(u32::MAX as usize);
    }
    let is_quick = trial.sort == Sort::None && settings.effort() != Effort::Thorough;
    let size = fixed + ((trial.finish(0)? - fixed) as u64 * len as u64 / taken as u64) as usize;
    let size = size - if is_quick { WORTH_A_SORT.of(size) } else { 0 };
    let bias: i64 = if took_effect { passes.iter().map(|pass| pass.trial_bias()).sum() } else { 0 };
    Ok(sample::biased(size, taken, len, bias).saturating_sub(promised))
}
