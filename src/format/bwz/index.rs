//! Reads a file's block tables from back to front, and none of its blocks.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::chain::{ChainOptions, HAS_BLOCK, NO_END, NO_START, PARITY, PART, Part, SUMMARY};
use super::header::{MIN_HEADER_LEN, NoHeader};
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

/// One of the archives that are joined in a file: a stream, or a chain.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct IndexedArchive {
    /// The numbers of its blocks.
    pub blocks: Range<usize>,
    pub chain_options: ChainOptions,
    /// Where the last frame before its end frame begins, unless that is a block. In a chain, that is
    /// of the summary's stream.
    pub last_frame: Option<u64>,
}

/// Every block of a file, through all its streams.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Index {
    pub blocks: Vec<IndexedBlock>,
    pub archives: Vec<IndexedArchive>,
    pub original_len: u64,
    /// The length of the file, padding included.
    pub file_len: u64,
}

impl Index {
    /// Reads the tables of the `.bwz` file that fills `file`.
    pub fn read(file: &mut (impl Read + Seek)) -> Result<Self> {
        // A newer version may end differently, so the front has the first word.
        check_stream_header(&read_at(file, 0, STREAM_HEADER.len())?, 0)?;
        let mut index = Self { file_len: file.seek(SeekFrom::End(0))?, ..Self::default() };
        let mut end = index.file_len;
        while end > 0 {
            end = index.read_archive(file, end)?;
        }
        Ok(index.in_order())
    }

    /// The blocks of the chain that ends `file`, if one does. Only its summary need be intact.
    pub fn read_last_chain(file: &mut (impl Read + Seek)) -> Option<Self> {
        let mut index = Self { file_len: file.seek(SeekFrom::End(0)).ok()?, ..Self::default() };
        let (last, _) = read_last_stream(file, index.file_len, &mut index.blocks).ok()?;
        last.opening
            .filter(|frame| frame.header.kind == SUMMARY)?
            .list(file, &mut index.blocks)
            .ok()?;
        Some(index.in_order())
    }

    /// Adds the archive that ends at `end`, with its blocks last first. Returns where it begins.
    fn read_archive(&mut self, file: &mut (impl Read + Seek), end: u64) -> Result<u64> {
        let first = self.blocks.len();
        let (last, has_parity) = read_last_stream(file, end, &mut self.blocks)?;
        let damaged = |position, reason| Err(Error::Damaged { position, reason });
        let (start, chain_options) = match last.opening {
            Some(summary) if summary.header.kind == SUMMARY => {
                let (start, _) = summary.list(file, &mut self.blocks)?;
                let opening = summary.opening_at(file, start)?;
                match Part::open(&opening.header, &read_at(file, opening.body_position, Part::LEN)?)
                {
                    Some(Part { is_first: true, chain_options }) => (start, chain_options),
                    _ => return damaged(start, NO_START),
                }
            }
            Some(part) if part.header.kind == PART => return damaged(end, NO_END),
            _ => (last.start, ChainOptions::default()),
        };
        if has_parity != (chain_options.parity > 0) {
            return if has_parity { damaged(start, NO_START) } else { damaged(end, NO_END) };
        }
        let archive = IndexedArchive {
            blocks: first..self.blocks.len(),
            chain_options,
            last_frame: last.closing,
        };
        memory::push(&mut self.archives, archive).map_err(|fault| Error::at(start, fault))?;
        Ok(start)
    }

    /// Turns round what was read from back to front, and adds up the offsets.
    fn in_order(mut self) -> Self {
        self.blocks.reverse();
        self.archives.reverse();
        for block in &mut self.blocks {
            block.offset = self.original_len;
            self.original_len += block.content.len;
        }
        for IndexedArchive { blocks, .. } in &mut self.archives {
            *blocks = self.blocks.len() - blocks.end..self.blocks.len() - blocks.start;
        }
        self
    }

    /// The number of the block that holds the original byte at `offset`; past the end, their count.
    pub fn block_at(&self, offset: u64) -> usize {
        self.blocks.partition_point(|block| block.offset + block.content.len <= offset)
    }
}

/// The header and the checked body of the frame at `position`, if it is of this `kind`. Its body may
/// have `limit` bytes.
pub fn read_skippable(
    file: &mut (impl Read + Seek),
    position: u64,
    kind: Kind,
    limit: u64,
) -> Result<Option<(Header, Vec<u8>)>> {
    let frame = OtherFrame::read(file, position)?.ok_or(NoHeader::at(position))?;
    if frame.header.kind != kind {
        return Ok(None);
    }
    let error = |fault| Error::at(position, fault);
    ensure(frame.header.body_len <= limit, "a frame is too long for its kind").map_err(error)?;
    let mut body = read_at(file, frame.body_position, frame.header.body_len as usize)?;
    frame.header.open(&mut body).map_err(error)?;
    Ok(Some((frame.header, body)))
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

/// A stream whose table has been read.
struct Stream {
    start: u64,
    /// Its first frame, unless that is a block.
    opening: Option<OtherFrame>,
    /// Where its last frame before the end frame begins, unless that is a block.
    closing: Option<u64>,
}

impl Stream {
    /// Reads the stream that ends at `end`, and appends its blocks, last first.
    fn read(
        file: &mut (impl Read + Seek),
        end: u64,
        blocks: &mut Vec<IndexedBlock>,
    ) -> Result<Self> {
        let end = strip_padding(file, end)?;
        let end_frame = OtherFrame::read_end(file, end)?.ok_or(Error::Damaged {
            position: end,
            reason: "no block table ends here, so the archive is cut short or has bytes added",
        })?;
        let before = blocks.len();
        let (start, closing) = end_frame.list(file, blocks)?;
        let first_block = blocks[before..].last().map(|block| block.position);
        // A block's header is left for decoding to check.
        if first_block == Some(start + STREAM_HEADER.len() as u64) {
            return end_frame.check_start(file, start).map(|()| Self {
                start,
                opening: None,
                closing,
            });
        }
        let opening = end_frame.opening_at(file, start)?;
        match (opening.header.kind, first_block) {
            (SUMMARY | PARITY, Some(position)) => {
                Err(Error::Damaged { position, reason: HAS_BLOCK })
            }
            _ => Ok(Self { start, opening: Some(opening), closing }),
        }
    }

    fn is_parity(&self) -> bool {
        self.opening.is_some_and(|frame| frame.header.kind == PARITY)
    }
}

/// Reads the last stream before `end` that is not parity, and tells whether one of parity follows it.
fn read_last_stream(
    file: &mut (impl Read + Seek),
    end: u64,
    blocks: &mut Vec<IndexedBlock>,
) -> Result<(Stream, bool)> {
    match Stream::read(file, end, blocks)? {
        Stream { start: 0, opening: Some(frame), .. } if frame.header.kind == PARITY => {
            Err(Error::Damaged { position: 0, reason: NO_START })
        }
        parity if parity.is_parity() => Ok((Stream::read(file, parity.start, blocks)?, true)),
        other => Ok((other, false)),
    }
}

/// A frame other than a block, whose body is yet to be checked.
#[derive(Clone, Copy)]
struct OtherFrame {
    header: Header,
    position: u64,
    body_position: u64,
}

impl OtherFrame {
    /// The frame at `position`, if its header is intact.
    fn read(file: &mut (impl Read + Seek), position: u64) -> Result<Option<Self>> {
        let bytes = read_at(file, position, MAX_HEADER_LEN)?;
        Ok(Header::split_off(&bytes).map(|(header, rest)| Self {
            header,
            position,
            body_position: position + (bytes.len() - rest.len()) as u64,
        }))
    }

    /// Checks that a stream begins at `start`, as this frame's table says.
    fn check_start(&self, file: &mut (impl Read + Seek), start: u64) -> Result<()> {
        let checked = check_stream_header(&read_at(file, start, STREAM_HEADER.len())?, start);
        checked.map_err(|error| match error {
            Error::Damaged { .. } => Error::Damaged { position: self.position, reason: MISFIT },
            other => other,
        })
    }

    /// The first frame of that stream.
    fn opening_at(&self, file: &mut (impl Read + Seek), start: u64) -> Result<Self> {
        self.check_start(file, start)?;
        let position = start + STREAM_HEADER.len() as u64;
        Self::read(file, position)?.ok_or(NoHeader::at(position))
    }

    /// Follows the trailer that ends at `end`, if there is one and it leads to an end frame.
    fn read_end(file: &mut (impl Read + Seek), end: u64) -> Result<Option<Self>> {
        let tail_len = end.min(varint::MAX_LEN as u64);
        let mut tail = read_at(file, end - tail_len, tail_len as usize)?;
        tail.reverse();
        let mut unread: &[u8] = &tail;
        let Ok(frame_len) = varint::read(&mut unread) else { return Ok(None) };
        let frame_end = end - (tail.len() - unread.len()) as u64;
        let Some(position) = frame_end.checked_sub(frame_len) else { return Ok(None) };
        Ok(Self::read(file, position)?.filter(|Self { header, body_position, .. }| {
            header.kind == Kind::End
                && frame_end.checked_sub(*body_position) == Some(header.body_len)
        }))
    }

    /// Appends the blocks of an end frame or a summary, last first. Returns where their archive begins,
    /// and where the last entry does, unless that is a block.
    fn list(
        &self,
        file: &mut (impl Read + Seek),
        blocks: &mut Vec<IndexedBlock>,
    ) -> Result<(u64, Option<u64>)> {
        let (first, mut last) = (blocks.len(), None);
        let (mut position, mut offset): (u64, u64) = (STREAM_HEADER.len() as u64, 0);
        self.for_each_entry(file, |TableEntry { frame_len, content }| {
            ensure(content.len <= MAX_BLOCK_SIZE as u64, "a block is larger than 256 MiB")?;
            let room = self.position.saturating_sub(position);
            ensure((MIN_HEADER_LEN as u64..=room).contains(&frame_len), MISFIT)?;
            if content.len > 0 {
                memory::push(blocks, IndexedBlock { offset, content, position, frame_len })?;
            }
            last = (content.len == 0).then_some(position);
            (position, offset) = (position + frame_len, offset + content.len);
            Ok(())
        })?;
        let damaged = |reason: &'static str| Error::Damaged { position: self.position, reason };
        if self.header.kind == Kind::End && offset != self.header.offset {
            return Err(damaged("the block table does not add up to the total length"));
        }
        let start = self.position.checked_sub(position).ok_or(damaged(MISFIT))?;
        blocks[first..].iter_mut().for_each(|block| block.position += start);
        blocks[first..].reverse();
        Ok((start, last.map(|position| start + position)))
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
