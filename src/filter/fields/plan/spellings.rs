//! Choosing the spelling that fits most of some numbers.

use crate::filter::fields::lexer::{Form, Number};
use crate::filter::fields::notation::{Digits, Spelling};

/// About how many numbers are looked at.
const LOOKED_AT: usize = 128;
/// The longest fractions are rare if they are those of one number in so many.
const RARE: usize = 32;
/// This many distinct pairs of digits, all below 60, are taken for minutes or seconds.
const CLOCK_EVIDENCE: u32 = 12;

/// `numbers` is not empty, and either all or none of them are dates or times.
pub fn best<'a>(numbers: impl ExactSizeIterator<Item = &'a Number>, text: &[u8]) -> Spelling {
    let step = numbers.len().div_ceil(LOOKED_AT);
    let numbers: Vec<&Number> = numbers.step_by(step).collect();

    // A rare longer fraction stays in the text, since it would scale up every other value. One more digit
    // than usual is always taken, since the common step of the residuals takes that factor out again.
    let mut fractions: Vec<(u8, u8)> =
        numbers.iter().map(|it| (it.fraction_len, it.point)).collect();
    fractions.sort_unstable();
    let usual = fractions[fractions.len() / 2].0;
    let near_usual = fractions.partition_point(|&(len, _)| len <= usual + u8::from(usual > 0));
    let (scale, point) = fractions[near_usual.max(fractions.len() - fractions.len() / RARE) - 1];
    let padded = numbers.iter().find(|number| number.padded).map(|number| number.lead_len);
    let shortest = numbers.iter().map(|number| number.lead_len).min().unwrap_or(1);
    let form = match numbers[0].form {
        Form::Hex { .. } => Form::Decimal,
        form => form,
    };
    let is_whole = numbers.iter().all(|number| number.fraction == 0);
    let digits =
        if form == Form::Decimal && is_whole { integer_digits(&numbers) } else { Digits::Decimal };

    let mut candidates = Vec::new();
    // An hour that is never below ten in the sample is most likely padded where it is.
    let usual_width = if form == Form::Decimal { 1 } else { shortest };
    for width in [usual_width].into_iter().chain(padded) {
        let decimal = Spelling { form, digits, width, point, scale, least: scale, is_whole };
        candidates.push(decimal);
        if scale > 0 {
            candidates.extend([fractions[0].0, 1, 0].map(|least| Spelling { least, ..decimal }));
        }
        if let Some(&Form::Hex { prefixed }) =
            numbers.iter().map(|number| &number.form).find(|form| matches!(form, Form::Hex { .. }))
        {
            let hex = |upper| Spelling {
                digits: Digits::Hex { upper, prefixed },
                scale: 0,
                least: 0,
                ..decimal
            };
            candidates.extend([hex(false), hex(true)]);
        }
    }
    let misfits = |spelling: &Spelling| {
        numbers.iter().filter(|number| spelling.value(number, text).is_none()).count()
    };
    candidates.into_iter().min_by_key(misfits).expect("there is a candidate")
}

/// Whether integers are clock times without colons.
fn integer_digits(numbers: &[&Number]) -> Digits {
    let counts_to_sixty = |unit: u64| {
        let seen = numbers.iter().fold(0_u128, |seen, it| seen | 1 << (it.whole / unit % 100));
        seen >> 60 == 0 && seen.count_ones() >= CLOCK_EVIDENCE
    };
    let largest = numbers.iter().map(|number| number.whole).max().unwrap_or(0);
    match (largest >= 100 && counts_to_sixty(1), largest >= 10_000 && counts_to_sixty(100)) {
        (false, _) => Digits::Decimal,
        (true, two) => Digits::Clock { pairs: 1 + u8::from(two) },
    }
}
