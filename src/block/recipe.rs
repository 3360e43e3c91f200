//! The head of a sorted block: which sort, which coder and which filters made it.

use super::filters::Step;
use crate::base::{Fault, ensure, varint};
use crate::sort::bounded::Order;

/// The most filters on one block.
const MAX_FILTERS: usize = 7;
/// Stands in place of a filter after the last one.
const NO_MORE_FILTERS: u8 = 0;

/// How the filtered text becomes a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Full,
    Bounded(Order),
}

/// How the column becomes bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coder {
    /// Move-to-front, zero runs and static Huffman tables.
    Huffman,
    /// Adaptive arithmetic coding of the runs.
    Quick,
    /// The same, with context mixing.
    Mixing,
}

/// The sorts and coders in the order of their ids, which start at 1.
const SORTS: [Sort; 3] = [Sort::Full, Sort::Bounded(Order::Four), Sort::Bounded(Order::Six)];
const CODERS: [Coder; 3] = [Coder::Huffman, Coder::Quick, Coder::Mixing];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Recipe {
    pub sort: Sort,
    pub coder: Coder,
    /// In the order in which they were applied.
    pub filters: Vec<Step>,
}

impl Recipe {
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend([id_of(self.sort, &SORTS), id_of(self.coder, &CODERS)]);
        self.filters.iter().for_each(|step| step.write(out));
        out.push(NO_MORE_FILTERS);
    }

    /// Takes the recipe of a block of `len` original bytes off `input`.
    pub fn read(input: &mut &[u8], mut len: usize) -> Result<Self, Fault> {
        let sort: Sort = read_id(input, &SORTS, "sort")?;
        let coder: Coder = read_id(input, &CODERS, "coder")?;
        let mut filters: Vec<Step> = Vec::new();
        loop {
            let [id]: [u8; 1] = varint::read_bytes(input)?;
            if id == NO_MORE_FILTERS {
                return Ok(Self { sort, coder, filters });
            }
            let step: Step = Step::read(id, input, len)?;
            ensure(filters.len() < MAX_FILTERS, "a block has too many filters")?;
            len = step.len;
            filters.push(step);
        }
    }
}

fn id_of<T: PartialEq>(stage: T, known: &[T]) -> u8 {
    known.iter().position(|other| *other == stage).expect("every stage is listed") as u8 + 1
}

fn read_id<T: Copy>(input: &mut &[u8], known: &[T], stage: &'static str) -> Result<T, Fault> {
    let [id]: [u8; 1] = varint::read_bytes(input)?;
    known.get(usize::from(id).wrapping_sub(1)).copied().ok_or(Fault::Unsupported { stage, id })
}
