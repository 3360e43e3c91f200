//! Predictive (delta) coding of the numbers in tables, logs and JSON: only residuals are kept.
//!
//! The BWT loses a byte's position, which is what predicts a counter, a time or an address. A
//! *field* is a set of numbers that play one role, such as a column. Each has a notation, which
//! says how its values are written, and a predictor. In
//!
//! ```text
//! 1000,1255,US
//! 1256,1511,DE
//! ```
//!
//! the first field is the second plus 1, and the second is the first plus 255. What remains is the
//! *skeleton*, in which a *mark* stands for both numbers and their comma, and a stream of residuals
//! for each field.
//!
//! Only the encoder looks for numbers (`lexer`), tells fields apart (`keys`) and weighs them (`plan`).
//! The decoder follows the marks and the `schema`, so all of that may change without a new format.

mod cells;
mod decode;
mod encode;
mod keys;
mod lexer;
mod notation;
mod plan;
mod predictor;
mod residuals;
mod schema;
#[cfg(test)]
mod tests;

use super::{Brief, Filter, Outlook, Output, Remainder, Role, Split};
use crate::base::{Release, Result, varint};
use plan::FieldPlan;

/// The side streams before those of the fields: the schema, and the raw bits.
const FIXED_SIDES: usize = 2;

pub struct Fields {
    /// The encoder's plan. The decoder has the schema instead.
    plan: Option<FieldPlan>,
    /// The fields that have a stream of tokens, once that has been read.
    coded: usize,
}

impl Filter for Fields {
    const ID: u8 = 11;
    const NAME: &str = "fields";
    const SINCE: Release = Release::V1_1;
    const OUTPUT: Output = Output::Split;
    const ROLE: Role = Role::Structure;
    /// Residuals lack the far-off contexts from which the sort learns.
    const TRIAL_BIAS: i64 = 4;

    fn propose(text: &[u8], brief: &Brief) -> Option<Self> {
        let plan = FieldPlan::new(text, brief)?;
        Some(Self { plan: Some(plan), coded: 0 })
    }

    fn outlook(&self) -> Outlook {
        let Some(plan) = &self.plan else { return Outlook::SURE };
        let remainder = Remainder::Skeleton;
        Outlook { saving: plan.saving, fixed_cost: plan.fixed_cost(), remainder, ..Outlook::SURE }
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        let Some(plan) = &self.plan else { return Ok(None) };
        let split = encode::apply(text, plan, out)?;
        Ok(split.inspect(|split| varint::write(header, (split.sides.len() - FIXED_SIDES) as u64)))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        Ok(Self { plan: None, coded: varint::read_up_to(input, u8::MAX.into())? })
    }

    fn sides(&self) -> usize {
        FIXED_SIDES + self.coded
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        decode::undo(streams[0], &streams[1..], text)
    }
}
