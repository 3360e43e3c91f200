//! Chooses how to read records or an array of numbers: by its planes, by the errors of a prediction, by the
//! ranks of its values, as patched copies, or as it is. Each chain of those filters that is proposed goes to a trial.

use super::encoder::{BodyEncoder, Pass};
use super::survey;
use super::thresholds::{
    LAYOUT_DOUBT, MAX_FIRST_SAMPLE, MAX_SAMPLE, MAX_SHARED_PERIOD, MIN_RANKS_SAVING, MIN_SAMPLE,
    MISLEADING_NEWNESS, NOISY_VALUES,
};
use super::trial::{self, Score, is_plain};
use crate::base::Result;
use crate::block::recipe::Sort;
use crate::filter::{Brief, Effort, Instance, Role, proposals};

/// Applies the chain that wins, to a text that has no filter yet. Returns `false` if that leaves the
/// text, or its ranks, still to be treated as any other data is.
pub fn apply_filters(encoder: &mut BodyEncoder, may_be_binary: bool) -> Result<bool> {
    let own = Layouts::of(encoder);
    let chains = own.chains(may_be_binary, encoder);
    let values: Vec<Instance> =
        proposals(Role::Values, &encoder.body.text, encoder.brief()).collect();
    if chains.len() + values.len() == 1 {
        return Ok(false);
    }
    let mut best = trial::best(&chains, LAYOUT_DOUBT, encoder)?;
    let winner = &chains[best.index];
    // What a dictionary costs depends on all of the text, so it is made before it is judged.
    for filter in values.iter().map(Pass::Filter) {
        if !(could_beat(filter, winner, best.size, encoder)? && encoder.apply(filter)?) {
            continue;
        }
        let after = Layouts::of(encoder);
        let after = after.chains(true, encoder);
        let rival = trial::best(&after, LAYOUT_DOUBT, encoder)?;
        let size = encoder.body.written() + rival.size;
        let mut wins = size + MIN_RANKS_SAVING.of(size) < best.size;
        // A small sample misses the values that recur, and pays too much for the tables of many planes.
        // So whole values are checked on all of the text, and planes, where there is time, on more of it.
        if wins && (is_plain(winner) || encoder.settings.effort() == Effort::Thorough) {
            let rival = trial::scores(&after, &[rival.index], MAX_FIRST_SAMPLE, encoder)?[0];
            let size = encoder.body.written() + rival.size;
            encoder.body.restart();
            let sample_len = if is_plain(winner) { MAX_SAMPLE } else { MAX_FIRST_SAMPLE };
            best = trial::scores(&chains, &[best.index], sample_len, encoder)?[0];
            wins = size < best.size && encoder.apply(filter)?;
        }
        if wins {
            return Ok(rival.index > 0 && encoder.apply_all(&after[rival.index])?);
        }
        encoder.body.restart();
    }
    if best.index == 0 || !is_plain(winner) && loses_to_far_repeats(&chains, best, encoder)? {
        return Ok(false);
    }
    encoder.apply_all(winner)
}

/// Whether the `leader` beat the first chain only because its sample lacks the text's long repeats. Those
/// cost whole values nothing, but each plane must find them anew.
fn loses_to_far_repeats(
    chains: &[Vec<Pass>],
    leader: Score,
    encoder: &mut BodyEncoder,
) -> Result<bool> {
    if encoder.settings.effort() == Effort::Fast {
        return Ok(false);
    }
    let percent = survey::newness(&encoder.body.text, leader.taken);
    let mut size = |index, len| trial::scores(chains, &[index], len, encoder).map(|it| it[0].size);
    if percent >= MISLEADING_NEWNESS || size(0, leader.taken)? / 100 * percent > leader.size {
        return Ok(false);
    }
    let plain = size(0, MAX_SAMPLE)?;
    Ok(plain < leader.size && plain < size(leader.index, MAX_SAMPLE)?)
}

/// Whether a filter for values is worth applying, to see if it beats the `winner` so far, which leaves `size`.
pub fn could_beat(
    filter: Pass,
    winner: &[Pass],
    size: usize,
    encoder: &mut BodyEncoder,
) -> Result<bool> {
    Ok(match winner {
        _ if encoder.settings.effort() == Effort::Thorough => true,
        // In a sample, a dictionary and the sort both pay for each value that is new, and so come close.
        _ if is_plain(winner) => {
            let candidates =
                [winner.to_vec(), vec![filter, Pass::MATCHES], vec![filter, Pass::Planes(2)]];
            let scores = trial::scores(&candidates, &[0, 1, 2], MIN_SAMPLE, encoder)?;
            let best_rival = &scores[usize::from(scores[0].index == 0)];
            best_rival.size <= scores[0].size + MIN_RANKS_SAVING.of(scores[0].size)
        }
        _ => size > NOISY_VALUES.of(encoder.len()),
    })
}

/// What the filters for arrays and records propose for one text.
struct Layouts {
    records: Vec<Instance>,
    signals: Vec<Instance>,
}

impl Layouts {
    fn of(encoder: &BodyEncoder) -> Self {
        let (text, brief) = (&encoder.body.text[..], encoder.brief());
        let records = Vec::from_iter(proposals(Role::Records, text, brief));
        let record_len = records.first().map(|filter| filter.outlook.period as u8);
        let signals = proposals(Role::Signal, text, Brief { record_len, ..brief }).collect();
        Self { records, signals }
    }

    /// Each way to read the text, after that of doing without.
    fn chains(&self, may_be_binary: bool, encoder: &BodyEncoder) -> Vec<Vec<Pass<'_>>> {
        let by_rank = |width: u8| match width {
            1 => vec![Pass::MATCHES],
            _ if encoder.has_planes(width) => vec![Pass::Planes(width)],
            _ => vec![Pass::Planes(width), Pass::UNSEEN_MATCHES],
        };
        let mut widths: Vec<u8> = self.records.iter().map(|it| it.outlook.period as u8).collect();
        widths.dedup();
        let mut chains = vec![vec![Pass::MATCHES]];
        if may_be_binary && encoder.has_approximate_matches() {
            chains.extend([false, true].map(|dense| vec![Pass::ApproximateMatches { dense }]));
        }
        chains.extend(widths.into_iter().map(by_rank));
        for signal in &self.signals {
            let (period, value_len) = (signal.outlook.period, signal.outlook.value_len);
            let width = if period > MAX_SHARED_PERIOD { period as u8 } else { value_len };
            let errors = [Pass::Filter(signal)];
            chains.push([&errors, &by_rank(width)[..]].concat());
            if Sort::None.row().since <= encoder.settings.release
                && !(width > 1 && encoder.has_planes(width))
            {
                // A trial cannot show a copy far away, and without a sort nothing else would find it.
                let planes = Vec::from_iter((width > 1).then_some(Pass::Planes(width)));
                chains
                    .push([&errors, &planes[..], &[Pass::MATCHES, Pass::Unsorted(None)]].concat());
            }
        }
        chains
    }
}
