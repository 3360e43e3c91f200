//! Choosing the predictor of a series.
//!
//! Many sums of registers are screened on a few rows, by the bit lengths of their residuals. The
//! best are then weighed on all rows, as are the most promising contexts.

use super::costs::{self, Fit, MAX_ROWS, MeanCost, Sighting};
use super::series::Sample;
use super::slots::Slots;
use crate::base::cpu;
use crate::base::log2::ONE_BIT;
use crate::base::sample::spread;
use crate::filter::fields::predictor::{Context, MAX_WORDS, Predictor, Register, words_before};

/// The most series, of those whose numbers come just before, that a predictor may draw on.
const NEIGHBOURS: usize = 16;
/// The rows of a long series are weighed in so many stretches.
const STRETCHES: usize = 16;
/// The rows on which sums are screened, and the sums that go on from there.
const SCREENED_ROWS: usize = 32;
const FINALISTS: usize = 2;
/// What each register of another field must save, and what a context must: both cost time.
const TERM_PRICE: u32 = ONE_BIT / 4;
const CONTEXT_PRICE: u32 = ONE_BIT * 3 / 4;
/// The total saving that the best of many candidates shows by chance, which is discounted.
const CHANCE_GAIN: u32 = 16 * ONE_BIT;
/// What a residual costs beyond its bit length where its context is new.
const NEW_CONTEXT_COST: u32 = 4 * ONE_BIT;
/// A context that was seen in more pieces is common, and says nothing of whether the new ones will come again.
const RARE_PIECES: u8 = 4;

type Terms = [Register; 3];
const ZERO: Register = Register::ZERO;

/// Some rows of one series of a sample.
struct SeriesRows<'a> {
    sample: &'a Sample<'a>,
    index: usize,
    /// About how many numbers the series has in the whole text.
    count: u64,
    rows: Vec<usize>,
}

/// The best predictor of the series `index`.
pub fn best(sample: &Sample, index: usize) -> (Predictor, Fit) {
    let count = sample.count(&sample.series[index]);
    // Stretches from all over the sample: its first rows alone may be unlike the rest.
    let warm: Vec<usize> = sample.series[index].warm_rows().collect();
    let stretches = spread(warm.len(), STRETCHES, MAX_ROWS / STRETCHES, 1);
    let rows = stretches.flat_map(|stretch| &warm[stretch]).copied().collect();
    let all = SeriesRows { sample, index, count, rows };
    let neighbours = all.neighbours();
    let weigh = |terms: Terms| {
        let fit = costs::fit(&all.residuals(terms), count);
        (fit.cost + all.price(terms), Predictor { terms, context: Context::None }, fit)
    };
    let plain = [[ZERO; 3], [Register::of(index, 0), ZERO, ZERO]];
    let screened = all.screen(&neighbours).into_iter().filter(|terms| !plain.contains(terms));
    let finalists = plain.into_iter().chain(screened).map(weigh);
    let (price, predictor, fit) =
        finalists.min_by_key(|&(price, ..)| price).expect("there are some");
    if price > CONTEXT_PRICE
        && let Some((with_context, better)) = all.best_context(predictor.terms, &neighbours)
        && better.cost + all.price(with_context.terms) + CONTEXT_PRICE < price
    {
        return (with_context, better);
    }
    (predictor, fit)
}

fn bit_length(value: i64) -> u32 {
    i64::BITS - value.unsigned_abs().leading_zeros()
}

impl SeriesRows<'_> {
    fn start(&self, row: usize) -> u32 {
        self.sample.series[self.index].spans[row].start
    }

    /// The other series that come shortly before this one, and are not much more common.
    fn neighbours(&self) -> Vec<usize> {
        let (order, series) = (&self.sample.order, &self.sample.series);
        let mut found = Vec::new();
        for quarter in 1..4 {
            let start = self.start(self.rows[self.rows.len() * quarter / 4]);
            let before = &order[..order.partition_point(|&(other, ..)| other < start)];
            for &(.., other) in before.iter().rev().take(NEIGHBOURS) {
                let other = usize::from(other);
                let comparable = series[other].len() <= 8 * series[self.index].len();
                if other != self.index && comparable && !found.contains(&other) {
                    found.push(other);
                }
            }
        }
        found.truncate(NEIGHBOURS);
        found
    }

    fn price(&self, terms: Terms) -> u32 {
        let others = terms.iter().filter_map(|term| term.source());
        let each = TERM_PRICE + CHANCE_GAIN / self.rows.len() as u32;
        each * others.filter(|&source| source != (self.index, 0)).count() as u32
    }

    /// What `register` holds at each row.
    fn column(&self, register: Register) -> Vec<i64> {
        let Some((source, lag)) = register.source() else { return vec![0; self.rows.len()] };
        let source = &self.sample.series[source];
        let mut passed = 0;
        let value = |&row: &usize| {
            let is_before = |span: &std::ops::Range<u32>| span.start < self.start(row);
            passed += match source.spans.get(passed + 1).is_some_and(is_before) {
                true => source.spans[passed..].partition_point(is_before),
                false => usize::from(source.spans.get(passed).is_some_and(is_before)),
            };
            source.values[passed.saturating_sub(1 + lag)]
        };
        self.rows.iter().map(value).collect()
    }

    fn residuals(&self, terms: Terms) -> Vec<i64> {
        let values = &self.sample.series[self.index].values;
        let [a, b, c] = terms.map(|term| self.column(term));
        let residual = |(at, &row): (usize, &usize)| {
            values[row].wrapping_sub(a[at]).wrapping_sub(b[at]).wrapping_add(c[at])
        };
        self.rows.iter().enumerate().map(residual).collect()
    }

    /// The sums whose residuals are least spread out on a few rows.
    fn screen(&self, neighbours: &[usize]) -> Vec<Terms> {
        let step = self.rows.len().div_ceil(SCREENED_ROWS);
        let few = SeriesRows {
            rows: self.rows.iter().copied().skip(step / 2).step_by(step).collect(),
            ..*self
        };
        let values = few.residuals([ZERO; 3]);
        // The constant 0, and then the last two values of this series and of each neighbour.
        let sources = [self.index].into_iter().chain(neighbours.iter().copied());
        let registers: Vec<Register> = [ZERO]
            .into_iter()
            .chain(sources.flat_map(|it| [0, 1].map(|lag| Register::of(it, lag))))
            .collect();
        let columns: Vec<Vec<i64>> =
            registers.iter().map(|&register| few.column(register)).collect();

        let mut scores: Vec<(u32, Terms)> = Vec::new();
        let mut score = |[a, b, c]: [usize; 3]| {
            let [a_values, b_values, c_values] = [a, b, c].map(|at| &columns[at][..values.len()]);
            let residual = |at: usize| {
                values[at]
                    .wrapping_sub(a_values[at])
                    .wrapping_sub(b_values[at])
                    .wrapping_add(c_values[at])
            };
            let [first, middle, last] = [0, values.len() / 2, values.len() - 1].map(residual);
            let median = middle.clamp(first.min(last), first.max(last));
            let bit_lengths =
                (0..values.len()).map(|at| bit_length(residual(at).wrapping_sub(median)));
            let bits: u32 = cpu::accelerated!(bit_lengths.sum());
            let terms = [a, b, c].map(|at| registers[at]);
            scores.push((bits * ONE_BIT / values.len() as u32 + self.price(terms), terms));
        };
        let latest = || (1..registers.len()).step_by(2);
        score([2, 0, 0]);
        for a in latest() {
            score([a, 0, 0]);
            // The last value plus the other series' last change; with itself, linear extrapolation.
            score([1, a, a + 1]);
            for b in latest().filter(|&b| b != a) {
                score([a, 0, b]);
                if a < b {
                    score([a, b, 0]);
                }
            }
        }
        let mut take_best = || {
            let best = (0..scores.len()).min_by_key(|&at| scores[at].0)?;
            Some(scores.remove(best).1)
        };
        (0..FINALISTS).filter_map(|_| take_best()).collect()
    }

    /// The context that best corrects either no prediction or that of `terms`.
    fn best_context(&self, terms: Terms, neighbours: &[usize]) -> Option<(Predictor, Fit)> {
        let mut contexts: Vec<(Context, Vec<u64>)> =
            (1..=MAX_WORDS).map(|words| (Context::Word(words as u8), Vec::new())).collect();
        for &row in &self.rows {
            let mut words = words_before(&self.sample.text[..self.start(row) as usize]);
            contexts.iter_mut().for_each(|(_, column)| column.push(words.next().unwrap_or(0)));
        }
        // Registers come first, to win a tie: they are quicker to read.
        let by_value = |&other: &usize| {
            let register = Register::of(other, 0);
            (Context::Value(register), bytemuck::cast_vec(self.column(register)))
        };
        contexts.splice(..0, neighbours.iter().map(by_value));

        let own = Register::of(self.index, 0);
        let sums = [[ZERO; 3]]
            .into_iter()
            .chain(Some(terms).filter(|it| *it != [ZERO; 3] && !it.contains(&own)));
        let sums: Vec<(Terms, Vec<i64>)> =
            sums.map(|terms| (terms, self.residuals(terms))).collect();
        let mut best: Option<(u32, Predictor, Vec<_>)> = None;
        for (context, keys) in &contexts {
            let earlier = self.earlier_rows(keys);
            for (terms, residuals) in &sums {
                let corrected =
                    earlier.iter().zip(residuals).map(|(&(sighting, row), residual)| {
                        (sighting, residual.wrapping_sub(residuals.get(row).copied().unwrap_or(0)))
                    });
                let mut total_cost = MeanCost::default();
                for (sighting, residual) in corrected.clone() {
                    let surprise = if sighting == Sighting::New { NEW_CONTEXT_COST } else { 0 };
                    total_cost.add(sighting, bit_length(residual) * ONE_BIT + surprise);
                }
                let score = total_cost.mean() + self.price(*terms);
                if best.as_ref().is_none_or(|best| score < best.0) {
                    let predictor = Predictor { terms: *terms, context: *context };
                    best = Some((score, predictor, corrected.collect()));
                }
            }
        }

        let (_, predictor, corrected) = best?;
        let known = corrected.iter().filter(|(it, _)| *it != Sighting::New).map(|&(_, it)| it);
        let known: Vec<i64> = known.collect();
        if known.len() * 4 < corrected.len() {
            return None;
        }
        let fit = costs::fit(&known, self.count);
        let mut total_cost = MeanCost::default();
        for (sighting, residual) in corrected {
            let unknown = bit_length(residual) * ONE_BIT + NEW_CONTEXT_COST;
            total_cost.add(sighting, if sighting == Sighting::New { unknown } else { fit.cost });
        }
        Some((predictor, Fit { cost: total_cost.mean(), ..fit }))
    }

    /// For each row, the last one with the same key, or a row past the end.
    fn earlier_rows(&self, keys: &[u64]) -> Vec<(Sighting, usize)> {
        let piece = |at: usize| self.sample.series[self.index].pieces[self.rows[at]];
        let (mut slots, mut pieces) = (Slots::new(keys.len()), vec![0; keys.len()]);
        let earlier = |(at, &key): (usize, &u64)| {
            let last = usize::from(std::mem::replace(slots.at(key), at as u16));
            if last >= at || keys[last] != key {
                return (Sighting::New, usize::MAX);
            }
            let is_far = piece(last) != piece(at);
            pieces[at] = pieces[last] + u8::from(is_far);
            (if is_far && pieces[at] <= RARE_PIECES { Sighting::Far } else { Sighting::Near }, last)
        };
        keys.iter().enumerate().map(earlier).collect()
    }
}
