//! The format of a block: which filters, which sort and which coder made it, and what each has left.
//!
//! Every release must read what is written here, so this folder only grows by new methods.

mod coders;
pub mod restore;
pub mod sections;
mod sorts;
mod summary;
pub mod writer;

pub use coders::{CODERS, Coder};
pub use sorts::{MAX_PIECE_LEN, SORTS, Sort};
pub use summary::Filters;

use crate::base::{Fault, Result, ensure, varint};
use crate::filter::{FILTERS, Instance, Output};

/// The first stored byte of a block that is kept as it is.
pub const RAW: u8 = 0;
/// The most filters on one block.
const MAX_FILTERS: usize = 7;
/// Stands in place of a filter after the last one.
const NO_MORE_FILTERS: u8 = 0;

/// What follows the filters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stages {
    pub sort: Sort,
    pub coder: Coder,
}

struct Recipe<'a> {
    stages: Stages,
    /// In the order in which they were applied.
    steps: Vec<Step<'a>>,
}

/// A filter, and what it left.
struct Step<'a> {
    filter: Instance,
    /// The length of the main stream.
    len: usize,
    sides: Vec<Side<'a>>,
}

/// A stream that a filter set aside, and its stored form.
struct Side<'a> {
    len: usize,
    body: &'a [u8],
}

impl<'a> Recipe<'a> {
    /// Takes the recipe of a block of `len` original bytes off `input`.
    fn read(input: &mut &'a [u8], mut len: usize) -> Result<Self> {
        let sort = read_id(input, &SORTS, "sort")?.sort;
        let stages = Stages { sort, coder: read_id(input, &CODERS, "coder")?.coder };
        let mut steps = Vec::new();
        loop {
            let [id] = varint::read_bytes(input)?;
            if id == NO_MORE_FILTERS {
                return Ok(Self { stages, steps });
            }
            let step = Step::read(id, input, len)?;
            ensure(steps.len() < MAX_FILTERS, "a block has too many filters")?;
            len = step.len;
            steps.push(step);
        }
    }
}

impl<'a> Step<'a> {
    /// Takes what follows `id` off `input`, for a filter that was given `given` bytes.
    fn read(id: u8, input: &mut &'a [u8], given: usize) -> Result<Self> {
        let row = FILTERS.iter().find(|row| row.has_id(id));
        let row = row.ok_or(Fault::Unsupported { stage: "filter", id })?;
        let len = if has_length(row.output) { varint::read_up_to(input, given)? } else { given };
        let (filter, mut room) = ((row.read)(id, input)?, given - len);
        let read_side = |_| {
            let len = varint::read(input)?;
            ensure(len <= room as u64, "the side streams are longer than the block")?;
            room -= len as usize;
            let body = if len == 0 { &[] } else { varint::read_slice(input)? };
            Ok(Side { len: len as usize, body })
        };
        let sides = (0..filter.sides).map(read_side).collect::<Result<_>>()?;
        Ok(Self { filter, len, sides })
    }
}

/// Whether a recipe gives the length of the main stream of such an `output`.
fn has_length(output: Output) -> bool {
    !matches!(output, Output::InPlace | Output::SameLength)
}

/// Takes a number off `input`, and returns its row. The numbers in a `table` start at 1.
fn read_id<'t, T>(input: &mut &[u8], table: &'t [T], stage: &'static str) -> Result<&'t T> {
    let [id] = varint::read_bytes(input)?;
    table.get(usize::from(id).wrapping_sub(1)).ok_or(Fault::Unsupported { stage, id })
}
