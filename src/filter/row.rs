//! Filters of any type: as a row of the table, and as an instance with its parameters.

use std::ops::Range;

use super::interface::{Brief, Filter, Outlook, Output, Role};
use super::split::Split;
use crate::base::{Release, Result};

/// The constants of a [`Filter`], and the ways to get an instance of it.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub id: u8,
    pub later_id: Option<u8>,
    pub name: &'static str,
    pub since: Release,
    pub output: Output,
    pub role: Role,
    pub trial_bias: i64,
    pub room: fn(usize, usize) -> usize,
    pub propose: fn(&[u8], &Brief) -> Option<Instance>,
    pub read: fn(u8, &mut &[u8]) -> Result<Instance>,
}

impl Row {
    pub const fn of<F: Filter>() -> Self {
        Self {
            id: F::ID,
            later_id: F::LATER_ID,
            name: F::NAME,
            since: F::SINCE,
            output: F::OUTPUT,
            role: F::ROLE,
            trial_bias: F::TRIAL_BIAS,
            room: F::room,
            propose: |text, brief| {
                (F::SINCE <= brief.release).then(|| F::propose(text, brief))?.map(Instance::of)
            },
            read: |id, header| F::read(id, header).map(Instance::of),
        }
    }

    pub fn has_id(&self, id: u8) -> bool {
        self.id == id || self.later_id == Some(id)
    }
}

/// A filter with its parameters, and the answers that it gives of itself.
pub struct Instance {
    pub row: Row,
    pub id: u8,
    pub sides: usize,
    pub outlook: Outlook,
    pub filter: Box<dyn Transform>,
}

impl Instance {
    pub fn of<F: Filter>(filter: F) -> Self {
        let (id, sides, outlook) = (filter.id(), filter.sides(), filter.outlook());
        Self { row: Row::of::<F>(), id, sides, outlook, filter: Box::new(filter) }
    }
}

/// The methods of [`Filter`] that do its work, in a form that a trait object can have.
pub trait Transform: Send + Sync {
    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>>;
    fn apply_to_piece(&self, text: &[u8], piece: Range<usize>, out: &mut [u8]) -> bool;
    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()>;
}

impl<F: Filter> Transform for F {
    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        Filter::apply(self, text, out, header)
    }

    fn apply_to_piece(&self, text: &[u8], piece: Range<usize>, out: &mut [u8]) -> bool {
        Filter::apply_to_piece(self, text, piece, out)
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        Filter::undo(self, streams, text)
    }
}
