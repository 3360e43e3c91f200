//! Chooses the filters and the sort of a text. Each filter proposes itself when its role comes up, and
//! where a proposal is unsure, a trial decides.

use super::encoder::{BodyEncoder, Pass};
use super::survey::looks_like_text;
use super::thresholds::{DOUBT, LAYOUT_DOUBT, MAX_SHARED_PERIOD, MIN_FILTERED_LEN, SURE_SAVING};
use super::trial;
use crate::base::Result;
use crate::block::recipe::Sort;
use crate::filter::{Brief, Effort, FILTERS, Instance, Remainder, Role, Row, Saving};

const MATCHES: Pass = Pass::LongMatches { unseen: false };
/// A plane that hardly changes is one long match, which the survey would miss.
const UNSEEN_MATCHES: Pass = Pass::LongMatches { unseen: true };

/// Applies the filters that suit the text, and sets the sort that suits what is left.
pub fn apply_filters(encoder: &mut BodyEncoder) -> Result<()> {
    if encoder.len() < MIN_FILTERED_LEN {
        return Ok(());
    }
    offer_to_each(Role::Encoding, encoder)?;
    let is_thorough = encoder.settings.effort() == Effort::Thorough;
    let propose = |row: &Row| (row.propose)(&encoder.body.text, &encoder.brief());
    if looks_like_text(&encoder.body.text) {
        let remainder = offer_to_each(Role::Structure, encoder)?;
        codes_and_matches(encoder)?;
        let least = if is_thorough { Remainder::Skeleton } else { Remainder::TableSkeleton };
        if remainder >= least {
            choose_sort(encoder)?;
        }
    // A later filter for code is a newer one, whose test is stricter.
    } else if let Some(code) = rows(Role::Code).rev().find_map(propose) {
        encoder.apply(Pass::Filter(&code))?;
        // In code, approximate matches save a few percent for half as much time again.
        if !(is_thorough && approximate_matches(encoder)?) {
            encoder.apply(MATCHES)?;
        }
    } else if !layout(encoder)? && !approximate_matches(encoder)? {
        codes_and_matches(encoder)?;
    }
    Ok(())
}

fn rows(role: Role) -> impl DoubleEndedIterator<Item = &'static Row> {
    FILTERS.iter().filter(move |row| row.role == role)
}

/// Applies, in turn, each proposal for this `role` that is sure or wins its trial. Returns what they leave.
fn offer_to_each(role: Role, encoder: &mut BodyEncoder) -> Result<Remainder> {
    let mut remainder = Remainder::Text;
    for row in rows(role) {
        let Some(filter) = (row.propose)(&encoder.body.text, &encoder.brief()) else { continue };
        let is_sure = match filter.outlook.saving {
            Saving::Sure => true,
            Saving::About(len) => len > SURE_SAVING.of(encoder.len()),
            Saving::Unknown => false,
        };
        let pass = Pass::Filter(&filter);
        if (is_sure || beats_doing_without(pass, encoder)?) && encoder.apply(pass)? {
            remainder = remainder.max(filter.outlook.remainder);
        }
    }
    Ok(remainder)
}

/// Where little is at stake, only the slower levels look twice.
fn beats_doing_without(pass: Pass, encoder: &mut BodyEncoder) -> Result<bool> {
    let doubt = if encoder.settings.effort() == Effort::Thorough { DOUBT } else { 0 };
    Ok(trial::best(&[vec![], vec![pass]], doubt, encoder)? == 1)
}

fn codes_and_matches(encoder: &mut BodyEncoder) -> Result<()> {
    if encoder.len() >= MIN_FILTERED_LEN {
        encoder.apply(Pass::WordCodes)?;
    }
    encoder.apply(MATCHES).map(drop)
}

fn approximate_matches(encoder: &mut BodyEncoder) -> Result<bool> {
    let pass = Pass::ApproximateMatches;
    Ok(encoder.has_approximate_matches()
        && beats_doing_without(pass, encoder)?
        && encoder.apply(pass)?)
}

/// Reads the text as records or as a signal, if it seems to be either and a trial agrees.
fn layout(encoder: &mut BodyEncoder) -> Result<bool> {
    let proposals = |role: Role, brief: Brief| -> Vec<Instance> {
        rows(role).filter_map(|row| (row.propose)(&encoder.body.text, &brief)).collect()
    };
    let records = proposals(Role::Records, encoder.brief());
    let record_len = records.first().map(|filter| filter.outlook.period as u8);
    let signals = proposals(Role::Signal, Brief { record_len, ..encoder.brief() });
    let has_sorts = Sort::None.row().since <= encoder.settings.release;

    let without = encoder.has_approximate_matches().then_some(Pass::ApproximateMatches);
    let mut candidates = vec![Vec::from_iter(without)];
    candidates.extend(records.iter().map(|filter| vec![Pass::Filter(filter), UNSEEN_MATCHES]));
    for signal in &signals {
        let (period, value_len) = (signal.outlook.period, signal.outlook.value_len);
        let width = if period > MAX_SHARED_PERIOD { period as u8 } else { value_len };
        let planes = (width > 1).then_some(Pass::Planes(width));
        let errors_then = |rest: &[Pass<'static>]| {
            [Pass::Filter(signal)].into_iter().chain(planes).chain(rest.iter().copied()).collect()
        };
        candidates.push(errors_then(&[if planes.is_some() { UNSEEN_MATCHES } else { MATCHES }]));
        // A trial cannot show a copy far away, and without a sort nothing else would find it.
        candidates.extend(has_sorts.then(|| errors_then(&[MATCHES, Pass::Sort(Sort::None)])));
    }
    let best = trial::best(&candidates, LAYOUT_DOUBT, encoder)?;
    if best > 0 {
        encoder.apply_all(&candidates[best])?;
        if encoder.settings.effort() == Effort::Thorough {
            choose_sort(encoder)?;
        }
    }
    Ok(best > 0)
}

/// The packed sort keeps ties in their order of arrival, which suits a sorted table.
fn choose_sort(encoder: &mut BodyEncoder) -> Result<()> {
    let (pass, row) = (Pass::Sort(Sort::Packed), Sort::Packed.row());
    if (encoder.sort == Sort::Full && row.since <= encoder.settings.release)
        && encoder.len() >= row.min_len
        && trial::best(&[vec![], vec![pass]], DOUBT, encoder)? == 1
    {
        encoder.apply(pass)?;
    }
    Ok(())
}
