//! What the decoder must be told: the fields, and the marks that stand for their numbers.

use super::notation::Notation;
use super::predictor::Predictor;
use super::residuals::ResidualCode;
use crate::base::{Fault, Result, ensure, varint};

/// After the escape, this byte stands for the escape itself. All lower ones may be marks.
pub const LITERAL: u8 = 255;
/// The most bytes between two numbers of one mark.
pub const MAX_GAP: usize = 32;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    pub notation: Notation,
    pub predictor: Predictor,
    /// How residuals become tokens. Without a code they follow the mark in the skeleton, where the
    /// sort sees them beside the text around them.
    pub code: Option<ResidualCode>,
}

/// A mark that stands for all of an earlier one, some bytes, and one more number.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Chain {
    pub head: u8,
    pub gap: Vec<u8>,
    pub field: u8,
}

/// The first marks are the fields, each for one number. The chains have the marks after those.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schema {
    /// The byte before each mark.
    pub escape: u8,
    pub fields: Vec<Field>,
    pub chains: Vec<Chain>,
}

impl Schema {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.escape, self.fields.len() as u8, self.chains.len() as u8]);
        for field in &self.fields {
            field.notation.write(out);
            field.predictor.write(out);
            out.push(field.code.is_some().into());
            field.code.iter().for_each(|code| code.write(out));
        }
        for chain in &self.chains {
            out.extend([chain.head, chain.field, chain.gap.len() as u8]);
            out.extend(&chain.gap);
        }
    }

    /// Reads all of `input`.
    pub fn read(mut input: &[u8]) -> Result<Self> {
        const IMPOSSIBLE: &str = "an impossible schema";
        let input = &mut input;
        let [escape, field_count, chain_count] = varint::read_bytes(input)?;
        let marks = field_count.checked_add(chain_count).ok_or(Fault::Damaged(IMPOSSIBLE))?;
        let mut schema = Self { escape, fields: Vec::new(), chains: Vec::new() };
        for _ in 0..field_count {
            let notation = Notation::read(input)?;
            let predictor = Predictor::read(input, field_count.into())?;
            let [has_code] = varint::read_bytes(input)?;
            ensure(has_code <= 1, IMPOSSIBLE)?;
            let code = (has_code == 1).then(|| ResidualCode::read(input)).transpose()?;
            schema.fields.push(Field { notation, predictor, code });
        }
        for mark in field_count..marks {
            let [head, field] = varint::read_bytes(input)?;
            let gap = varint::read_slice(input)?;
            ensure(head < mark && field < field_count && gap.len() <= MAX_GAP, IMPOSSIBLE)?;
            schema.chains.push(Chain { head, gap: gap.to_vec(), field });
        }
        ensure(input.is_empty(), IMPOSSIBLE)?;
        Ok(schema)
    }
}
