//! Lays an archive's blocks out in streams: one, or a chain of them with their parity.

use std::io::{self, Write};

use super::chain::{ChainOptions, PART, Part, SUMMARY, Spans};
use super::members::{self, DIRECTORY, PiecePlace};
use super::parity::{Geometry, MAX_GROUP_LEN};
use super::{Header, Kind, STREAM_HEADER, Table, TableEntry};
use crate::erasure;
use crate::format::{Error, Result};

/// The bytes of a group. A longer one would survive longer bursts, but must be held in memory.
const GROUP_LEN: usize = 64 << 20;
/// For rsync, a group goes on to a block that its CRC picks, one in this many. So the groups fall back
/// into step after an edit.
const BLOCKS_TO_A_CUT: u32 = 8;
/// The bytes at which even an rsyncable group ends. Only one long frame can take a group further.
pub const LONGEST_GROUP: usize = 96 << 20;
/// The room that a long group keeps for the tables that end it.
const TABLE_ROOM: usize = 1 << 20;
/// A short last group gets parity as for this share of the archive, so that it is no weak spot.
const LAST_GROUP_SHARE: u64 = 16;

#[derive(Default)]
pub struct ArchiveWriter {
    chain_options: ChainOptions,
    /// The frames of the open stream, if there is one.
    table: Option<Table>,
    /// The bytes written so far.
    position: u64,
    /// The bytes that await their parity.
    group: Vec<u8>,
    /// Whether those have not been written yet.
    is_holding_back: bool,
    /// The entries of the summary; `None` before a chain's first part.
    summary: Option<(Spans, Vec<u8>)>,
    /// The pieces of a table of members so far.
    pieces: Vec<PiecePlace>,
}

impl ArchiveWriter {
    pub fn new(chain_options: ChainOptions) -> Self {
        Self { chain_options, ..Self::default() }
    }

    /// The most memory that it can come to need, with blocks of up to `block_len` bytes.
    pub fn peak_memory(&self, block_len: usize) -> u64 {
        let len = self.longest_group().max(block_len);
        self.memory_for(len, len + 2 * TABLE_ROOM)
    }

    /// The memory that it is about to need; `None` once its group is well on the way to being full.
    pub fn memory(&self) -> Option<u64> {
        let capacity = self.group.capacity();
        (capacity < GROUP_LEN).then(|| self.memory_for(self.group.len(), capacity))
    }

    /// The memory for a group of `len` bytes in a buffer of this `capacity`, and for coding its parity.
    fn memory_for(&self, len: usize, capacity: usize) -> u64 {
        let parity_len = len / 100 * usize::from(self.chain_options.parity);
        if parity_len == 0 {
            0
        } else {
            (capacity + parity_len + erasure::scratch_len(len + parity_len)) as u64
        }
    }

    fn longest_group(&self) -> usize {
        if self.chain_options.rsyncable { LONGEST_GROUP } else { GROUP_LEN }
    }

    /// Has an archive with parity write nothing until its first group ends, or until [`Self::flush`].
    pub fn hold_back(&mut self) {
        self.is_holding_back = self.chain_options.parity > 0;
    }

    /// Writes all of the archive so far, which is at least its start.
    pub fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        if self.position == 0 {
            self.open_part(out)?;
        }
        self.catch_up(out)
    }

    /// Writes what has been held back, and holds back no more.
    fn catch_up(&mut self, out: &mut dyn Write) -> Result<()> {
        let held: &[u8] = if std::mem::take(&mut self.is_holding_back) { &self.group } else { &[] };
        Ok(out.write_all(held)?)
    }

    /// Writes a block that [`Header::seal`] has made. Its offset is set here.
    pub fn write_block(&mut self, header: Header, body: &[u8], out: &mut dyn Write) -> Result<()> {
        let rsyncable = self.chain_options.rsyncable;
        if !self.group.is_empty() && self.group.len() + body.len() > self.longest_group() {
            self.end_group(0, out)?;
        }
        self.open_part(out)?;
        let position = self.position;
        let entry = self.write_frame(header, body, out)?;
        if let Some((spans, entries)) = &mut self.summary {
            spans.reach(position, Some(entry)).for_each(|entry| entry.write(entries));
        }
        if rsyncable {
            self.end_stream(out)?;
            if self.group.len() >= GROUP_LEN && entry.content.crc.is_multiple_of(BLOCKS_TO_A_CUT) {
                self.end_group(0, out)?;
            }
        }
        Ok(())
    }

    /// The bytes written so far.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Writes a skippable frame that [`Header::seal`] has made.
    pub fn write_skippable(
        &mut self,
        header: Header,
        body: &[u8],
        out: &mut dyn Write,
    ) -> Result<()> {
        self.open_part(out)?;
        if header.kind == members::PIECE {
            self.pieces.push(PiecePlace { position: self.position, crc: header.body_crc });
        }
        self.write_frame(header, body, out).map(drop)
    }

    /// Ends the blocks. Only skippable frames may follow.
    pub fn end_blocks(&mut self, out: &mut dyn Write) -> Result<()> {
        self.flush(out)?;
        if let Some((mut spans, mut entries)) = self.summary.take() {
            self.end_stream(out)?;
            self.open_stream(out)?;
            spans.reach(self.position, None).for_each(|entry| entry.write(&mut entries));
            self.write_frame(Header::seal(SUMMARY, 0, &mut entries), &entries, out)?;
        }
        Ok(())
    }

    /// Ends the archive, after [`Self::end_blocks`]. If it holds a whole tar of `tar_len` bytes, the
    /// pieces that were written become its table of members.
    pub fn finish(&mut self, tar_len: Option<u64>, out: &mut dyn Write) -> Result<()> {
        if let Some(tar_len) = tar_len {
            let mut body = members::write_directory(tar_len, &self.pieces, self.position);
            self.write_frame(Header::seal(DIRECTORY, 0, &mut body), &body, out)?;
        }
        self.end_group((self.position / LAST_GROUP_SHARE).min(GROUP_LEN as u64) as usize, out)
    }

    /// Sees to it that a stream for blocks is open.
    fn open_part(&mut self, out: &mut dyn Write) -> Result<()> {
        if self.table.is_some() {
            return Ok(());
        }
        self.open_stream(out)?;
        if self.chain_options != ChainOptions::default() {
            let part = Part { is_first: self.summary.is_none(), chain_options: self.chain_options };
            self.summary.get_or_insert((Spans::new(self.position), Vec::new()));
            let mut body = part.to_bytes();
            self.write_frame(Header::seal(PART, 0, &mut body), &body, out)?;
        }
        Ok(())
    }

    fn open_stream(&mut self, out: &mut dyn Write) -> Result<()> {
        self.table = Some(Table::default());
        Ok(self.tap(out).write_all(&STREAM_HEADER)?)
    }

    fn write_frame(
        &mut self,
        header: Header,
        body: &[u8],
        out: &mut dyn Write,
    ) -> Result<TableEntry> {
        debug_assert_ne!(header.kind, Kind::End);
        let mut table = self.table.take().expect("a stream is open");
        let header = Header { offset: table.original_len(), ..header };
        let entry = table.write_frame(header, body, &mut self.tap(out));
        self.table = Some(table);
        Ok(entry?)
    }

    fn end_stream(&mut self, out: &mut dyn Write) -> Result<()> {
        Ok(self.table.take().map_or(Ok(()), |table| table.write_end(&mut self.tap(out)))?)
    }

    /// Ends the open stream, and writes the parity that is due, as for at least `basis` bytes.
    fn end_group(&mut self, basis: usize, out: &mut dyn Write) -> Result<()> {
        self.catch_up(out)?;
        self.end_stream(out)?;
        if self.group.len() > MAX_GROUP_LEN {
            return Err(Error::InvalidOptions {
                reason: "too many blocks for parity; use larger ones",
            });
        }
        if !self.group.is_empty() {
            let geometry = Geometry::new(&self.group, basis, self.chain_options.parity);
            let mut out = Tap { out: Some(out), position: &mut self.position, group: None };
            geometry.write_stream(&mut self.group, &mut out)?;
            self.group.clear();
        }
        Ok(())
    }

    fn tap<'a>(&'a mut self, out: &'a mut dyn Write) -> Tap<'a> {
        let group = (self.chain_options.parity > 0).then_some(&mut self.group);
        Tap { out: (!self.is_holding_back).then_some(out), position: &mut self.position, group }
    }
}

/// Counts what is written, and adds it to the group, if there is one.
struct Tap<'a> {
    out: Option<&'a mut dyn Write>,
    position: &'a mut u64,
    group: Option<&'a mut Vec<u8>>,
}

impl Write for Tap<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(group) = &mut self.group {
            let len = group.len() + bytes.len();
            if len > group.capacity() {
                // A long group leaves room for the tables that end it, rather than double again.
                let room = len.max((2 * len).min(GROUP_LEN)) + (len / 64).min(TABLE_ROOM);
                crate::base::memory::reserve(group, room).map_err(|fault| Error::at(0, fault))?;
            }
            group.extend_from_slice(bytes);
        }
        self.out.iter_mut().try_for_each(|out| out.write_all(bytes))?;
        *self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.iter_mut().try_for_each(|out| out.flush())
    }
}
