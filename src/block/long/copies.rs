//! The list that says which stretches of a block are copies, and of what.
//!
//! It has a column for each field, since those differ in their statistics. An offset is coded against the
//! one that would carry on the last copy from the same source, as it does after a few changed bytes.

use crate::base::{Fault, Result, ensure, varint};

/// The source that stands for endless zeros. The blocks that the head names follow it.
pub const ZEROS: usize = 0;

/// A stretch of a block that equals new bytes of another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stretch<Source> {
    pub start: usize,
    pub end: usize,
    pub source: Source,
    /// Where it begins in the source's new bytes.
    pub offset: usize,
}

impl<Source> Stretch<Source> {
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// How far its bytes lie further on in the source than in the block.
    fn shift(&self) -> i64 {
        self.offset as i64 - self.start as i64
    }
}

/// The list of `copies` from zeros and so many `sources`; empty if there are none.
pub fn write(copies: &[Stretch<usize>], sources: usize) -> Vec<u8> {
    let mut columns: [Vec<u8>; 4] = Default::default();
    let (mut shifts, mut done) = (vec![0; 1 + sources], 0);
    for copy in copies {
        let [sources, gaps, lens, offsets] = &mut columns;
        sources.push(copy.source as u8);
        varint::write(gaps, (copy.start - done) as u64);
        varint::write(lens, copy.len() as u64);
        if copy.source != ZEROS {
            let before = std::mem::replace(&mut shifts[copy.source], copy.shift());
            varint::write(offsets, varint::zigzag(copy.shift() - before));
        }
        done = copy.end;
    }
    let mut list = Vec::new();
    for column in columns.iter().filter(|_| !copies.is_empty()) {
        varint::write(&mut list, column.len() as u64);
        list.extend(column);
    }
    list
}

/// Fills `block` with its `new` bytes and the copies of the `list`.
pub fn apply(
    mut list: &[u8],
    mut new: &[u8],
    sources: &[&[u8]],
    mut block: &mut [u8],
) -> Result<()> {
    const MISFIT: Fault = Fault::Damaged("a block's copies do not add up to its length");
    const ASTRAY: Fault = Fault::Damaged("a copy reaches outside its source");
    let (mut columns, len): ([&[u8]; 4], usize) = ([&[]; 4], block.len());
    if !list.is_empty() {
        for column in &mut columns {
            *column = varint::read_slice(&mut list)?;
        }
    }
    let [numbers, mut gaps, mut lens, mut offsets] = columns;
    let mut shifts = vec![0_i64; sources.len()];
    for number in numbers.iter().map(|&number| usize::from(number)) {
        let gap = new.split_off(..varint::read_up_to(&mut gaps, len)?).ok_or(MISFIT)?;
        block.split_off_mut(..gap.len()).ok_or(MISFIT)?.copy_from_slice(gap);
        let start = len - block.len();
        let copy = block.split_off_mut(..varint::read_up_to(&mut lens, len)?).ok_or(MISFIT)?;
        if number == ZEROS {
            copy.fill(0);
            continue;
        }
        let (source, shift) = sources.iter().zip(&mut shifts).nth(number - 1).ok_or(ASTRAY)?;
        *shift = shift.saturating_add(varint::unzigzag(varint::read(&mut offsets)?));
        let offset = usize::try_from(shift.saturating_add(start as i64)).map_err(|_| ASTRAY)?;
        let bytes = source.get(offset..).and_then(|rest| rest.get(..copy.len()));
        copy.copy_from_slice(bytes.ok_or(ASTRAY)?);
    }
    let is_used_up = [list, gaps, lens, offsets].iter().all(|rest| rest.is_empty());
    ensure(is_used_up, "bytes follow a block's copies")?;
    (block.len() == new.len()).then(|| block.copy_from_slice(new)).ok_or(MISFIT)
}
