//! Backward search: whether a block holds a string, from a few segments of its last column.
//!
//! The suffixes that begin with a string fill one range of rows. Those among them that follow a
//! byte `c` lead, by the LF-mapping, to the range for `c` and that string. So each byte of a string,
//! last first, takes two counts of `c` in the column: above the range, and above its end.

use std::borrow::Cow;
use std::ops::Range;

use super::counts::Counts;
use super::directory::{Directory, Edges, Segment};
use crate::base::{Fault, ensure};
use crate::entropy::huffman::pieces;
use crate::sort::bwt;

/// Whether ASCII letters must be in the case in which they are given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Exact,
    Any,
}

/// Where an [`Index`] gets a block's stored bytes.
pub trait Stored {
    type Error;

    /// The bytes in `range`, which lies within the block.
    fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>, Self::Error>;

    /// The error for a `fault` in those bytes.
    fn error(&self, fault: Fault) -> Self::Error;
}

/// A searchable block, of which segments are read and decoded only as questions call for them.
pub struct Index<'a, S> {
    stored: &'a S,
    len: usize,
    directory: Directory<'a>,
    counts: Counts<'a>,
    decoder: Option<pieces::Decoder>,
    /// The column of each segment; empty until it is needed.
    columns: Vec<Vec<u8>>,
    /// The running totals of each byte; likewise.
    totals: Vec<Vec<usize>>,
    symbols: Vec<u16>,
}

impl<'a, S: Stored> Index<'a, S> {
    /// The index of a block of `len` original and `stored_len` stored bytes, which begin with a
    /// `head` of at least [`head_len`](super::head_len).
    pub fn new(
        head: &'a [u8],
        stored: &'a S,
        stored_len: usize,
        len: usize,
    ) -> Result<Self, Fault> {
        let directory: Directory = Directory::read(head, stored_len, len)?;
        let counts: Counts = Counts::read(directory.counts, len)?;
        let columns: Vec<Vec<u8>> = vec![Vec::new(); directory.segments.len()];
        let totals: Vec<Vec<usize>> = vec![Vec::new(); 256];
        Ok(Self {
            stored,
            len,
            directory,
            counts,
            decoder: None,
            columns,
            totals,
            symbols: Vec::new(),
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
        self.may_hold_any(&[string], case)
    }

    /// The same for several `strings`. Neighbours with a common end share the steps for it.
    pub fn may_hold_any(
        &mut self,
        strings: &[impl AsRef<[u8]>],
        case: Case,
    ) -> Result<bool, S::Error> {
        // The places for ever longer ends of the latest string, until one is found to be absent.
        let mut trail: Vec<Option<Range<usize>>> = vec![Some(0..self.len)];
        let mut latest: &[u8] = &[];
        for string in strings.iter().map(AsRef::as_ref) {
            if string.iter().any(|&byte| self.count(byte) == 0) {
                continue;
            }
            let pairs = string.iter().rev().zip(latest.iter().rev());
            trail.truncate(1 + pairs.take_while(|(one, other)| one == other).count());
            latest = string;
            while let Some(Some(places)) = trail.last().cloned() {
                let Some(at) = string.len().checked_sub(trail.len()) else { return Ok(true) };
                trail.push(self.prepend(&string[at..], places, case)?);
            }
        }
        Ok(false)
    }

    /// From the `places` of the rows that begin with `string[1..]` to those for `string`, if any do.
    fn prepend(
        &mut self,
        string: &[u8],
        mut places: Range<usize>,
        case: Case,
    ) -> Result<Option<Range<usize>>, S::Error> {
        if let (Case::Exact, &[letter, next, ..]) = (case, string)
            && letter.is_ascii_alphabetic()
        {
            places = self.trim(places, bwt::marked(letter, next))?;
        }
        let rows: Range<usize> = self.step(places, string[0].to_ascii_lowercase())?;
        // The marker's row has no place in the column.
        let marker_row: usize = self.directory.start_rows[0] as usize;
        let place = |row: usize| row - usize::from(row > marker_row);
        Ok((!rows.is_empty()).then(|| place(rows.start)..place(rows.end)))
    }

    /// The rows to which the occurrences of `byte`, in either case, at these `places` lead.
    fn step(&mut self, places: Range<usize>, byte: u8) -> Result<Range<usize>, S::Error> {
        if places.is_empty() {
            return Ok(0..0);
        }
        if self.totals[usize::from(byte)].is_empty() {
            self.totals[usize::from(byte)] = (self.counts.running_totals(byte, self.columns.len()))
                .map_err(|fault| self.stored.error(fault))?;
        }
        let first_row: usize = 1 + self.counts.below(byte);
        let start: usize = self.count_before(places.start, byte)?;
        Ok(first_row + start..first_row + self.count_before(places.end, byte)?)
    }

    /// How often `byte`, whose running totals are known, occurs before `place`.
    fn count_before(&mut self, place: usize, byte: u8) -> Result<usize, S::Error> {
        let number: usize = self.segment_at(place);
        let totals: &[usize] = &self.totals[usize::from(byte)][number..];
        let &[before, after, ..] = totals else { return Ok(totals[0]) };
        let inside: usize = place - self.directory.segments[number].column.start;
        if inside == 0 || before == after {
            return Ok(before);
        }
        let count: usize = before + count_folded(&self.column(number)?[..inside], byte);
        ensure(count <= after, "the index has the wrong counts")
            .map_err(|fault| self.stored.error(fault))?;
        Ok(count)
    }

    /// Drops from both ends of `places` what is not exactly `letter`. Only the segments at those
    /// ends are looked at, which the next step needs in any event.
    fn trim(&mut self, mut places: Range<usize>, letter: u8) -> Result<Range<usize>, S::Error> {
        if places.is_empty() {
            return Ok(places);
        }
        let top: &[u8] = self.part(self.segment_at(places.start), &places)?;
        places.start += memchr::memchr(letter, top).unwrap_or(top.len());
        if !places.is_empty() {
            let bottom: &[u8] = self.part(self.segment_at(places.end - 1), &places)?;
            places.end -= bottom.len() - memchr::memrchr(letter, bottom).map_or(0, |at| at + 1);
        }
        Ok(places)
    }

    /// The bytes at those `places` that lie in the segment of this `number`.
    fn part(&mut self, number: usize, places: &Range<usize>) -> Result<&[u8], S::Error> {
        let Range { start, end } = self.directory.segments[number].column;
        Ok(&self.column(number)?[places.start.max(start) - start..places.end.min(end) - start])
    }

    /// The number of the segment that holds `place`; past the column's end, their count.
    fn segment_at(&self, place: usize) -> usize {
        self.directory.segments.partition_point(|segment| segment.column.end <= place)
    }

    fn column(&mut self, number: usize) -> Result<&[u8], S::Error> {
        if self.columns[number].is_empty() {
            let stored: &S = self.stored;
            let coded: Cow<[u8]> = stored.read(self.directory.segments[number].stored.clone())?;
            self.columns[number] =
                self.decode(number, &coded).map_err(|fault| stored.error(fault))?;
        }
        Ok(&self.columns[number])
    }

    fn decode(&mut self, number: usize, coded: &[u8]) -> Result<Vec<u8>, Fault> {
        let decoder: &pieces::Decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(self.directory.decoder()?),
        };
        let segment: &Segment = &self.directory.segments[number];
        let mut column: Vec<u8> = vec![0; segment.column.len()];
        self.symbols.resize(segment.symbols, 0);
        segment.decode(coded, decoder, self.directory.list, &mut self.symbols, &mut column)?;
        Ok(column)
    }
}

/// How many of fewer than 65,536 bytes are `small` or its capital.
fn count_folded(bytes: &[u8], small: u8) -> usize {
    let case_bit: u8 = small ^ small.to_ascii_uppercase();
    bytes.iter().map(|&byte| u16::from(byte | case_bit == small)).sum::<u16>().into()
}
