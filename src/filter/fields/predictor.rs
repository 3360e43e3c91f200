//! Predicting a value from those before it.
//!
//! A prediction is the sum of two registers less a third, which covers a difference from the last
//! value, a steady slope, and a column that is the sum or difference of two others. With a context,
//! it is corrected by its own error of the last time that the context was the same. That covers a
//! column that is a function of another, and series that take turns, such as several sensors.

use crate::base::{GOLDEN, Result, const_array, ensure, memory, varint};

/// The most words that a context reaches back, and the most bytes.
pub const MAX_WORDS: usize = 8;
const MAX_REACH: usize = 96;
/// The table of corrections, which all contexts share, has 2^`SLOT_BITS` entries.
const SLOT_BITS: u32 = 16;

/// A recent value of some field, or the constant 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Register(u16);

impl Register {
    pub const ZERO: Self = Self(0);

    /// The last value of `field` for a `lag` of 0, and the one before that for 1.
    pub fn of(field: usize, lag: usize) -> Self {
        Self((1 + 2 * field + lag) as u16)
    }

    /// The field and the lag.
    pub fn source(self) -> Option<(usize, usize)> {
        usize::from(self.0).checked_sub(1).map(|index| (index / 2, index % 2))
    }
}

/// What selects a correction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Context {
    #[default]
    None,
    /// The word so many before the number, from 1 to [`MAX_WORDS`].
    Word(u8),
    Value(Register),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Predictor {
    /// The first two are added, and the third is subtracted.
    pub terms: [Register; 3],
    pub context: Context,
}

impl Predictor {
    /// Every register that it reads.
    pub fn registers(&mut self) -> impl Iterator<Item = &mut Register> {
        let context =
            if let Context::Value(register) = &mut self.context { Some(register) } else { None };
        self.terms.iter_mut().chain(context)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        self.terms.iter().for_each(|term| varint::write(out, term.0.into()));
        let context = match self.context {
            Context::None => 0,
            Context::Word(words) => words.into(),
            Context::Value(register) => MAX_WORDS as u64 + u64::from(register.0),
        };
        varint::write(out, context);
    }

    /// Takes the predictor of one of so many `fields` off `input`.
    pub fn read(input: &mut &[u8], fields: usize) -> Result<Self> {
        let mut number = |most: usize| {
            let number = varint::read(input)?;
            ensure(number <= most as u64, "a predictor names no field").map(|()| number as u16)
        };
        let terms = [number(2 * fields)?, number(2 * fields)?, number(2 * fields)?].map(Register);
        let context = match number(MAX_WORDS + 2 * fields)? {
            0 => Context::None,
            words if usize::from(words) <= MAX_WORDS => Context::Word(words as u8),
            other => Context::Value(Register(other - MAX_WORDS as u16)),
        };
        Ok(Self { terms, context })
    }
}

/// The values so far, as far as predictors need them.
pub struct History {
    registers: [i64; 512],
    corrections: Vec<i64>,
}

/// A predicted value, and what is needed to learn from the real one.
pub struct Prediction {
    pub value: i64,
    slot: Option<usize>,
}

impl History {
    pub fn new<'a>(mut predictors: impl Iterator<Item = &'a Predictor>) -> Result<Self> {
        let mut corrections = Vec::new();
        if predictors.any(|predictor| predictor.context != Context::None) {
            memory::resize(&mut corrections, 1 << SLOT_BITS)?;
        }
        Ok(Self { registers: [0; 512], corrections })
    }

    /// Predicts the value of `field` that follows the text `before`.
    #[inline(always)]
    pub fn predict(&self, field: u8, predictor: &Predictor, before: &[u8]) -> Prediction {
        let read = |register: Register| self.registers[usize::from(register.0) % 512];
        let [a, b, c] = predictor.terms;
        let value = read(a).wrapping_add(read(b)).wrapping_sub(read(c));
        let context = match predictor.context {
            Context::None => return Prediction { value, slot: None },
            Context::Word(words) => words_before(before).nth(usize::from(words) - 1).unwrap_or(0),
            Context::Value(register) => read(register).cast_unsigned(),
        };
        let hash = (context << 8 | u64::from(field)).wrapping_mul(GOLDEN);
        let slot = (hash >> (64 - SLOT_BITS)) as usize;
        Prediction { value: value.wrapping_add(self.corrections[slot]), slot: Some(slot) }
    }

    #[inline(always)]
    pub fn learn(&mut self, field: u8, prediction: Prediction, value: i64) {
        if let Some(slot) = prediction.slot {
            let error = value.wrapping_sub(prediction.value);
            self.corrections[slot] = self.corrections[slot].wrapping_add(error);
        }
        let last = 1 + 2 * usize::from(field % 255);
        self.registers[last + 1] = std::mem::replace(&mut self.registers[last], value);
    }
}

/// A hash of each word at the end of `text`, from the last one backwards.
#[inline(always)]
pub fn words_before(text: &[u8]) -> impl Iterator<Item = u64> {
    static IN_WORD: [bool; 256] = const_array!(256, |byte| (byte as u8).is_ascii_alphanumeric()
        || matches!(byte as u8, b'-' | b'.' | b'_' | 0x80..));
    let mut bytes = text[text.len().saturating_sub(MAX_REACH)..].iter().rev();
    std::iter::from_fn(move || {
        let last = *bytes.find(|&&byte| IN_WORD[usize::from(byte)])?;
        let others = bytes.by_ref().take_while(|&&byte| IN_WORD[usize::from(byte)]);
        Some(
            others.fold(last.into(), |hash: u64, &byte| {
                hash.wrapping_mul(257).wrapping_add(byte.into())
            }),
        )
    })
}
