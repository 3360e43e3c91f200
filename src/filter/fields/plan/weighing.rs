//! What each series of a sample would save as a field.

use std::ops::Range;

use super::costs::{self, FIELD_COST, Fit};
use super::series::{Sample, Series};
use super::{copies, predictors};
use crate::base::log2::{ONE_BIT, log2};
use crate::filter::fields::predictor::{Predictor, Register};
use crate::filter::{Saving, survey};

/// What the sort and its coder spend, in percent of what an ideal model would: at the least, and at the most.
/// Only a plan that repays its time by the first may be sure.
pub const AT_LEAST: u32 = 120;
const AT_MOST: u32 = 150;
/// The sort learns as a text grows. Each doubling of a text of this many bytes takes so many percent off the most.
const LEARNING: (usize, u32) = (512 << 10, 10);
/// Percent of what the fields cost. A smaller saving is within the error of the estimates, however large the text.
const SURE_LEAD: usize = 30;
/// A series is skipped if it cannot save even 1 / `NEGLIGIBLE` of what the filter must save.
const NEGLIGIBLE: usize = 40;
/// What a field must save on each number, to be worth its time and the error of the estimates.
const MIN_GAIN: u32 = ONE_BIT / 4;
/// The filter must save a byte for so many numbers in the text. Its time grows with all of them,
/// fields or not, and so does the error of the estimates.
const NUMBERS_PER_BYTE_SAVED: usize = 16;
/// An estimated saving of one byte in this many holds up, unless the text has long repeats.
const LARGE_SAVING: usize = 16;
/// A number whose residual costs less is no name: the sort would spend as much on telling which it is.
const MIN_NAME_COST: u32 = 5 * ONE_BIT;

/// A series of `count` numbers, and what each costs in the text and as a field.
pub struct Weighed {
    count: u64,
    in_text: u32,
    pub predictor: Predictor,
    pub fit: Fit,
}

impl Weighed {
    /// The bytes that it takes as a field.
    fn cost(&self) -> usize {
        (self.count * u64::from(self.fit.cost) / u64::from(8 * ONE_BIT)) as usize
    }

    pub fn saving(&self, inefficiency: u32) -> usize {
        saving(self.in_text * inefficiency / 100, self.fit.cost, self.count)
    }
}

/// The percent that the sort is likely to spend on a text of `len` bytes.
pub fn likely(len: usize) -> u32 {
    let doublings = log2((len / LEARNING.0).max(1) as u32);
    AT_MOST.saturating_sub(doublings * LEARNING.1 / ONE_BIT).max(AT_LEAST)
}

pub struct Weighing<'a> {
    pub sample: Sample<'a>,
    /// For each series, `None` if it is to stay in the text.
    pub fields: Vec<Option<Weighed>>,
    /// The bytes that all fields together must save.
    threshold: usize,
}

impl<'a> Weighing<'a> {
    pub fn new(sample: Sample<'a>, least_saving: usize) -> Self {
        let weigh = |(index, series): (usize, &Series)| {
            let (count, in_text) = (sample.count(series), costs::in_text(series, &[], &sample));
            // The search for a predictor is the slowest step, so negligible series are dropped first.
            if saving(in_text * AT_LEAST / 100, 0, count) * NEGLIGIBLE <= least_saving {
                return None;
            }
            let (predictor, fit) = predictors::best(&sample, index);
            // What is part of a word, and no earlier number predicts, is a name, as the 7 of `ref7a` is.
            let is_name = predictor.terms == [Register::ZERO; 3] && sample.is_within_words(series);
            Some(Weighed { count, in_text, predictor, fit })
                .filter(|it| !is_name && it.saving(likely(sample.text.len())) > 0)
        };
        let fields = sample.series.iter().enumerate().map(weigh).collect();
        let threshold = least_saving.max(sample.all_numbers() / NUMBERS_PER_BYTE_SAVED);
        Self { sample, fields, threshold }
    }

    /// The bytes that the fields save at this `inefficiency` of the sort, if those repay the filter's time.
    pub fn promise(&self, inefficiency: u32) -> Option<usize> {
        Some(self.total(inefficiency)).filter(|&total| total > self.threshold)
    }

    /// What the fields save, if that is sure.
    pub fn saving(&self) -> Saving {
        let cost: usize = self.fields.iter().flatten().map(Weighed::cost).sum();
        let sure = self.promise(AT_LEAST).filter(|&saved| saved * 100 > SURE_LEAD * cost);
        sure.map_or(Saving::Unknown, Saving::About)
    }

    /// What the fields save if each number costs in the text the least that any of `rivals` makes of it. The text is
    /// the same to all of them, but a series that mixes several roles makes it seem dearer. `self` is one of them.
    pub fn saving_beside(&self, rivals: &[Self]) -> usize {
        let saving_of = |(series, field): (&Series, &Option<Weighed>)| {
            let field = field.as_ref()?;
            let least =
                |span: &Range<u32>| rivals.iter().filter_map(|it| it.in_text_at(span.start)).min();
            let in_text = series.spans.iter().filter_map(least).sum::<u32>() / series.len() as u32;
            Some(saving(in_text * AT_LEAST / 100, field.fit.cost, field.count))
        };
        self.sample.series.iter().zip(&self.fields).filter_map(saving_of).sum()
    }

    /// What the number at `start` costs in the text, if it is in a field.
    fn in_text_at(&self, start: u32) -> Option<u32> {
        let at = self.sample.order.binary_search_by_key(&start, |&(start, ..)| start).ok()?;
        self.fields[usize::from(self.sample.order[at].2)].as_ref().map(|it| it.in_text)
    }

    fn total(&self, inefficiency: u32) -> usize {
        self.fields.iter().flatten().map(|it| it.saving(inefficiency)).sum()
    }

    /// Allows for the copies of the numbers in the whole text, which make them cheaper there, unless
    /// those could not matter. With `has_long_contexts`, the sort knows a name again.
    pub fn count_copies(&mut self, has_long_contexts: bool) {
        let (sample, len) = (&self.sample, self.sample.text.len());
        let all = sample.series.iter().zip(&self.fields);
        let could_be_names =
            all.filter(|(_, field)| field.as_ref().is_some_and(|it| it.fit.cost > MIN_NAME_COST));
        let may_matter = self.total(AT_LEAST) < len / LARGE_SAVING
            || has_long_contexts && copies::names_recur(could_be_names.map(|it| it.0), sample)
            || survey::repeated_bytes(sample.text) > len / 8;
        if !may_matter {
            return;
        }
        let copies = copies::count(sample, has_long_contexts);
        for ((series, copies), field) in sample.series.iter().zip(copies).zip(&mut self.fields) {
            if copies.iter().any(|copies| copies.in_name.max(copies.in_context) > 1) {
                let with_copies =
                    |it| Weighed { in_text: costs::in_text(series, &copies, sample), ..it };
                *field = field.take().map(with_copies).filter(|it| it.saving(likely(len)) > 0);
            }
        }
    }
}

/// The bytes that a field of `count` numbers saves, given what each costs in the text and out of it.
fn saving(in_text: u32, residual: u32, count: u64) -> usize {
    let bits = u64::from(in_text.saturating_sub(residual + MIN_GAIN)) * count / u64::from(ONE_BIT);
    ((bits / 8) as usize).saturating_sub(FIELD_COST)
}
