//! Chooses the filters and the sort of a text. Each filter proposes itself when its role comes up, and
//! where a proposal is unsure, a trial decides.

use super::encoder::{BodyEncoder, Pass};
use super::survey::{self, Verdict};
use super::thresholds::*;
use super::{layouts, matches, trial};
use crate::base::Result;
use crate::block::recipe::{Coder, Sort};
use crate::filter::{Brief, Effort, FILTERS, Instance, Role, Saving, proposals};

/// Applies the filters that suit the text, and sets the sort that suits what is left.
pub fn apply_filters(encoder: &mut BodyEncoder) -> Result<()> {
    if encoder.len() < MIN_FILTERED_LEN {
        return Ok(());
    }
    choose_filters(encoder)?;
    if encoder.is_list { choose_sort(encoder) } else { Ok(()) }
}

/// In a list, what stands near says more than what stands far off, however alike. The packed sort sees that.
pub fn choose_sort(encoder: &mut BodyEncoder) -> Result<()> {
    let row = Sort::Packed.row();
    if (encoder.sort == Sort::Full && row.since <= encoder.settings.release)
        && encoder.len() >= row.min_len
        && trial::prefers(Pass::PackedSort, None, DOUBT, encoder)?
    {
        encoder.apply(Pass::PackedSort)?;
    }
    Ok(())
}

fn choose_filters(encoder: &mut BodyEncoder) -> Result<()> {
    let is_recoded = offer_to_each(Role::Encoding, None, encoder)?;
    let is_text = if is_recoded { Verdict::Yes } else { survey::is_text(&encoder.body.text) };
    if is_text == Verdict::Yes && offer_to_each(Role::Interleaving, None, encoder)? {
        return Ok(());
    }
    if is_text != Verdict::No && takes_structure(encoder)? {
        return as_text(encoder);
    }
    // A later filter for code is a newer one, whose test is stricter.
    let code = || proposals(Role::Code, &encoder.body.text, encoder.brief()).next_back();
    if let Some(code) = (is_text != Verdict::Yes).then(code).flatten() {
        encoder.apply(Pass::Filter(&code))?;
        // In code, approximate matches save a few percent for half as much time again.
        return match encoder.settings.effort() {
            Effort::Thorough => best_matches(DOUBT, encoder),
            _ => encoder.apply(Pass::MATCHES).map(drop),
        };
    }
    // Sound and pictures of one byte a sample may lack control codes as well.
    let may_be_array = is_text != Verdict::Yes || !is_recoded && encoder.len() >= MIN_SHORTENED_LEN;
    if !(may_be_array && layouts::apply_filters(encoder, is_text != Verdict::Yes)?) {
        as_text(encoder)?;
    }
    Ok(())
}

/// Applies the filters for text to one line of each record. Returns `false` if it is noise, to be coded as a
/// plane is.
pub fn as_lines(encoder: &mut BodyEncoder) -> Result<bool> {
    if encoder.len() < MIN_FILTERED_LEN {
        return Ok(true);
    }
    if !survey::has_long_words(&encoder.body.text) && !survey::has_context(&encoder.body.text) {
        return Ok(false);
    }
    takes_structure(encoder)?;
    as_text(encoder).map(|()| true)
}

/// Returns whether any filter has found structure or order in the lines.
fn takes_structure(encoder: &mut BodyEncoder) -> Result<bool> {
    let as_list = |it: &BodyEncoder, is_skeleton: bool| {
        proposals(Role::Order, &it.body.text, Brief { is_skeleton, ..it.brief() }).next()
    };
    let list = as_list(encoder, false);
    let has_structure = offer_to_each(Role::Structure, list.as_ref(), encoder)?;
    // Without their numbers, other lines may share their starts as well.
    let Some(list) = list.or_else(|| has_structure.then(|| as_list(encoder, true))?) else {
        return Ok(has_structure);
    };
    encoder.is_list = true;
    Ok(wins(&list, None, encoder)? && encoder.apply(Pass::Filter(&list))? || has_structure)
}

/// Applies, in turn, each proposal for this `role` that [`wins`]. Returns whether there was any.
fn offer_to_each(role: Role, list: Option<&Instance>, encoder: &mut BodyEncoder) -> Result<bool> {
    let mut any = false;
    for row in FILTERS.iter().filter(|row| row.role == role) {
        let Some(filter) = (row.propose)(&encoder.body.text, &encoder.brief()) else { continue };
        any |= wins(&filter, list, encoder)? && encoder.apply(Pass::Filter(&filter))?;
    }
    Ok(any)
}

/// Whether a filter that promises this `saving` on a text of `len` bytes needs no trial.
pub fn is_sure(saving: Saving, len: usize) -> bool {
    match saving {
        Saving::Sure => true,
        Saving::About(saved) => saved > SURE_SAVING.of(len) + SURE_MARGIN,
        Saving::Unknown => false,
    }
}

/// Whether `filter` is sure, or beats doing without. It might spoil the front coding of a `list`, and so must
/// also save more than that does.
fn wins(filter: &Instance, list: Option<&Instance>, encoder: &mut BodyEncoder) -> Result<bool> {
    let (pass, is_sure) = (Pass::Filter(filter), is_sure(filter.outlook.saving, encoder.len()));
    let Some(list) = list.map(Pass::Filter) else {
        return Ok(is_sure || trial::prefers(pass, None, doubt(encoder), encoder)?);
    };
    let [without, listed, alone, both] =
        trial::sizes([vec![], vec![list], vec![pass], vec![pass, list]], encoder)?;
    Ok(beats_both(alone.min(both), if is_sure { pass.promise() } else { 0 }, [without, listed]))
}

/// Whether a filter that leaves `size` on a sample, and has a sure `promise`, beats the sizes `without` it and when
/// `listed` by front coding.
pub fn beats_both(size: usize, promise: usize, [without, listed]: [usize; 2]) -> bool {
    let is_believed = size < listed + MAX_PROMISED_LAG.of(listed);
    let promised = without.saturating_sub(if is_believed { promise } else { 0 });
    size.min(promised) < without.min(listed)
}

/// Where little is at stake, only the slower levels look twice.
fn doubt(encoder: &BodyEncoder) -> i64 {
    if encoder.settings.effort() == Effort::Thorough { DOUBT } else { 0 }
}

/// Codes a text without the sort if it is like DNA or a list of digests: its context predicts nothing, and
/// its words are so long that matches will find those that come again.
fn skips_the_sort(encoder: &mut BodyEncoder) -> Result<bool> {
    let (text, unsorted) = (&encoder.body.text, Pass::Unsorted(Some(Coder::Fixed)));
    // The coders of the thorough levels gain even from the short matches that only a sort finds.
    if encoder.settings.effort() == Effort::Thorough
        || !survey::has_long_words(text)
        || survey::has_context(text)
        || Coder::Fixed.row().since > encoder.settings.release
        || encoder.sort == Sort::Full && survey::has_short_repeats(text)
        || !trial::prefers(unsorted, None, doubt(encoder), encoder)?
    {
        return Ok(false);
    }
    encoder.seek_short_matches();
    encoder.apply_all(&[Pass::UNSEEN_MATCHES, unsorted])
}

/// Shortens the text by word codes and long matches, unless it is best left unsorted.
fn as_text(encoder: &mut BodyEncoder) -> Result<()> {
    if skips_the_sort(encoder)? {
        return Ok(());
    }
    if encoder.len() >= MIN_SHORTENED_LEN && !survey::has_long_words(&encoder.body.text) {
        encoder.apply(Pass::WordCodes)?;
    }
    // In a short text, matches may gain or lose a tenth, and a trial of all of it is soon done.
    let is_worth_it = encoder.len() < MIN_MATCHED_LEN
        && matches::surveyed(&encoder.body.text).is_some()
        && trial::prefers(Pass::UNSEEN_MATCHES, None, 0, encoder)?;
    encoder.apply(if is_worth_it { Pass::UNSEEN_MATCHES } else { Pass::MATCHES }).map(drop)
}

/// Removes exact matches, or approximate ones if those win a trial with this `doubt`.
pub fn best_matches(doubt: i64, encoder: &mut BodyEncoder) -> Result<()> {
    let pass = Pass::APPROXIMATE_MATCHES;
    let is_done = encoder.has_approximate_matches()
        && trial::prefers(pass, Some(Pass::MATCHES), doubt, encoder)?
        && encoder.apply(pass)?;
    if is_done { Ok(()) } else { encoder.apply(Pass::MATCHES).map(drop) }
}
