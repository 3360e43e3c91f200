//! The head of a coded block: which sort, which coder and which filters made it.

use super::filters::Step;
use crate::base::{Fault, Result, ensure, varint};
use crate::sort::bounded::Order;

/// The first stored byte of a block that is kept as it is.
pub const RAW: u8 = 0;
/// The most filters on one block.
const MAX_FILTERS: usize = 7;
/// Stands in place of a filter after the last one.
pub const NO_MORE_FILTERS: u8 = 0;

/// How the filtered text becomes a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Full,
    Bounded(Order),
    /// The bounded sort of each mebibyte on its own.
    Slabs(Order),
    /// The column is the text.
    None,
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
    /// Zero runs and static Huffman tables, without move-to-front.
    Unranked,
    /// Context mixing that follows the LF-mapping. Only for a short column of the full sort.
    Aware,
}

/// The sorts and coders in the order of their ids, which start at 1.
const SORTS: [Sort; 6] = [
    Sort::Full,
    Sort::Bounded(Order::Four),
    Sort::Bounded(Order::Six),
    Sort::None,
    Sort::Slabs(Order::Four),
    Sort::Slabs(Order::Six),
];
const CODERS: [Coder; 5] =
    [Coder::Huffman, Coder::Quick, Coder::Mixing, Coder::Unranked, Coder::Aware];

/// What follows the filters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stages {
    pub sort: Sort,
    pub coder: Coder,
}

impl Stages {
    /// The first two bytes of a recipe.
    pub fn ids(self) -> [u8; 2] {
        [id_of(self.sort, &SORTS), id_of(self.coder, &CODERS)]
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Recipe<'a> {
    pub stages: Stages,
    /// In the order in which they were applied.
    pub filters: Vec<Step<'a>>,
}

impl<'a> Recipe<'a> {
    /// Takes the recipe of a block of `len` original bytes off `input`.
    pub fn read(input: &mut &'a [u8], mut len: usize) -> Result<Self> {
        let sort = read_id(input, &SORTS, "sort")?;
        let stages = Stages { sort, coder: read_id(input, &CODERS, "coder")? };
        let mut filters = Vec::new();
        loop {
            let [id] = varint::read_bytes(input)?;
            if id == NO_MORE_FILTERS {
                return Ok(Self { stages, filters });
            }
            let step = Step::read(id, input, len)?;
            ensure(filters.len() < MAX_FILTERS, "a block has too many filters")?;
            len = step.len;
            filters.push(step);
        }
    }
}

fn id_of<T: PartialEq>(stage: T, known: &[T]) -> u8 {
    known.iter().position(|other| *other == stage).expect("every stage is listed") as u8 + 1
}

fn read_id<T: Copy>(input: &mut &[u8], known: &[T], stage: &'static str) -> Result<T> {
    let [id] = varint::read_bytes(input)?;
    known.get(usize::from(id).wrapping_sub(1)).copied().ok_or(Fault::Unsupported { stage, id })
}
