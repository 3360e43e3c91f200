//! Rules literals out of a block with as few steps of backward search as it can.
//!
//! A block that lacks any part of a literal lacks the literal. Searched from its end,
//! `xq_spin_lock` takes twelve steps in source code, but searched from its `q` only two. The blocks
//! of an archive are much alike, so a worker learns from each where to start in the next.

use crate::block::searchable::{Case, FmIndex, SegmentScratch, Stored};
use crate::search::{Literals, Slot};

/// With more spellings of a literal's end than this in a block, the search for it gives up.
const MAX_BRANCHES: usize = 256;

/// What it has cost to start at one slot of a literal.
#[derive(Debug, Clone, Copy, Default)]
struct Record {
    work: usize,
    tries: usize,
}

impl Record {
    /// The mean, as if one more try had been free. One bad try thus does not rule a start out.
    fn hope(self) -> usize {
        self.work / (self.tries + 1)
    }
}

/// What one worker keeps from block to block. It changes no answer, only what an answer costs.
#[derive(Default)]
pub struct Prober {
    /// For each literal, a record for each slot.
    records: Vec<Vec<Record>>,
    scratch: SegmentScratch,
}

impl Prober {
    /// Whether the block of `index` is sure to hold none of the `literals`.
    pub fn rules_out<S: Stored>(
        &mut self,
        literals: &Literals,
        index: &mut FmIndex<S>,
    ) -> Result<bool, S::Error> {
        self.records.resize(literals.iter().len(), Vec::new());
        index.swap_scratch(&mut self.scratch);
        let other_answer = (literals.iter().zip(&mut self.records))
            .map(|(literal, records)| rules_out(literal, literals.case(), records, index))
            .find(|answer| !matches!(answer, Ok(true)));
        index.swap_scratch(&mut self.scratch);
        other_answer.unwrap_or(Ok(true))
    }
}

fn rules_out<S: Stored>(
    literal: &[Slot],
    case: Case,
    records: &mut Vec<Record>,
    index: &mut FmIndex<S>,
) -> Result<bool, S::Error> {
    let has_bytes = |bytes: &[u8]| bytes.iter().all(|&byte| index.count(byte) > 0);
    if !literal.iter().all(|slot| slot.spellings().any(has_bytes)) {
        return Ok(true);
    }
    records.resize(literal.len(), Record::default());
    let start: usize = (0..literal.len()).rev().min_by_key(|&at| records[at].hope()).unwrap_or(0);
    let work_before = index.work();
    let is_absent = lacks(&literal[..=start], case, index)?
        || (start + 1 < literal.len() && lacks(literal, case, index)?);
    if is_absent {
        records[start].work = records[start].work.saturating_add(index.work() - work_before);
        records[start].tries += 1;
    }
    Ok(is_absent)
}

/// Backward search, with a branch for each spelling that the block has.
fn lacks<S: Stored>(slots: &[Slot], case: Case, index: &mut FmIndex<S>) -> Result<bool, S::Error> {
    let mut branches = vec![index.all_rows()];
    for slot in slots.iter().rev() {
        for rows in std::mem::take(&mut branches) {
            for bytes in slot.spellings() {
                branches.extend(index.prepend(bytes, rows.clone(), case)?);
            }
        }
        if !(1..=MAX_BRANCHES).contains(&branches.len()) {
            break;
        }
    }
    Ok(branches.is_empty())
}
