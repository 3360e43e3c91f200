//! Choosing the filters and the sort of a text. Statistics propose, and where they are unsure, a
//! trial decides.

use super::draft::Draft;
use super::level::Zeal;
use super::pass::{self, Pass};
use super::recipe::Sort;
use super::{MIN_FILTERED_LEN, trial};
use crate::base::Result;
use crate::filter::arm64::Arm64;
use crate::filter::columns::Columns;
use crate::filter::echoes::Echoes;
use crate::filter::samples::Samples;
use crate::filter::utf16::Utf16;
use crate::filter::wrap::Wrap;
use crate::filter::{fields, survey, x86};
use crate::sort::packed;

/// Fields that promise to save one byte in this many need no trial.
const SURE_SAVING: usize = 200;
/// Fields are planned on no more than this, whose memory is allowed for.
const MAX_FIELDS_SAMPLE: usize = 512 << 10;
/// A lead of so many percent on a small sample may be gone on a larger one. Layouts vary most.
const DOUBT: usize = 3;
const LAYOUT_DOUBT: usize = 15;

const REPEATS: Pass = Pass::Repeats { unseen: false };
/// A column that hardly changes is one long repeat, which the survey would miss.
const UNSEEN_REPEATS: Pass = Pass::Repeats { unseen: true };

/// Applies the filters that suit the text, and sets the stages that suit what is left.
pub fn filter(draft: &mut Draft) -> Result<()> {
    if draft.text.len() < MIN_FILTERED_LEN {
        return Ok(());
    }
    let modern = draft.settings.modern;
    if modern && let Some(utf16) = Utf16::guess(&draft.text) {
        Pass::Utf16(utf16).apply(draft)?;
    }
    let thorough = draft.settings.effort.is_thorough();
    if survey::looks_like_text(&draft.text) {
        let plan = if modern { structure(draft)? } else { None };
        words_and_repeats(draft)?;
        if plan.is_some_and(|plan| plan.is_table() || thorough) {
            sort(draft)?;
        }
    } else if let Some(branches) = branches(draft) {
        branches.apply(draft)?;
        // In code, patches save a few percent for half as much time again.
        if !(thorough && patches(draft)?) {
            REPEATS.apply(draft)?;
        }
    } else if !layout(draft)? && !patches(draft)? {
        words_and_repeats(draft)?;
    }
    Ok(())
}

fn is_hasty(draft: &Draft) -> bool {
    draft.settings.effort.zeal == Zeal::Hasty
}

/// Where little is at stake, only the slower levels look twice.
fn doubt(draft: &Draft) -> usize {
    if draft.settings.effort.is_thorough() { DOUBT } else { 0 }
}

/// Applies `pass` if a trial shows that it beats doing without. Returns whether it took effect.
fn apply_if_better(pass: Pass, draft: &mut Draft) -> Result<bool> {
    Ok(trial::best(&[vec![], vec![pass]], doubt(draft), draft)? == 1 && pass.apply(draft)?)
}

/// The filters for text that a program wrote. Returns the plan of its fields, if it has any.
fn structure(draft: &mut Draft) -> Result<Option<fields::FieldPlan>> {
    if let Some(wrap) = Wrap::guess(&draft.text) {
        Pass::Wrap(wrap).apply(draft)?;
    }
    if !is_hasty(draft)
        && let Some(echoes) = Echoes::guess(&draft.text)
    {
        apply_if_better(Pass::Echoes(echoes), draft)?;
    }
    let (len, effort) = (draft.text.len(), draft.settings.effort);
    let floor =
        if effort.is_thorough() { effort.fields_floor } else { effort.fields_floor.min(len / 4) };
    let sample_len =
        (len / effort.fields_share).max(floor).clamp(MIN_FILTERED_LEN, MAX_FIELDS_SAMPLE);
    let Some(plan) = fields::FieldPlan::new(&draft.text, sample_len, len / effort.least_saving)
    else {
        return Ok(None);
    };
    let (pass, sure) = (Pass::Fields(&plan), plan.saving > len / SURE_SAVING);
    let applied = if sure { pass.apply(draft)? } else { apply_if_better(pass, draft)? };
    Ok(applied.then_some(plan))
}

fn words_and_repeats(draft: &mut Draft) -> Result<()> {
    if draft.text.len() >= MIN_FILTERED_LEN {
        draft.has_words = Pass::Words(draft.settings.words).apply(draft)?;
    }
    REPEATS.apply(draft).map(drop)
}

/// The filter for the text's kind of machine code, if it is any.
fn branches(draft: &Draft) -> Option<Pass<'static>> {
    let arm64 = draft.settings.modern.then(|| Arm64::guess(&draft.text)).flatten();
    arm64.map(Pass::Arm64).or_else(|| x86::helps(&draft.text).then_some(Pass::X86))
}

fn patches(draft: &mut Draft) -> Result<bool> {
    Ok(draft.settings.modern && !is_hasty(draft) && apply_if_better(Pass::Patches, draft)?)
}

/// Reads the text as samples or records, if it seems to be some and a trial agrees.
fn layout(draft: &mut Draft) -> Result<bool> {
    let modern = draft.settings.modern;
    let records = Columns::guess(&draft.text);
    let mut candidates =
        vec![if modern && !is_hasty(draft) { vec![Pass::Patches] } else { vec![] }];
    candidates.extend(records.map(|columns| vec![Pass::Columns(columns), UNSEEN_REPEATS]));
    if let Some(samples) = Samples::guess(&draft.text, records.map(|columns| columns.width), modern)
    {
        // Channels of a sound or an image are alike, and those of a record are not.
        let width = if samples.period() > 4 { samples.period() as u8 } else { samples.size };
        let columns = (width > 1).then_some(Pass::Columns(Columns { width }));
        let errors: Vec<Pass> = [Pass::Samples(samples)].into_iter().chain(columns).collect();
        // A sample cannot show a copy far away, and without a sort only this filter would find it.
        let unsorted = modern.then(|| [&errors[..], &[REPEATS, Pass::Sort(Sort::None)]].concat());
        let repeats = if columns.is_some() { UNSEEN_REPEATS } else { REPEATS };
        candidates.extend([[errors, vec![repeats]].concat()].into_iter().chain(unsorted));
    }
    let best = trial::best(&candidates, LAYOUT_DOUBT, draft)?;
    if best > 0 {
        pass::apply_all(&candidates[best], draft)?;
        if draft.settings.stages.sort != Sort::None && modern && draft.settings.effort.is_thorough()
        {
            sort(draft)?;
        }
    }
    Ok(best > 0)
}

/// The packed sort keeps ties in their order of arrival, which suits a sorted table.
fn sort(draft: &mut Draft) -> Result<()> {
    if draft.settings.stages.sort == Sort::Full && draft.text.len() >= packed::MIN_LEN {
        let packed = Pass::Sort(Sort::Packed);
        if trial::best(&[vec![], vec![packed]], DOUBT, draft)? == 1 {
            packed.apply(draft)?;
        }
    }
    Ok(())
}
