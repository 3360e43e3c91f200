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
use crate::base::log2::{ONE_BIT, log2};
use crate::base::sample;
use crate::filter::{Brief, Saving, survey};
use costs::Fit;
use series::{Sample, Series};

/// As a mark, the line feed would break the lines of the skeleton, which front coding compares.
pub const UNUSED_MARK: u8 = b'\n';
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
/// What the sort and its coder spend, in percent of what an ideal model would: at the least, and at the most.
/// A plan that repays its time by the first is sure, and one that does so only by the second needs a trial.
const AT_LEAST: u32 = 120;
const AT_MOST: u32 = 150;
/// The sort learns as a text grows. Each doubling of a text of this many bytes takes so many percent off the most.
const LEARNING: (usize, u32) = (512 << 10, 10);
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
        let hoped = if brief.may_be_doubtful { AT_MOST } else { AT_LEAST };
        let promising = |sample: &Sample, least_saving: usize, inefficiency: u32| {
            let weighed = weigh(sample, least_saving);
            (total(&weighed, inefficiency) > threshold(sample, least_saving)).then_some(weighed)
        };
        let layouts = TextLayout::guess(text);
        let promise = |&layout: &TextLayout| {
            let weighed = promising(&Sample::take(text, layout, PROBE_LEN), 0, AT_LEAST);
            let saving = weighed.map_or(0, |weighed| total(&weighed, AT_LEAST));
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
                promising(&probe, least_saving, hoped)?;
            }
        }
        let sample = Sample::take(text, layout, sample_len);
        let mut weighed = promising(&sample, least_saving, hoped)?;
        // The pass over the whole text is slow, so it comes last. Copies make numbers cheaper there.
        let could_be_names =
            sample.series.iter().zip(&weighed).filter(|(_, weighed)| {
                weighed.as_ref().is_some_and(|it| it.fit.cost > MIN_NAME_COST)
            });
        if total(&weighed, AT_LEAST) < text.len() / LARGE_SAVING
            || has_long_contexts
                && copies::names_recur(could_be_names.map(|(series, _)| series), &sample)
            || survey::repeated_bytes(text) > text.len() / 8
        {
            let copies = copies::count(&sample, has_long_contexts);
            for ((series, copies), weighed) in sample.series.iter().zip(copies).zip(&mut weighed) {
                if copies.iter().any(|copies| copies.in_name.max(copies.in_context) > 1) {
                    let with_copies =
                        |it| Weighed { in_text: costs::in_text(series, &copies, &sample), ..it };
                    *weighed = weighed.take().map(with_copies).filter(|it| it.gains_in(&sample));
                }
            }
        }
        let least = threshold(&sample, least_saving);
        let saving = match total(&weighed, AT_LEAST) {
            promised if promised > least => Saving::About(promised),
            _ if total(&weighed, hoped) > least => Saving::Unknown,
            _ => return None,
        };

        let choose = |weighed: Option<Weighed>| weighed.map(|it| (it.predictor, Some(it.fit.code)));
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
        let mut numbers = (0..u8::MAX).filter(|&number| number != UNUSED_MARK);
        let field_of: Vec<Option<u8>> =
            chosen.iter().map(|choice| choice.as_ref().and_then(|_| numbers.next())).collect();
        let (escape, slots) = (survey::rare_byte(sample.text), Box::new([(0, 0); KEY_SLOTS]));
        let mut plan = Self { layout, escape, fields: Vec::new(), slots, saving };
        for (series, choice) in sample.series.iter().zip(chosen) {
            let Some((mut predictor, code)) = choice else { continue };
            let spelling = series.spelling;
            for register in predictor.registers() {
                if let Some((index, lag)) = register.source() {
                    *register = Register::of(field_of[index].expect("it was chosen").into(), lag);
                }
            }
            if plan.fields.len() == usize::from(UNUSED_MARK) {
                let predictor = Predictor::default();
                plan.fields.push(Planned { spelling, predictor, code: None, link: None });
            }
            plan.slots[plan.slot(series.key)] = (series.key, plan.fields.len() as u8);
            plan.fields.push(Planned { spelling, predictor, code, link: None });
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

/// How a series is coded, if it becomes a field.
type Choice = Option<(Predictor, Option<ResidualCode>)>;

/// A series of `count` numbers, and what each costs in the text and as a field.
struct Weighed {
    count: u64,
    in_text: u32,
    predictor: Predictor,
    fit: Fit,
}

impl Weighed {
    fn saving(&self, inefficiency: u32) -> usize {
        saving(self.in_text * inefficiency / 100, self.fit.cost, self.count)
    }

    fn gains_in(&self, sample: &Sample) -> bool {
        self.saving(likely_inefficiency(sample.text.len())) > 0
    }
}

/// The percent that the sort is likely to spend on a text of `len` bytes.
fn likely_inefficiency(len: usize) -> u32 {
    let doublings = log2((len / LEARNING.0).max(1) as u32);
    AT_MOST.saturating_sub(doublings * LEARNING.1 / ONE_BIT).max(AT_LEAST)
}

/// Weighs each series, and keeps those that are likely to gain as fields.
fn weigh(sample: &Sample, least_saving: usize) -> Vec<Option<Weighed>> {
    let weigh_one = |(index, series): (usize, &Series)| {
        let (count, in_text) = (sample.count(series), costs::in_text(series, &[], sample));
        // The search for a predictor is the slowest step, so negligible series are dropped first.
        if saving(in_text * AT_LEAST / 100, 0, count) * NEGLIGIBLE <= least_saving {
            return None;
        }
        let (predictor, fit) = predictors::best(sample, index);
        // What is part of a word, and no earlier number predicts, is a name, as the 7 of `ref7a` is.
        let is_name = predictor.terms == [Register::ZERO; 3] && sample.is_within_words(series);
        Some(Weighed { count, in_text, predictor, fit })
            .filter(|it| !is_name && it.gains_in(sample))
    };
    sample.series.iter().enumerate().map(weigh_one).collect()
}

fn total(weighed: &[Option<Weighed>], inefficiency: u32) -> usize {
    weighed.iter().flatten().map(|it| it.saving(inefficiency)).sum()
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
