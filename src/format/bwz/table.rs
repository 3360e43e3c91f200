//! The table of a stream's frames, and the end frame that carries it.

use std::io::{self, Write};

use byteorder::{LittleEndian, ReadBytesExt};

use super::{Content, Header, Kind};
use crate::base::{Fault, Result, varint};

/// One frame's line in the table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TableEntry {
    /// The length of the frame, header and body.
    pub frame_len: u64,
    /// A block's original bytes; for any other frame, length 0 and the checksum of its body.
    pub content: Content,
}

impl TableEntry {
    /// No entry is longer: two numbers and a word.
    pub(super) const MAX_LEN: usize = 2 * varint::MAX_LEN + 4;

    /// The entry for the frame with this `header`, which takes `header_len` bytes.
    pub fn new(header: &Header, header_len: u64) -> Self {
        let content = match header.kind {
            Kind::Block(content) => content,
            Kind::End | Kind::Other(_) => Content { len: 0, crc: header.body_crc },
        };
        Self { frame_len: header_len + header.body_len, content }
    }

    /// The bytes of the entry for a skippable frame of `frame_len` bytes.
    pub(super) fn len_of_skippable(frame_len: u64) -> usize {
        let mut bytes = Vec::new();
        Self { frame_len, content: Content { len: 0, crc: 0 } }.write(&mut bytes);
        bytes.len()
    }

    pub fn write(self, table: &mut Vec<u8>) {
        varint::write(table, self.frame_len);
        varint::write(table, self.content.len);
        table.extend(self.content.crc.to_le_bytes());
    }

    pub fn read(table: &mut &[u8]) -> Result<Self> {
        let frame_len = varint::read(table)?;
        let len = varint::read(table)?;
        let crc = table
            .read_u32::<LittleEndian>()
            .map_err(|_| Fault::Damaged("the block table is cut short"))?;
        Ok(Self { frame_len, content: Content { len, crc } })
    }
}

/// Writes a stream's frames, and remembers them for its end frame.
#[derive(Debug, Default)]
pub struct Table {
    entries: Vec<u8>,
    original_len: u64,
}

impl Table {
    /// Writes a frame that [`Header::seal`] has made, and returns its entry.
    pub fn write_frame(
        &mut self,
        header: Header,
        body: &[u8],
        out: &mut dyn Write,
    ) -> io::Result<TableEntry> {
        let header_bytes = header.to_bytes();
        let entry = TableEntry::new(&header, header_bytes.len() as u64);
        entry.write(&mut self.entries);
        self.original_len += entry.content.len;
        out.write_all(&header_bytes)?;
        out.write_all(body).map(|()| entry)
    }

    /// The original bytes in the frames so far.
    pub fn original_len(&self) -> u64 {
        self.original_len
    }

    /// Writes the end frame and the trailer.
    pub fn write_end(mut self, out: &mut dyn Write) -> io::Result<()> {
        let mut end = Header::seal(Kind::End, self.original_len, &mut self.entries).to_bytes();
        end.append(&mut self.entries);
        end.extend(trailer(end.len() as u64));
        out.write_all(&end)
    }
}

/// What follows an end frame of `len` bytes: that length, to be read backwards.
///
/// Its last byte is never zero, so padding cannot be taken for part of it.
pub fn trailer(len: u64) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    varint::write(&mut bytes, len);
    bytes.reverse();
    bytes
}

/// What the end frame must say after the frames seen so far, in constant space.
#[derive(Debug, Clone, Default)]
pub struct TableDigest {
    crc: crc32fast::Hasher,
    table_len: u64,
    original_len: u64,
}

impl TableDigest {
    /// Takes note of one more frame.
    pub fn push(&mut self, entry: TableEntry) {
        let mut bytes: Vec<u8> = Vec::new();
        entry.write(&mut bytes);
        self.crc.update(&bytes);
        self.table_len += bytes.len() as u64;
        self.original_len += entry.content.len;
    }

    /// The original bytes in those frames.
    pub fn original_len(&self) -> u64 {
        self.original_len
    }

    /// Whether `end` closes exactly those frames.
    pub fn matches(&self, end: &Header) -> bool {
        end.offset == self.original_len && self.is_body_of(end)
    }

    /// Whether their entries are the body of the frame with this `header`.
    pub(super) fn is_body_of(&self, header: &Header) -> bool {
        (header.body_len, header.body_crc) == (self.table_len, self.crc.clone().finalize())
    }
}
