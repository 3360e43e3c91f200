//! A block in sections: a table of them, and then one body for all sections of each kind.

use std::ops::Range;

use crate::base::{Fault, Release, Result, ensure, varint};

/// The first stored byte of such a block.
pub const SECTIONED: u8 = 32;
pub const SINCE: Release = Release::V1_1;
/// The most kinds in a block: their costs for one byte fill one vector register.
pub const MAX_KINDS: usize = 16;

const IMPOSSIBLE: &str = "an impossible table of sections";

/// A stretch of a block, and its kind. Kinds are numbered from 0 as they first occur.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Section {
    pub range: Range<usize>,
    pub kind: u8,
}

/// Appends the first byte and the table. The body of each kind follows as a slice.
pub fn write_table(sections: &[Section], out: &mut Vec<u8>) {
    out.push(SECTIONED);
    for Section { range, kind } in sections {
        varint::write(out, (range.len() * MAX_KINDS + usize::from(*kind)) as u64);
    }
}

/// All sections of one kind, joined.
#[derive(Debug, Clone, Copy)]
pub struct Part<'a> {
    pub len: usize,
    pub body: &'a [u8],
}

/// A checked table. It is read anew when it is used, so no list grows with a forged one.
pub struct SectionTable<'a> {
    entries: &'a [u8],
    pub parts: Vec<Part<'a>>,
}

impl<'a> SectionTable<'a> {
    /// Reads all that follows the first byte of a block of `len` original bytes.
    pub fn read(stored: &'a [u8], len: usize) -> Result<Self> {
        let (mut rest, mut lens, mut end) = (stored, Vec::new(), 0);
        while end < len {
            let Section { range, kind } = read_entry(&mut rest, end)?;
            let kind = usize::from(kind);
            ensure(!range.is_empty() && range.end <= len && kind <= lens.len(), IMPOSSIBLE)?;
            lens.resize(lens.len().max(kind + 1), 0);
            lens[kind] += range.len();
            end = range.end;
        }
        let entries = &stored[..stored.len() - rest.len()];
        let read_part = |len| varint::read_slice(&mut rest).map(|body| Part { len, body });
        let parts = lens.into_iter().map(read_part).collect::<Result<_, _>>()?;
        ensure(rest.is_empty(), "the sections have bytes left over")?;
        Ok(Self { entries, parts })
    }

    /// Deals the `joined` sections, which lie kind by kind, out to their places in `block`.
    pub fn scatter(&self, mut joined: &[u8], block: &mut [u8]) {
        let take = |part: &Part| joined.split_off(..part.len).expect("they add up to the block");
        let mut parts: Vec<&[u8]> = self.parts.iter().map(take).collect();
        let (mut entries, mut end) = (self.entries, 0);
        while let Ok(Section { range, kind }) = read_entry(&mut entries, end) {
            end = range.end;
            let bytes = parts[usize::from(kind)].split_off(..range.len());
            block[range].copy_from_slice(bytes.expect("they add up to their part"));
        }
    }
}

fn read_entry(input: &mut &[u8], start: usize) -> Result<Section> {
    let entry = varint::read(input)?;
    let end = usize::try_from(entry / MAX_KINDS as u64).ok().and_then(|len| len.checked_add(start));
    let end = end.ok_or(Fault::Damaged(IMPOSSIBLE))?;
    Ok(Section { range: start..end, kind: (entry % MAX_KINDS as u64) as u8 })
}
