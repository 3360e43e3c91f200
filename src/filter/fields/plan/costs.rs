//! What a number costs in the text, and as a residual. Costs are means, in units of [`ONE_BIT`].

use std::cmp::Reverse;

use super::copies::Copies;
use super::series::{Sample, Series};
use super::slots::Slots;
use crate::base::log2::{ONE_BIT, entropy_bits, log2};
use crate::base::{GOLDEN, common_prefix, histogram, keys};
use crate::filter::fields::residuals::{MAX_COMMON, ResidualCode, Token, Tokenizer};
use crate::filter::survey::bits_without_and_with_context;

/// The most rows of a series that are weighed.
pub const MAX_ROWS: usize = 2048;
/// About the bytes of a field's entry in the schema and of the head of its stream.
pub const FIELD_COST: usize = 48;
/// The cost after the BWT of an unpredictable digit, and of each of the first few digits that a
/// number shares with the one before.
const NEW_DIGIT: u32 = ONE_BIT * 7 / 2;
const SHARED_DIGIT: u32 = ONE_BIT;
/// The extra cost of the bytes next to a new number, which gives them an unseen context.
const NEW_NUMBER: u32 = 4 * ONE_BIT;
/// The extra cost of a name that was seen before, which gives the bytes next to it a rare context.
const KNOWN_NAME: u32 = 2 * ONE_BIT;
/// A value is rare if it was seen at most this often.
const RARE_USES: u32 = 2;
/// A residual is common only if it comes in so many runs. One with fewer is of a kind that the sample mostly misses.
const MIN_RUNS: usize = 3;
/// What an entry in the list of common residuals takes, in bits.
const ENTRY_BITS: u64 = 24;

/// Where in the sample a row's value, or its context, was seen before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sighting {
    /// In the same piece.
    Near,
    /// In an earlier piece.
    Far,
    /// Nowhere.
    New,
}

/// The rows and their total cost, for each [`Sighting`].
#[derive(Clone, Copy, Default)]
pub struct MeanCost([(u64, u64); 3]);

impl MeanCost {
    pub fn add(&mut self, sighting: Sighting, cost: u32) {
        let (rows, total) = &mut self.0[sighting as usize];
        (*rows, *total) = (*rows + 1, *total + u64::from(cost));
    }

    /// The mean cost, extrapolated to the whole text. The more `Far` rows there are, the more of
    /// the `New` ones would have been seen in the whole text, and are charged as `Far`.
    pub fn mean(self) -> u32 {
        let [(near, near_cost), (far, far_cost), (new, new_cost)] = self.0;
        let still_new = new.pow(4) / (far + new).pow(3).max(1);
        let total = near_cost
            + far_cost * (far + new - still_new) / far.max(1)
            + new_cost * still_new / new.max(1);
        (total / (near + far + new).max(1)) as u32
    }
}

/// How often something was seen so far, and in which piece first.
#[derive(Clone, Copy, Default)]
struct Seen {
    key: u64,
    count: u32,
    first_piece: u8,
}

impl Slots<Seen> {
    /// Notes a sighting. Returns how many came before, and whether any did in an earlier piece.
    fn note(&mut self, key: u64, piece: u8) -> (u32, Sighting) {
        let seen = self.at(key);
        if seen.key != key || seen.count == 0 {
            *seen = Seen { key, count: 1, first_piece: piece };
            return (0, Sighting::New);
        }
        seen.count += 1;
        (seen.count - 1, if seen.first_piece < piece { Sighting::Far } else { Sighting::Near })
    }
}

/// What an ideal coder would spend after the sort on a number of `series`, which is one of `sample`.
///
/// A new value costs its digits. A known one costs -log2 of its frequency, among all values or
/// among those with the same bytes before or after them. The BWT loses locality, so a value that is
/// common in only one piece is charged as a rare one. `copies` is empty until they are counted.
pub fn in_text(series: &Series, copies: &[Copies], sample: &Sample) -> u32 {
    let (text, count) = (sample.text, sample.count(series));
    let rows = series.len().min(MAX_ROWS);
    let span = |row: usize| series.spans[row].start as usize..series.spans[row].end as usize;
    let rarity = log2(count as u32).saturating_sub(log2(rows as u32));
    let mut values = Slots::new(rows);
    let unaided: Vec<(Sighting, u32)> = (0..rows)
        .map(|row| {
            let digits = &text[span(row)];
            let shared =
                common_prefix(digits, &text[span(row.saturating_sub(1))]).min(digits.len() - 1);
            // A digit that ends a run of three is mostly padding, or the tail of a rounded fraction.
            let is_new = |&at: &usize| {
                digits[at].is_ascii_hexdigit() && !digits[..at].ends_with(&[digits[at]; 2])
            };
            let own = (shared..digits.len()).filter(is_new).count();
            let as_digits =
                NEW_DIGIT * own as u32 + SHARED_DIGIT * shared.min(4) as u32 + NEW_NUMBER;
            let (uses, sighting) =
                values.note(series.values[row].cast_unsigned(), series.pieces[row]);
            let by_frequency = log2(row as u32).saturating_sub(log2(uses));
            let Copies { in_context, in_name, share } =
                copies.get(row).copied().unwrap_or(Copies::NONE);
            // Of copies elsewhere in the text, only the first costs its digits.
            let shared_out = |first: u32, copies: u32, other: u32| {
                ((u64::from(first) + u64::from(copies - 1) * u64::from(first.min(other)))
                    / u64::from(copies)) as u32
            };
            let as_name = log2(count as u32 / in_name)
                .max(log2(rows as u32) * u32::from(share == 256))
                + KNOWN_NAME;
            let cost = match sighting {
                Sighting::Far => by_frequency,
                Sighting::Near => as_digits.min(by_frequency + rarity),
                Sighting::New => shared_out(as_digits, in_context, log2(count as u32 / in_context)),
            };
            let cost = match sighting {
                Sighting::New => cost.min(shared_out(as_digits, in_name, as_name * share / 256)),
                _ => shared_out(cost, in_name, as_name * share / 256),
            };
            // Only rare values say what the new ones would cost if the sample were larger.
            (if uses > RARE_USES { Sighting::Near } else { sighting }, cost)
        })
        .collect();

    let around = |from: usize, to: usize| {
        text[from..to.min(text.len())]
            .iter()
            .fold(0_u64, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte))
    };
    // In the first piece nothing is known yet, which says little about the rest of the text.
    let first = series.pieces.partition_point(|&piece| piece == series.pieces[0]);
    let first = if first * 2 < rows { first } else { 0 };
    let aided = |(before, after): (usize, usize)| {
        let (mut contexts, mut pairs) = (Slots::new(rows), Slots::new(rows));
        let (mut total_cost, mut hits) = (MeanCost::default(), 0);
        for (row, &(sighting, cost)) in unaided.iter().enumerate() {
            let (span, piece) = (span(row), series.pieces[row]);
            let context = around(span.start.saturating_sub(before), span.start)
                ^ around(span.end, span.end + after);
            let (all, context_is) = contexts.note(context, piece);
            let pair = context.wrapping_mul(GOLDEN) ^ series.values[row].cast_unsigned();
            let (own, pair_is) = pairs.note(pair, piece);
            let locality = match (context_is, pair_is) {
                (Sighting::Far, Sighting::Near) => rarity,
                // A local context is often another number, whose own cost relies on this one.
                (_, Sighting::Near) => rarity / 2,
                _ => 0,
            };
            let by_frequency = log2(all).saturating_sub(log2(own)) + locality;
            if row >= first {
                total_cost.add(sighting, if own > 0 { by_frequency.min(cost) } else { cost });
                hits += u32::from(own > 0);
            }
        }
        let rows = (rows - first) as u32;
        let flags = entropy_bits(&[hits, rows - hits]) * u64::from(ONE_BIT) / u64::from(rows);
        total_cost.mean() + flags as u32
    };
    [(4, 0), (8, 0), (0, 4), (0, 10)].map(aided).into_iter().min().unwrap_or(0)
}

/// A code, and what a residual costs in it.
pub struct Fit {
    pub code: ResidualCode,
    pub cost: u32,
    /// The part of that which is raw bits.
    pub raw_cost: u32,
}

/// The code for `residuals`, which are a sample of `count` and not empty. Their tokens cost less where
/// their order tells the sort something, as runs and repeats do. Their raw bits never do.
pub fn fit(residuals: &[i64], count: u64) -> Fit {
    let (code, rows) = (code_for(residuals, count), residuals.len() as u64);
    let (tokenizer, mut raw_bits) = (Tokenizer::new(&code), 0);
    let token = |&residual: &i64| {
        let Token { byte, width, .. } = tokenizer.token(residual);
        raw_bits += u64::from(width);
        byte
    };
    let tokens = Vec::from_iter(residuals.iter().map(token));
    let uses = histogram(&tokens);
    let [without, with] = bits_without_and_with_context([&tokens[..]]);
    // The more of a residual is raw, the less the token before says of it, and the more a gain is chance.
    let gain = without.saturating_sub(with) * without / (without + raw_bits).max(1);
    // A sample's entropy underestimates that of its source, so each token in use is charged 2 bits.
    let token_bits = entropy_bits(&uses).saturating_sub(gain)
        + 2 * uses.iter().filter(|&&uses| uses > 0).count() as u64;
    let list_bits = ENTRY_BITS * code.common.len() as u64 * rows / count.max(rows);
    let mean = |bits: u64| (bits * u64::from(ONE_BIT) / rows) as u32;
    Fit { code, cost: mean(token_bits + raw_bits + list_bits), raw_cost: mean(raw_bits) }
}

/// A run of equal residuals counts once, since the sort pays for little but its start.
fn code_for(residuals: &[i64], count: u64) -> ResidualCode {
    let mut runs = Vec::from_iter(residuals.chunk_by(i64::eq).map(|run| run[0]));
    keys::sort_signed(&mut runs);
    let quantile = |tenths: usize| runs[runs.len() * tenths / 10];
    let (median, spread) = (quantile(5), quantile(9).abs_diff(quantile(1)));
    let (step, multiple) = common_step(&runs);
    let on_step = median.wrapping_sub(median.wrapping_sub(multiple) % step);
    // Tokens are finest near the centre. Gaps in a sorted column crowd at zero, not at their median.
    let centre = if spread < median.unsigned_abs() { on_step } else { on_step % step };
    let mut code = ResidualCode { centre, step, common: Vec::new() };

    let mut alike = Vec::from_iter(runs.chunk_by(i64::eq));
    alike.sort_by_key(|alike| Reverse(alike.len()));
    let pays = |&(offset, uses): &(i64, usize)| {
        let width = code.spell_out(offset).width.min(2);
        uses >= MIN_RUNS && uses as u64 * count / runs.len() as u64 * u64::from(width) > ENTRY_BITS
    };
    let mut offsets = alike.iter().map(|alike| (alike[0].wrapping_sub(centre), alike.len()));
    let commonest = offsets.next();
    let common = commonest.into_iter().chain(offsets.filter(pays));
    code.common = common.map(|(offset, _)| offset).take(MAX_COMMON).collect();
    code
}

/// The step that saves most on the distinct residuals, and one that is on it. Each such residual
/// saves the step's bits, and each token must say whether it is one.
fn common_step(sorted: &[i64]) -> (i64, i64) {
    let mut values: Vec<i64> = sorted.iter().copied().step_by(sorted.len().div_ceil(128)).collect();
    values.dedup();
    let gcd = |mut a: u64, mut b: u64| {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    let saved_bits = |(step, origin): (u64, i64)| {
        let multiples = values.iter().filter(|it| it.abs_diff(origin) % step == 0).count() as u32;
        let step_bits = log2(u32::try_from(step).unwrap_or(u32::MAX));
        let flags = entropy_bits(&[multiples, values.len() as u32 - multiples]);
        u64::from((multiples - 1) * step_bits / ONE_BIT)
            .saturating_sub(flags + values.len() as u64 / 4)
    };
    let step_of = |some: &[i64]| (some.iter().map(|it| it.abs_diff(some[0])).fold(0, gcd), some[0]);
    let steps = values.chunks_exact(5).take(16).map(step_of);
    let mut steps: Vec<(u64, i64)> = steps.filter(|it| (2..1 << 48).contains(&it.0)).collect();
    steps.sort_unstable();
    steps.dedup_by(|a, b| a.0 == b.0 && a.1.abs_diff(b.1) % a.0 == 0);
    let best = steps.into_iter().map(|step| (saved_bits(step), step)).max();
    best.filter(|&(bits, _)| bits > 0).map_or((1, 0), |(_, (step, origin))| (step as i64, origin))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(pool: u64, len: usize) -> Vec<i64> {
        let mut rng = fastrand::Rng::with_seed(1);
        (0..len).map(|_| rng.u64(..pool).pow(3) as i64).collect()
    }

    #[test]
    fn tokens_are_cheaper_in_runs_and_repeats_but_raw_bits_are_not() {
        let in_runs = |values: &[i64]| Vec::from_iter(values.iter().flat_map(|&it| [it; 8]));
        for pool in [40, 10_000] {
            let few = random(pool, MAX_ROWS / 8);
            let noise = fit(&random(pool, MAX_ROWS), 100_000);
            for ordered in [in_runs(&few), few.repeat(8)] {
                let Fit { cost, raw_cost, .. } = fit(&ordered, 100_000);
                assert!(pool > 40 || 2 * cost < noise.cost, "{cost} of {}", noise.cost);
                assert!(pool == 40 || 2 * raw_cost > noise.raw_cost && cost > raw_cost);
            }
        }
    }

    #[test]
    fn a_residual_is_common_by_its_runs_however_long_they_are() {
        let is_common = |runs: usize| {
            let residuals = [&[1 << 20; 50][..], &[0, 1, 0, 1]].concat().repeat(runs);
            let code = code_for(&residuals, 100_000);
            code.common.contains(&((1 << 20) - code.centre))
        };
        assert_eq!([MIN_RUNS - 1, MIN_RUNS].map(is_common), [false, true]);
    }
}
