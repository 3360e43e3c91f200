//! Sparse members: their maps in GNU tar's four formats, and their content with its holes filled.

use std::io::{self, BufRead, Read};
use std::vec;

use super::fields::{decimal, length};
use super::{BadTar, Head, Member, OLD_SPARSE, RECORD, TarReader};
use crate::format::{Error, Result};

/// The most numbers in a map, which is two for each stretch of data.
const MAX_NUMBERS: u64 = 4 << 20;

/// Reads as the file that a sparse member stands for.
pub struct Expanded<'a, 'b> {
    data: &'a mut TarReader<'b>,
    /// The offsets at which data begins and ends in turn, and then the length of the file.
    edges: vec::IntoIter<u64>,
    position: u64,
    edge: u64,
    is_in_data: bool,
}

impl<'a, 'b> Expanded<'a, 'b> {
    /// `data` stands at the start of the data of `member`, and must not stall.
    pub fn new(member: &Member, data: &'a mut TarReader<'b>) -> Result<Self> {
        let map = match map_in_head(member, data.head()) {
            Some(map) if map.is_empty() && member.kind != OLD_SPARSE => map_in_data(data)?,
            map => map,
        };
        let ends = |map: Vec<u64>| {
            let stretches = map.as_chunks().0.iter().flat_map(|&[start, len]| [start, start + len]);
            Vec::from_iter(stretches.chain([member.size()]))
        };
        let edges = map.map(ends).filter(|edges| edges.is_sorted());
        let reason = "the map of a sparse file is impossible";
        let edges = edges.ok_or(BadTar::Damaged { offset: member.offset, reason })?.into_iter();
        Ok(Self { data, edges, position: 0, edge: 0, is_in_data: true })
    }
}

impl Read for Expanded<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.position == self.edge {
            let Some(edge) = self.edges.next() else { return Ok(0) };
            (self.edge, self.is_in_data) = (edge, !self.is_in_data);
        }
        let source: &mut dyn Read = if self.is_in_data { self.data } else { &mut io::repeat(0) };
        let count = source.take(self.edge - self.position).read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}

/// The offsets and lengths of the old format, or of pax 0.0 or 0.1; none in pax 1.0.
fn map_in_head(member: &Member, head: &Head) -> Option<Vec<u64>> {
    /// A field's length, and where the fields are in the header and in each further record.
    const FIELD: usize = 12;
    const IN_HEADER: std::ops::Range<usize> = 386..386 + 8 * FIELD;
    if member.kind == OLD_SPARSE {
        let (header, further) = head.bytes[head.header?..].split_at(RECORD);
        let lists = [&header[IN_HEADER]].into_iter().chain(further.chunks(RECORD));
        let fields = lists.flat_map(|list| list.chunks_exact(FIELD));
        return fields.take_while(|field| field[0] != 0).map(length).collect();
    }
    let lists = head.records().flatten().filter(|(key, _)| {
        matches!(*key, b"GNU.sparse.map" | b"GNU.sparse.offset" | b"GNU.sparse.numbytes")
    });
    lists.flat_map(|(_, list)| list.split(|&byte| byte == b',')).map(decimal).collect()
}

/// Those of pax 1.0, which are lines at the start of the data, after their count.
fn map_in_data(data: &mut TarReader) -> Result<Option<Vec<u64>>> {
    let (mut numbers, mut line, mut read) = (Vec::new(), Vec::new(), 0);
    while numbers.first().is_none_or(|&count| numbers.len() as u64 <= 2 * count) {
        line.clear();
        read += data.take(21).read_until(b'\n', &mut line).map_err(Error::from)?;
        match line.strip_suffix(b"\n").and_then(decimal) {
            Some(number) if (numbers.len() as u64) < MAX_NUMBERS => numbers.push(number),
            _ => return Ok(None),
        }
    }
    io::copy(&mut data.take((read.next_multiple_of(RECORD) - read) as u64), &mut io::sink())?;
    Ok(Some(numbers.split_off(1)))
}
