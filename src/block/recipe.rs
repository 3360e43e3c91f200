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
    /// What release 1.0 has in place of `Packed`. It is only read.
    Bounded(Order),
    /// By a few bits of context, with ties in their order of arrival.
    Packed,
    /// The column is the text.
    None,
}

/// How the column becomes bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coder {
    /// Move-to-front, zero runs and static Huffman tables.
    Huffman,
    /// What release 1.0 has in place of `Linear`,
    Quick,
    /// and of `Logistic`.
    Mixing,
    /// Zero runs and static Huffman tables, without move-to-front.
    Unranked,
    /// Context mixing that follows the LF-mapping. Only for a short column of the full sort.
    Aware,
    /// Adaptive arithmetic coding of the runs.
    Linear,
    /// The same, with context mixing.
    Logistic,
}

/// The sorts and coders in the order of their ids, which start at 1.
const SORTS: [Sort; 5] =
    [Sort::Full, Sort::Bounded(Order::Four), Sort::Bounded(Order::Six), Sort::None, Sort::Packed];
const CODERS: [Coder; 7] = [
    Coder::Huffman,
    Coder::Quick,
    Coder::Mixing,
    Coder::Unranked,
    Coder::Aware,
    Coder::Linear,
    Coder::Logistic,
];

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
