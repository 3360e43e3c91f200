//! Choosing the fields of a text, from a sample of it.
//!
//! Each key that is common in the sample gets the spelling that fits most of its numbers
//! (`spellings`) and the predictor that leaves least (`predictors`). It becomes a field if its
//! residuals cost less than the sort would spend on its digits (`costs`).

mod copies;
mod costs;
mod predictors;
mod series;
mod slots;
mod spellings;

use super::keys::{self, COLUMNS, TextLayout};
use super::notation::Spelling;
use super::predictor::{Predictor, Register};
use super::residuals::ResidualCode;
use super::schema::MAX_GAP;
use crate::base::log2::ONE_BIT;
use crate::base::sample;
use crate::filter::{Brief, Saving, survey};
use costs::Fit;
use series::{Sample, Series};

/// The slots of the table from keys to fields: few enough fields share one that a probe is short.
const KEY_SLOTS: usize = 2048;
/// What a field's entry in the schema and the head of its stream take, in bits.
const FIELD_BITS: u64 = 8 * 48;
/// A series is skipped if it cannot save even 1 / `NEGLIGIBLE` of what the filter must save.
const NEGLIGIBLE: usize = 40;
/// What a field must save on each number, to be worth its time and the error of the estimates.
const MIN_GAIN: u32 = ONE_BIT / 4;
/// The filter must save a byte for so many numbers in the text. Its time grows with all of them,
/// fields or not, and so does the error of the estimates.
const NUMBERS_PER_BYTE_SAVED: usize = 16;
/// Estimates can be several times too low. A plan is doubtful, and not yet lost, if it promises one in
/// so many of the bytes that it must save: before the copies of its numbers are counted, and after.
const SLACK: [usize; 2] = [2, 4];
/// An estimated saving of one byte in this many holds up, unless the text has long repeats.
const LARGE_SAVING: usize = 16;
/// A number whose residual costs less is no name: the sort would spend as much on telling which it is.
const MIN_NAME_COST: u32 = 5 * ONE_BIT;
/// A text with a number in so many bytes is first weighed on a sample of this length.
const DENSE: usize = 12;
const PROBE_LEN: usize = 16 << 10;

/// The fields of a text, and how to find them.
#[derive(Debug, Clone)]
pub struct FieldPlan {
    pub(super) layout: TextLayout,
    pub(super) escape: u8,
    pub(super) fields: Vec<Planned>,
    /// For each slot, a key and its field; the key 0 if there is none.
    slots: Box<[(u64, u8); KEY_SLOTS]>,
    pub saving: Saving,
}

#[derive(Debug, Clone)]
pub(super) struct Planned {
    pub spelling: Spelling,
    pub predictor: Predictor,
    pub code: Option<ResidualCode>,
    pub link: Option<Link>,
}

/// What nearly always stands before a field's number, so that one mark can serve for both.
#[derive(Debug, Clone)]
pub(super) struct Link {
    pub follows: u8,
    pub gap: Vec<u8>,
}

impl FieldPlan {
    /// The plan for `text`, if it promises to save as much as the `brief` asks.
    pub fn new(text: &[u8], brief: &Brief) -> Option<Self> {
        let Brief { sample_len, min_saving: least_saving, has_long_contexts, .. } = *brief;
        if !has_digits(text) {
            return None;
        }
        let [first_slack, last_slack] = if brief.may_be_doubtful { SLACK } else { [1, 1] };
        let promising = |sample: &Sample, least_saving: usize, slack: usize| {
            let weighed = weigh(sample, least_saving);
            (total(&weighed) * slack > threshold(sample, least_saving)).then_some(weighed)
        };
        let layouts = TextLayout::guess(text);
        let promise = |&layout: &TextLayout| {
            let weighed = promising(&Sample::take(text, layout, PROBE_LEN), 0, 1);
            let saving = weighed.map_or(0, |weighed| total(&weighed));
            // Offsets and words tell more numbers apart than columns do, a gain that the marks then pay for.
            saving - if matches!(layout, TextLayout::Table { .. }) { 0 } else { saving / 6 }
        };
        let layout = match layouts[..] {
            [only] => only,
            _ => layouts.into_iter().max_by_key(promise)?,
        };
        if sample_len >= 4 * PROBE_LEN {
            // Planning is slow where numbers are dense, but there a small sample says enough.
            let probe = Sample::take(text, layout, PROBE_LEN);
            if probe.all_numbers() > text.len() / DENSE && probe.is_representative() {
                promising(&probe, least_saving, 1)?;
            }
        }
        let sample = Sample::take(text, layout, sample_len);
        let mut weighed = promising(&sample, least_saving, first_slack)?;
        // The pass over the whole text is slow, so it comes last. Copies make numbers cheaper there.
        let could_be_names = sample.series.iter().zip(&weighed).filter(|(_, weighed)| {
            weighed.as_ref().is_some_and(|(saving, _, fit)| *saving > 0 && fit.cost > MIN_NAME_COST)
        });
        if total(&weighed) < text.len() / LARGE_SAVING
            || has_long_contexts
                && copies::names_recur(could_be_names.map(|(series, _)| series), &sample)
            || survey::repeated_bytes(text) > text.len() / 8
        {
            let copies = copies::count(&sample, has_long_contexts);
            for ((series, copies), weighed) in sample.series.iter().zip(copies).zip(&mut weighed) {
                if let Some((promised @ 1.., _, fit)) = weighed
                    && copies.iter().any(|copies| copies.in_name.max(copies.in_context) > 1)
                {
                    let in_text = costs::in_text(series, &copies, &sample);
                    *promised = saving(in_text, fit.cost, sample.count(series));
                }
            }
        }
        let saving = match (total(&weighed), threshold(&sample, least_saving)) {
            (promised, least) if promised > least => Saving::About(promised),
            (promised, least) if promised * last_slack > least => Saving::Doubtful,
            _ => return None,
        };

        let choose = |weighed: Weighed| {
            weighed.filter(|it| it.0 > 0).map(|(_, predictor, fit)| (predictor, Some(fit.code)))
        };
        let mut chosen: Vec<Choice> = weighed.into_iter().map(choose).collect();
        // A number that a predictor reads must have a mark, even if it is best left in the skeleton.
        for (mut predictor, _) in chosen.clone().into_iter().flatten() {
            for (index, _) in predictor.registers().filter_map(|register| register.source()) {
                chosen[index].get_or_insert_default();
            }
        }
        Some(Self::of(chosen, &sample, layout, saving))
    }

    /// Numbers the chosen series as fields.
    fn of(chosen: Vec<Choice>, sample: &Sample, layout: TextLayout, saving: Saving) -> Self {
        let mut numbers = 0..u8::MAX;
        let field_of: Vec<Option<u8>> =
            chosen.iter().map(|choice| choice.as_ref().and_then(|_| numbers.next())).collect();
        let (escape, slots) = (survey::rare_byte(sample.text), Box::new([(0, 0); KEY_SLOTS]));
        let mut plan = Self { layout, escape, fields: Vec::new(), slots, saving };
        for (series, choice) in sample.series.iter().zip(chosen) {
            let Some((mut predictor, code)) = choice else { continue };
            for register in predictor.registers() {
                if let Some((index, lag)) = register.source() {
                    *register = Register::of(field_of[index].expect("it was chosen").into(), lag);
                }
            }
            plan.slots[plan.slot(series.key)] = (series.key, plan.fields.len() as u8);
            plan.fields.push(Planned { spelling: series.spelling, predictor, code, link: None });
        }
        plan.link(sample, &field_of);
        plan
    }

    /// Links each field to what stands before it in the sample, if that hardly varies.
    fn link(&mut self, sample: &Sample, field_of: &[Option<u8>]) {
        let mut before: Vec<Vec<(u8, &[u8])>> = vec![Vec::new(); self.fields.len()];
        let mut last = (0, 0);
        for &(start, end, index) in &sample.order {
            if let Some(field) = field_of[usize::from(index)] {
                let gap = sample.text.get(last.1..start as usize).unwrap_or_default();
                before[usize::from(field)].push((last.0, gap));
                last = (field, end as usize);
            }
        }
        for (field, before) in (0..).zip(before) {
            let Some(&(follows, gap)) = before.get(before.len() / 2) else { continue };
            let agreeing = before.iter().filter(|&&other| other == (follows, gap)).count();
            // A cycle of links would grow chains until all marks were used up.
            let heads = std::iter::successors(Some(follows), |&head| {
                self.fields[usize::from(head)].link.as_ref().map(|link| link.follows)
            });
            let closes_circle = { heads }.any(|head| head == field);
            if gap.len() <= MAX_GAP && agreeing * 8 >= before.len() * 7 && !closes_circle {
                self.fields[usize::from(field)].link = Some(Link { follows, gap: gap.to_vec() });
            }
        }
    }

    /// The columns that have a field, if the text is a table.
    pub(super) fn columns(&self) -> [bool; COLUMNS] {
        let mut columns = [false; COLUMNS];
        self.slots
            .iter()
            .filter(|it| it.0 != 0)
            .for_each(|it| columns[keys::column_of(it.0)] = true);
        columns
    }

    /// The slot that holds `key`, or the free one where it belongs.
    #[inline(always)]
    fn slot(&self, key: u64) -> usize {
        let mut slot = (key >> (64 - KEY_SLOTS.ilog2())) as usize;
        while self.slots[slot].0 != key && self.slots[slot].0 != 0 {
            slot = (slot + 1) % KEY_SLOTS;
        }
        slot
    }

    #[inline(always)]
    pub(super) fn field_of(&self, key: u64) -> Option<u8> {
        let (found, field) = self.slots[self.slot(key)];
        (found != 0).then_some(field)
    }
}

/// What a series would save as a field, with which predictor and code; `None` if it is negligible.
type Weighed = Option<(usize, Predictor, Fit)>;
/// How a series is coded, if it becomes a field.
type Choice = Option<(Predictor, Option<ResidualCode>)>;

fn weigh(sample: &Sample, least_saving: usize) -> Vec<Weighed> {
    let weigh_one = |(index, series): (usize, &Series)| {
        let count = sample.count(series);
        // The search for a predictor is the slowest step, so negligible series are dropped first.
        let in_text = costs::in_text(series, &[], sample);
        (saving(in_text, 0, count) * NEGLIGIBLE > least_saving).then(|| {
            let (predictor, fit) = predictors::best(sample, index);
            // What is part of a word, and no earlier number predicts, is a name, as the 7 of `ref7a` is.
            let is_name = predictor.terms == [Register::ZERO; 3] && sample.is_within_words(series);
            (if is_name { 0 } else { saving(in_text, fit.cost, count) }, predictor, fit)
        })
    };
    sample.series.iter().enumerate().map(weigh_one).collect()
}

fn total(weighed: &[Weighed]) -> usize {
    weighed.iter().flatten().map(|&(saving, ..)| saving).sum()
}

/// The bytes that all fields together must save.
fn threshold(sample: &Sample, least_saving: usize) -> usize {
    least_saving.max(sample.all_numbers() / NUMBERS_PER_BYTE_SAVED)
}

/// The bytes that a field of `count` numbers saves, given what each costs in the text and out of it.
fn saving(in_text: u32, residual: u32, count: u64) -> usize {
    let bits = u64::from(in_text.saturating_sub(residual + MIN_GAIN)) * count / u64::from(ONE_BIT);
    (bits.saturating_sub(FIELD_BITS) / 8) as usize
}

/// Whether one byte in fifty is a digit. Fewer cannot repay a pass over the text.
fn has_digits(text: &[u8]) -> bool {
    let bytes = sample::spread(text.len(), 64, 64, 1).flat_map(|piece| &text[piece]);
    bytes.clone().filter(|byte| byte.is_ascii_digit()).count() * 50 > bytes.count()
}
