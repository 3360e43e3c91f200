//! Choosing the fields of a text, from a sample of it.
//!
//! Each key that is common in the sample gets the spelling that fits most of its numbers
//! (`spellings`) and the predictor that leaves least (`predictors`). It becomes a field if its
//! residuals cost less than the sort would spend on its digits (`costs`, `weighing`).

mod copies;
mod costs;
mod predictors;
mod series;
mod slots;
mod spellings;
mod weighing;

use super::keys::{self, COLUMNS, TextLayout};
use super::notation::Spelling;
use super::predictor::{Predictor, Register};
use super::residuals::ResidualCode;
use super::schema::MAX_GAP;
use crate::base::log2::ONE_BIT;
use crate::base::sample;
use crate::filter::{Brief, Saving, survey};
use series::Sample;
use weighing::{AT_LEAST, Weighed, Weighing, likely};

/// As a mark, the line feed would break the lines of the skeleton, which front coding compares.
pub const UNUSED_MARK: u8 = b'\n';
/// The slots of the table from keys to fields: few enough fields share one that a probe is short.
const KEY_SLOTS: usize = 2048;
/// A plan gets a trial if it would repay its time where the sort had learnt from only one byte in so many.
const HOPE: usize = 4;
/// The streams must fit the text with one byte in so many to spare, since a sample only estimates them.
const SPARE_ROOM: usize = 64;
/// A text with a number in so many bytes is first weighed on a sample of this length.
const DENSE: usize = 12;
const PROBE_LEN: usize = 16 << 10;
/// Columns win unless another layout saves one byte in so many more: they are found faster, and need fewer marks.
const NEAR_TIE: usize = 32;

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
        let hoped = if brief.may_be_doubtful { likely(text.len() / HOPE) } else { AT_LEAST };
        let layout = best_layout(text)?;
        if sample_len >= 4 * PROBE_LEN {
            // Planning is slow where numbers are dense, but there a small sample says enough.
            let probe = Sample::take(text, layout, PROBE_LEN);
            if probe.all_numbers() > text.len() / DENSE && probe.is_representative() {
                Weighing::new(probe, least_saving).promise(hoped.min(likely(text.len())))?;
            }
        }
        let mut weighing = Weighing::new(Sample::take(text, layout, sample_len), least_saving);
        weighing.promise(hoped)?;
        Self::of(&weighing, layout).make_room(&mut weighing);
        weighing.promise(hoped)?;
        // The pass over the whole text is slow, so it comes last.
        weighing.count_copies(has_long_contexts);
        weighing.promise(hoped).map(|_| Self::of(&weighing, layout))
    }

    /// Takes fields out of `weighing` while the streams would outgrow the text, as they do if most numbers
    /// are shorter than a mark and a token.
    fn make_room(&self, weighing: &mut Weighing) {
        let Weighing { sample, fields, .. } = weighing;
        let mut excess = (sample.text.len() / SPARE_ROOM) as i64;
        let mut growing = Vec::new();
        for (series, field) in sample.series.iter().zip(fields) {
            let Some(number) = self.field_of(series.key) else { continue };
            let digits: usize = series.spans.iter().map(ExactSizeIterator::len).sum();
            let link = self.fields[usize::from(number)].link.as_ref();
            let mark = link.map_or(2, |link| -(link.gap.len() as i64));
            let raw_bits = field.as_ref().map_or(0, |it| it.fit.raw_cost / ONE_BIT);
            let bits = 8 * (mark + 1) + i64::from(raw_bits) - (8 * digits / series.len()) as i64;
            let growth = bits * sample.count(series) as i64 / 8;
            excess += growth;
            if let Some(weighed) = field.as_ref().filter(|_| growth > 0) {
                growing.push((1024 * weighed.saving(AT_LEAST) as i64 / growth, growth, field));
            }
        }
        growing.sort_by_key(|&(worth, ..)| worth);
        for (_, growth, field) in growing {
            field.take_if(|_| excess > 0);
            excess -= growth;
        }
    }

    /// Numbers the series that have been weighed as fields.
    fn of(weighing: &Weighing, layout: TextLayout) -> Self {
        let choose = |it: &Weighed| (it.predictor, Some(it.fit.code.clone()));
        let mut chosen: Vec<Choice> =
            weighing.fields.iter().map(|it| it.as_ref().map(choose)).collect();
        // A number that a predictor reads must have a mark, even if it is best left in the skeleton.
        for &Weighed { mut predictor, .. } in weighing.fields.iter().flatten() {
            for (index, _) in predictor.registers().filter_map(|register| register.source()) {
                chosen[index].get_or_insert_default();
            }
        }
        let (sample, saving) = (&weighing.sample, weighing.saving());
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
            let Some(&(follows, gap)) = majority(&before) else { continue };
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

    /// The bytes that it takes however long the text is.
    pub fn fixed_cost(&self) -> usize {
        self.fields.len() * costs::FIELD_COST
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

/// The layout whose fields promise most on a probe of `text`.
fn best_layout(text: &[u8]) -> Option<TextLayout> {
    let layouts = TextLayout::guess(text);
    if let [only] = layouts[..] {
        return Some(only);
    }
    let weigh = |&layout: &TextLayout| {
        let mut probe = Weighing::new(Sample::take(text, layout, PROBE_LEN), 0);
        FieldPlan::of(&probe, layout).make_room(&mut probe);
        probe
    };
    let probes = Vec::from_iter(layouts.iter().map(weigh));
    let promise = |&at: &usize| match (probes[at].saving_beside(&probes), layouts[at]) {
        (saving, TextLayout::Table { .. }) => saving,
        (saving, _) => saving - saving / NEAR_TIE,
    };
    (0..probes.len()).max_by_key(promise).map(|at| layouts[at])
}

/// The item that makes up more than half of `items`, or any if none does (the vote of Boyer and Moore).
fn majority<T: PartialEq>(items: &[T]) -> Option<&T> {
    let vote = |(leader, lead): (Option<_>, usize), item| match leader {
        _ if lead == 0 => (Some(item), 1),
        Some(leader) if leader == item => (Some(leader), lead + 1),
        _ => (leader, lead - 1),
    };
    items.iter().fold((None, 0), vote).0
}

/// How a series is coded, if it becomes a field.
type Choice = Option<(Predictor, Option<ResidualCode>)>;

/// Whether one byte in fifty is a digit. Fewer cannot repay a pass over the text.
fn has_digits(text: &[u8]) -> bool {
    let bytes = sample::spread(text.len(), 64, 64, 1).flat_map(|piece| &text[piece]);
    bytes.clone().filter(|byte| byte.is_ascii_digit()).count() * 50 > bytes.count()
}
