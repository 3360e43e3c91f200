//! FM-index backward search: whether a block holds a string, from a few segments of its column.
//!
//! The suffixes that begin with a string fill one range of rows. The LF-mapping takes those that
//! follow a byte `c` to the range for `c` and that string. So each byte of a string, last first,
//! takes two rank queries, Occ(c, row): one at each end of the range.

use std::borrow::Cow;
use std::ops::Range;

use super::directory::{Directory, Edges, Segment};
use super::occurrences::OccTable;
use crate::base::{Fault, ensure, memory};
use crate::entropy::huffman::pieces;
use crate::rank;
use crate::sort::bwt;

/// How many rows at the start of a range are checked for case. More would need more decoding.
const TRIM_REACH: usize = 2 << 10;

/// Whether ASCII letters must be in the case in which they are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Exact,
    Any,
}

/// Where an [`FmIndex`] gets a block's stored bytes.
pub trait Stored {
    type Error;

    /// The bytes in `range`, which lies within the block.
    fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>, Self::Error>;

    /// The error for a `fault` in those bytes.
    fn error(&self, fault: Fault) -> Self::Error;
}

/// The rows that begin with some string.
#[derive(Debug, Clone)]
pub struct Rows {
    /// Their places in the column.
    places: Range<usize>,
    /// The string's first byte.
    first: Option<u8>,
}

/// Room for the segments that an [`FmIndex`] decodes.
#[derive(Default)]
pub struct SegmentScratch {
    symbols: Vec<u16>,
    columns: Vec<u8>,
}

/// The FM-index of a block. Segments are read and decoded only when a query needs them.
pub struct FmIndex<'a, S> {
    stored: &'a S,
    len: usize,
    directory: Directory<'a>,
    counts: OccTable<'a>,
    decoder: Option<pieces::Decoder>,
    /// The running totals of each byte; empty until they are needed.
    totals: Vec<Vec<usize>>,
    /// Where in `scratch` the decoded start of each segment lies, once it has been needed.
    decoded: Vec<Option<Range<usize>>>,
    scratch: SegmentScratch,
    /// How much of `scratch` is set aside for those segments.
    filled: usize,
    work: usize,
}

impl<'a, S: Stored> FmIndex<'a, S> {
    /// The index of a block of `len` original and `stored_len` stored bytes, which begin with a
    /// `head` of at least [`head_len`](super::head_len).
    pub fn new(
        head: &'a [u8],
        stored: &'a S,
        stored_len: usize,
        len: usize,
    ) -> Result<Self, Fault> {
        let directory = Directory::read(head, stored_len, len)?;
        let counts = OccTable::read(directory.counts, len)?;
        Ok(Self {
            stored,
            len,
            decoded: vec![None; directory.segments.len()],
            directory,
            counts,
            decoder: None,
            totals: vec![Vec::new(); 256],
            scratch: SegmentScratch::default(),
            filled: 0,
            work: 0,
        })
    }

    /// The block's first and last bytes.
    pub fn edges(&self) -> &Edges {
        &self.directory.edges
    }

    /// How often `byte` occurs in the block, in either case.
    pub fn count(&self, byte: u8) -> usize {
        self.counts.total(byte.to_ascii_lowercase())
    }

    /// False only if the block lacks `string`. For [`Case::Any`] the answer is exact; otherwise it
    /// may be true where the block has the string only in another case.
    pub fn may_hold(&mut self, string: &[u8], case: Case) -> Result<bool, S::Error> {
        Ok(self.prepend(string, self.all_rows(), case)?.is_some())
    }

    /// The rows that begin with the empty string.
    pub fn all_rows(&self) -> Rows {
        Rows { places: 0..self.len, first: None }
    }

    /// From the `rows` that begin with some string to those with `bytes` before it, if there are any.
    pub fn prepend(
        &mut self,
        bytes: &[u8],
        mut rows: Rows,
        case: Case,
    ) -> Result<Option<Rows>, S::Error> {
        if bytes.iter().any(|&byte| self.count(byte) == 0) {
            return Ok(None);
        }
        // The marker's row has no place in the column.
        let marker_row = self.directory.start_rows[0] as usize;
        let place = |row: usize| row - usize::from(row > marker_row);
        for &byte in bytes.iter().rev() {
            if let (Case::Exact, Some(next)) = (case, rows.first)
                && byte.is_ascii_alphabetic()
            {
                rows.places = self.trim(rows.places, bwt::marked(byte, next))?;
            }
            let found = self.step(rows.places, byte.to_ascii_lowercase())?;
            if found.is_empty() {
                return Ok(None);
            }
            rows = Rows { places: place(found.start)..place(found.end), first: Some(byte) };
        }
        Ok(Some(rows))
    }

    /// How many symbols have been decoded so far: the cost of the queries.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Trades scratch space, so that one index after another can use the same.
    pub fn swap_scratch(&mut self, scratch: &mut SegmentScratch) {
        std::mem::swap(&mut self.scratch, scratch);
        self.decoded.fill(None);
        self.filled = 0;
    }

    /// One step of backward search: the LF-mapping of the occurrences of `byte` in `places`.
    fn step(&mut self, places: Range<usize>, byte: u8) -> Result<Range<usize>, S::Error> {
        if places.is_empty() {
            return Ok(0..0);
        }
        if self.totals[usize::from(byte)].is_empty() {
            self.totals[usize::from(byte)] = (self.counts.running_totals(byte, self.decoded.len()))
                .map_err(|fault| self.stored.error(fault))?;
        }
        let first_row: usize = 1 + self.counts.below(byte);
        // The end comes first, since the start of a narrow range is decoded on the way to it.
        let end = self.count_before(places.end, byte)?;
        Ok(first_row + self.count_before(places.start, byte)?..first_row + end)
    }

    /// Occ(`byte`, `place`): the occurrences before `place`. The byte's totals must be loaded.
    fn count_before(&mut self, place: usize, byte: u8) -> Result<usize, S::Error> {
        let number = self.segment_at(place);
        let totals = &self.totals[usize::from(byte)][number..];
        let &[before, after, ..] = totals else { return Ok(totals[0]) };
        let inside = place - self.directory.segments[number].column.start;
        if inside == 0 || before == after {
            return Ok(before);
        }
        let count = before + count_folded(self.column(number, inside)?, byte);
        ensure(count <= after, "the index has the wrong counts")
            .map_err(|fault| self.stored.error(fault))?;
        Ok(count)
    }

    /// Narrows `places` at both ends to occurrences of exactly `letter`. It reads only the segments
    /// at those ends, which the next step needs anyway.
    fn trim(&mut self, mut places: Range<usize>, letter: u8) -> Result<Range<usize>, S::Error> {
        if places.is_empty() {
            return Ok(places);
        }
        let bottom = self.part(self.segment_at(places.end - 1), places.clone())?;
        places.end -= bottom.len() - memchr::memrchr(letter, bottom).map_or(0, |at| at + 1);
        if !places.is_empty() {
            let near = places.start..places.end.min(places.start + TRIM_REACH);
            let top = self.part(self.segment_at(places.start), near)?;
            places.start += memchr::memchr(letter, top).unwrap_or(top.len());
        }
        Ok(places)
    }

    /// The bytes at those `places` that lie in the segment of this `number`.
    fn part(&mut self, number: usize, places: Range<usize>) -> Result<&[u8], S::Error> {
        let Range { start, end } = self.directory.segments[number].column;
        Ok(&self.column(number, places.end.min(end) - start)?[places.start.max(start) - start..])
    }

    /// The number of the segment that holds `place`; past the column's end, their count.
    fn segment_at(&self, place: usize) -> usize {
        self.directory.segments.partition_point(|segment| segment.column.end <= place)
    }

    /// The first `len` bytes of the segment of this `number`.
    fn column(&mut self, number: usize, len: usize) -> Result<&[u8], S::Error> {
        let Segment { column, stored, .. } = self.directory.segments[number].clone();
        let (start, wanted) = match self.decoded[number].clone() {
            Some(known) if known.len() >= len => return Ok(&self.scratch.columns[known][..len]),
            // A segment that is needed twice is likely to be needed again, so all of it is decoded.
            Some(known) => (known.start, column.len()),
            None => {
                self.filled += column.len();
                (self.filled - column.len(), len)
            }
        };
        let block = self.stored;
        let coded = block.read(stored)?;
        let known =
            self.decode(number, &coded, start, wanted).map_err(|fault| block.error(fault))?;
        self.decoded[number] = Some(start..start + known);
        Ok(&self.scratch.columns[start..][..len])
    }

    /// Decodes the `wanted` bytes of a segment, or a few more, to `start` in the scratch space.
    fn decode(
        &mut self,
        number: usize,
        coded: &[u8],
        start: usize,
        wanted: usize,
    ) -> Result<usize, Fault> {
        let segment: &Segment = &self.directory.segments[number];
        segment.check(coded)?;
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(self.directory.decoder()?),
        };
        let SegmentScratch { symbols, columns } = &mut self.scratch;
        if self.filled > columns.len() {
            memory::reserve(columns, self.filled.next_power_of_two().min(self.len))?;
            columns.resize(self.filled, 0);
        }
        let symbols = memory::scratch(symbols, segment.symbols)?;
        let mut length = rank::Length::default();
        let count = decoder.read_until(coded, symbols, |group| length.add(group) >= wanted)?;
        self.work += count;
        let column = &mut columns[start..][..segment.column.len()];
        let len = rank::decode([&symbols[..count]], self.directory.list, column)?;
        ensure(len >= wanted, "the symbols end before their segment does").map(|()| len)
    }
}

/// How many of fewer than 65,536 bytes are `small` or its capital.
fn count_folded(bytes: &[u8], small: u8) -> usize {
    let case_bit = small ^ small.to_ascii_uppercase();
    bytes.iter().map(|&byte| u16::from(byte | case_bit == small)).sum::<u16>().into()
}
