//! Reads a file's block tables from back to front, and none of its blocks.

use std::io::{Read, Seek, SeekFrom};

use super::header::MIN_HEADER_LEN;
use super::{
    BlockFrame, Content, Header, Kind, MAX_HEADER_LEN, STREAM_HEADER, TableEntry,
    check_stream_header,
};
use crate::base::{Fault, ensure, memory, varint};
use crate::block::MAX_BLOCK_SIZE;
use crate::format::{Error, Result, Source};

const MISFIT: &str = "the block table does not fit the file";

/// What a table says of one block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct IndexedBlock {
    /// Where its bytes begin in the original of the whole file, earlier streams included.
    pub offset: u64,
    pub content: Content,
    pub position: u64,
    pub frame_len: u64,
}

impl IndexedBlock {
    /// Reads the block's header from `file`, and checks that it is this block's.
    pub fn read_frame(&self, file: &mut (impl Read + Seek)) -> Result<BlockFrame> {
        let frame =
            BlockFrame::parse(&read_at(file, self.position, MAX_HEADER_LEN)?, self.position)?;
        if frame.content != self.content || frame.end() != self.position + self.frame_len {
            return Err(frame.error(Fault::Damaged("a block is not the one that the table lists")));
        }
        Ok(frame)
    }
}

/// Every block of a file, through all its streams.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Index {
    pub blocks: Vec<IndexedBlock>,
    pub original_len: u64,
    /// The length of the file, padding included.
    pub file_len: u64,
}

impl Index {
    /// Reads the tables of the `.bwz` file that fills `file`.
    pub fn read(file: &mut (impl Read + Seek)) -> Result<Self> {
        // A newer version may end differently, so the front has the first word.
        check_stream_header(&read_at(file, 0, STREAM_HEADER.len())?, 0)?;
        let file_len = file.seek(SeekFrom::End(0))?;
        let mut blocks: Vec<IndexedBlock> = Vec::new();
        let mut end = file_len;
        while end > 0 {
            end = read_stream(file, end, &mut blocks)?;
        }
        blocks.reverse();
        let mut original_len: u64 = 0;
        for block in &mut blocks {
            block.offset = original_len;
            original_len += block.content.len;
        }
        Ok(Self { blocks, original_len, file_len })
    }

    /// The number of the block that holds the original byte at `offset`; past the end, their count.
    pub fn block_at(&self, offset: u64) -> usize {
        self.blocks.partition_point(|block| block.offset + block.content.len <= offset)
    }
}

/// Up to `len` bytes from `position` on.
fn read_at(file: &mut (impl Read + Seek), position: u64, len: usize) -> Result<Vec<u8>> {
    file.seek(SeekFrom::Start(position))?;
    let mut bytes: Vec<u8> = Vec::new();
    Source::new(file).append_to(&mut bytes, len)?;
    Ok(bytes)
}

/// Where the zero bytes that reach up to `end` begin.
fn strip_padding(file: &mut (impl Read + Seek), mut end: u64) -> Result<u64> {
    const STEP: u64 = 4 << 10;
    while end > 0 {
        let start = end.saturating_sub(STEP);
        let bytes = read_at(file, start, (end - start) as usize)?;
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            return Ok(start + last as u64 + 1);
        }
        end = start;
    }
    Ok(0)
}

/// Appends, last first, the blocks of the stream that ends at `end`. Returns where it begins.
fn read_stream(
    file: &mut (impl Read + Seek),
    end: u64,
    blocks: &mut Vec<IndexedBlock>,
) -> Result<u64> {
    let end = strip_padding(file, end)?;
    let end_frame = EndFrame::read(file, end)?.ok_or(Error::Damaged {
        position: end,
        reason: "no block table ends here, so the archive is cut short or has bytes added",
    })?;
    let position = end_frame.position;
    let start = end_frame.list(file, blocks)?;
    check_stream_header(&read_at(file, start, STREAM_HEADER.len())?, start).map_err(|error| {
        match error {
            Error::Damaged { .. } => Error::Damaged { position, reason: MISFIT },
            other => other,
        }
    })?;
    Ok(start)
}

/// An end frame whose body is yet to be checked.
struct EndFrame {
    header: Header,
    position: u64,
    body_position: u64,
}

impl EndFrame {
    /// Follows the trailer that ends at `end`, if there is one and it leads to an end frame.
    fn read(file: &mut (impl Read + Seek), end: u64) -> Result<Option<Self>> {
        let tail_len = end.min(varint::MAX_LEN as u64);
        let mut tail = read_at(file, end - tail_len, tail_len as usize)?;
        tail.reverse();
        let mut unread: &[u8] = &tail;
        let Ok(frame_len) = varint::read(&mut unread) else { return Ok(None) };
        let frame_end = end - (tail.len() - unread.len()) as u64;
        let Some(position) = frame_end.checked_sub(frame_len) else { return Ok(None) };

        let bytes = read_at(file, position, MAX_HEADER_LEN)?;
        let mut rest: &[u8] = &bytes;
        let Ok(header) = Header::parse(&mut rest) else { return Ok(None) };
        let body_position = position + (bytes.len() - rest.len()) as u64;
        if header.kind != Kind::End || frame_end.checked_sub(body_position) != Some(header.body_len)
        {
            return Ok(None);
        }
        Ok(Some(Self { header, position, body_position }))
    }

    /// Appends the blocks, last first, and returns where their stream begins.
    fn list(&self, file: &mut (impl Read + Seek), blocks: &mut Vec<IndexedBlock>) -> Result<u64> {
        let first = blocks.len();
        let (mut position, mut offset): (u64, u64) = (STREAM_HEADER.len() as u64, 0);
        self.for_each_entry(file, |TableEntry { frame_len, content }| {
            ensure(content.len <= MAX_BLOCK_SIZE as u64, "a block is larger than 256 MiB")?;
            let room = self.position.saturating_sub(position);
            ensure((MIN_HEADER_LEN as u64..=room).contains(&frame_len), MISFIT)?;
            if content.len > 0 {
                memory::push(blocks, IndexedBlock { offset, content, position, frame_len })?;
            }
            (position, offset) = (position + frame_len, offset + content.len);
            Ok(())
        })?;
        let damaged = |reason: &'static str| Error::Damaged { position: self.position, reason };
        if offset != self.header.offset {
            return Err(damaged("the block table does not add up to the total length"));
        }
        let start = self.position.checked_sub(position).ok_or(damaged(MISFIT))?;
        blocks[first..].iter_mut().for_each(|block| block.position += start);
        blocks[first..].reverse();
        Ok(start)
    }

    /// Hands each entry to `take` as it is read, so that a table's declared length costs nothing.
    /// Only then is the checksum known.
    fn for_each_entry(
        &self,
        file: &mut (impl Read + Seek),
        mut take: impl FnMut(TableEntry) -> Result<(), Fault>,
    ) -> Result<()> {
        let error = |fault: Fault| Error::at(self.position, fault);
        file.seek(SeekFrom::Start(self.body_position))?;
        let mut table = Source::new(file.take(self.header.body_len));
        let mut crc = crc32fast::Hasher::new();
        let mut bytes: Vec<u8> = Vec::new();
        while table.position() < self.header.body_len {
            bytes.clear();
            bytes.extend(table.peek(TableEntry::MAX_LEN)?.iter().take(TableEntry::MAX_LEN));
            self.header.unmask(table.position(), &mut bytes);
            let mut rest: &[u8] = &bytes;
            TableEntry::read(&mut rest).and_then(&mut take).map_err(error)?;
            let len = bytes.len() - rest.len();
            crc.update(&bytes[..len]);
            table.consume(len);
        }
        self.header.check_body(crc.finalize()).map_err(error)
    }
}
