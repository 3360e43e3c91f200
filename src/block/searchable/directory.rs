//! The head of a searchable block: all that a search reads before it turns to a segment.

use std::ops::Range;

use super::INDEXED;
use crate::base::{Fault, Result, ensure, varint};
use crate::entropy::huffman::pieces;
use crate::sort::bwt;

/// The bytes kept from each end of a block, to rule out matches that cross into its neighbour.
const EDGE_LEN: usize = 32;
/// The most bytes of the column in one segment, which bounds the work of one step of a search.
pub const MAX_SEGMENT_LEN: usize = 64 << 10;
/// The fewest bytes in any segment but the last, which bounds the memory for a directory.
pub const MIN_SEGMENT_LEN: usize = 1 << 10;
/// So many stored bytes are always enough for [`head_len`].
pub const MAX_PREFIX_LEN: usize = 1 + varint::MAX_LEN;
const CHECKSUM_LEN: usize = 4;

/// The first and the last bytes of a block.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Edges {
    pub first: Vec<u8>,
    pub last: Vec<u8>,
}

impl Edges {
    /// The edges of `block`. In a short one they overlap.
    pub fn of(block: &[u8]) -> Self {
        let len = block.len().min(EDGE_LEN);
        Self { first: block[..len].to_vec(), last: block[block.len() - len..].to_vec() }
    }
}

/// A stretch of the last column that decodes alone.
#[derive(Debug, Clone)]
pub struct Segment {
    /// Its place in the column.
    pub column: Range<usize>,
    /// How many symbols stand for it.
    pub symbols: usize,
    /// The place of their codes among the block's stored bytes.
    pub stored: Range<usize>,
    /// The CRC-32 of those codes.
    pub checksum: u32,
}

impl Segment {
    /// Checks the `coded` segment.
    pub fn check(&self, coded: &[u8]) -> Result<()> {
        ensure(crc32fast::hash(coded) == self.checksum, "a segment fails its checksum")
    }
}

#[derive(Debug)]
pub struct Directory<'a> {
    pub edges: Edges,
    pub start_rows: Vec<u32>,
    /// The move-to-front list at the start of every segment.
    pub list: &'a [u8],
    pub tables: &'a [u8],
    /// The coded [`OccTable`](super::occurrences::OccTable).
    pub counts: &'a [u8],
    pub segments: Vec<Segment>,
}

/// How many of a block's `stored_len` bytes, which begin with `prefix`, precede its segments.
pub fn head_len(prefix: &[u8], stored_len: usize) -> Result<usize> {
    let mut rest = prefix.get(1..).unwrap_or_default();
    let len = varint::read_up_to(&mut rest, stored_len)?;
    let head_len = prefix.len() - rest.len() + len + CHECKSUM_LEN;
    ensure(head_len <= stored_len, "the index is longer than its block")?;
    Ok(head_len)
}

impl<'a> Directory<'a> {
    /// The stored bytes that precede the segments.
    pub fn to_head(&self) -> Vec<u8> {
        let mut head = [&[INDEXED], &self.edges.first[..], &self.edges.last].concat();
        self.start_rows.iter().for_each(|&row| varint::write(&mut head, row.into()));
        for field in [self.list, self.tables, self.counts] {
            varint::write(&mut head, field.len() as u64);
            head.extend_from_slice(field);
        }
        for segment in &self.segments {
            for number in [segment.column.len(), segment.symbols, segment.stored.len()] {
                varint::write(&mut head, number as u64);
            }
            head.extend(segment.checksum.to_le_bytes());
        }
        varint::insert_length(&mut head, 1);
        head.extend(crc32fast::hash(&head).to_le_bytes());
        head
    }

    /// Checks and parses the head at the front of `stored`, for a block of `len` original bytes
    /// that takes `stored_len` in all.
    pub fn read(stored: &'a [u8], stored_len: usize, len: usize) -> Result<Self> {
        let head_len = head_len(stored, stored_len.min(stored.len()))?;
        let (checked, checksum) = stored[..head_len].split_at(head_len - CHECKSUM_LEN);
        ensure(crc32fast::hash(checked).to_le_bytes() == checksum, "the index fails its checksum")?;

        let mut rest = varint::read_slice(&mut &checked[1..])?;
        let mut edge = || match rest.split_off(..len.min(EDGE_LEN)) {
            Some(bytes) => Ok(bytes.to_vec()),
            None => Err(Fault::Damaged("the index is cut short")),
        };
        let edges = Edges { first: edge()?, last: edge()? };
        let start_rows: Vec<u32> = (0..bwt::start_row_count(len))
            .map(|_| varint::read_up_to(&mut rest, len).map(|row| row as u32))
            .collect::<Result<_, _>>()?;
        let list = varint::read_slice(&mut rest)?;
        ensure(
            len > 0 && (1..=256).contains(&list.len()),
            "the list of bytes has no valid length",
        )?;
        let tables = varint::read_slice(&mut rest)?;
        let counts = varint::read_slice(&mut rest)?;
        let segments = read_segments(rest, head_len..stored_len, len)?;
        Ok(Self { edges, start_rows, list, tables, counts, segments })
    }

    /// The decoder for the segments' symbols.
    pub fn decoder(&self) -> Result<pieces::Decoder> {
        pieces::Decoder::new(self.tables, self.list.len() + 1)
    }
}

/// Parses the `entries` of segments that must fill `stored`, and a column of `len` bytes.
fn read_segments(mut entries: &[u8], stored: Range<usize>, len: usize) -> Result<Vec<Segment>> {
    let mut segments: Vec<Segment> = Vec::new();
    let (mut column_at, mut stored_at): (usize, usize) = (0, stored.start);
    while column_at < len {
        let left = len - column_at;
        let column_len = varint::read_up_to(&mut entries, left.min(MAX_SEGMENT_LEN))?;
        ensure(column_len >= left.min(MIN_SEGMENT_LEN), "a segment is too short")?;
        let symbols = varint::read_up_to(&mut entries, column_len)?;
        let coded_len = varint::read_up_to(&mut entries, stored.end - stored_at)?;
        segments.push(Segment {
            column: column_at..column_at + column_len,
            symbols,
            stored: stored_at..stored_at + coded_len,
            checksum: u32::from_le_bytes(varint::read_bytes(&mut entries)?),
        });
        (column_at, stored_at) = (column_at + column_len, stored_at + coded_len);
    }
    ensure(entries.is_empty() && stored_at == stored.end, "the segments do not fill their block")?;
    Ok(segments)
}
