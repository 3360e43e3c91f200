//! Chooses the filters of a text. Each filter proposes itself when its role comes up, and
//! where a proposal is unsure, a trial decides.

use super::encoder::{BodyEncoder, Pass};
use super::survey::{self, Verdict};
use super::thresholds::*;
use super::{layouts, trial};
use crate::base::Result;
use crate::block::recipe::{Coder, Sort};
use crate::filter::{Effort, FILTERS, Role, Saving, proposals};

/// Applies the filters that suit the text.
pub fn apply_filters(encoder: &mut BodyEncoder) -> Result<()> {
    if encoder.len() < MIN_FILTERED_LEN {
        return Ok(());
    }
    let is_recoded = offer_to_each(Role::Encoding, encoder)?;
    let is_text = if is_recoded { Verdict::Yes } else { survey::is_text(&encoder.body.text) };
    if is_text == Verdict::Yes && offer_to_each(Role::Interleaving, encoder)? {
        return Ok(());
    }
    if is_text != Verdict::No && offer_to_each(Role::Structure, encoder)? {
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
    offer_to_each(Role::Structure, encoder)?;
    as_text(encoder).map(|()| true)
}

/// Applies, in turn, each proposal for this `role` that is sure or wins its trial. Returns whether there was any.
fn offer_to_each(role: Role, encoder: &mut BodyEncoder) -> Result<bool> {
    let mut any = false;
    for row in FILTERS.iter().filter(|row| row.role == role) {
        let Some(filter) = (row.propose)(&encoder.body.text, &encoder.brief()) else { continue };
        let (pass, saving) = (Pass::Filter(&filter), filter.outlook.saving);
        let wins = match saving {
            Saving::Doubtful => {
                !survey::is_mostly_repeats(&encoder.body.text)
                    && trial::wins_on_ample_sample(pass, encoder)?
            }
            _ => is_sure(saving, encoder.len()) || beats_doing_without(pass, encoder)?,
        };
        any |= wins && encoder.apply(pass)?;
    }
    Ok(any)
}

/// Whether a filter that promises this `saving` on a text of `len` bytes needs no trial.
pub fn is_sure(saving: Saving, len: usize) -> bool {
    match saving {
        Saving::Sure => true,
        Saving::About(saved) => saved > SURE_SAVING.of(len) + SURE_MARGIN,
        Saving::Unknown | Saving::Doubtful => false,
    }
}

/// Where little is at stake, only the slower levels look twice.
fn beats_doing_without(pass: Pass, encoder: &mut BodyEncoder) -> Result<bool> {
    let doubt = if encoder.settings.effort() == Effort::Thorough { DOUBT } else { 0 };
    trial::prefers(pass, None, doubt, encoder)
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
        || !beats_doing_without(unsorted, encoder)?
    {
        return Ok(false);
    }
    encoder.settings.preset.min_lz77 = MIN_UNSORTED_MATCH;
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
    encoder.apply(Pass::MATCHES).map(drop)
}

/// Removes exact matches, or approximate ones if those win a trial with this `doubt`.
pub fn best_matches(doubt: i64, encoder: &mut BodyEncoder) -> Result<()> {
    let pass = Pass::ApproximateMatches;
    let is_done = encoder.has_approximate_matches()
        && trial::prefers(pass, Some(Pass::MATCHES), doubt, encoder)?
        && encoder.apply(pass)?;
    if is_done { Ok(()) } else { encoder.apply(Pass::MATCHES).map(drop) }
}
