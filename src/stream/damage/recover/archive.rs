//! One archive as far as it has been found, and the proof of that by its block table.
//!
//! The offsets in headers only propose a place for each block: they may fit by chance across a seam that
//! the damage hides. The table of the end frame, or of a chain's summary, confirms the places.

use std::ops::Range;

use super::members;
use crate::format::bwz::chain::SummaryDigest;
use crate::format::bwz::{
    Content, Header, Kind, STREAM_HEADER, ScannedFrame, TableDigest, TableEntry,
};

/// The bytes of the shortest archive. Fewer spare ones cannot have been one.
const SHORTEST_ARCHIVE: u64 = 21;
/// The most blocks, and gaps, that are remembered. A longer archive has a proof only if no header is lost.
const MAX_REMEMBERED: usize = 1 << 17;
/// The bytes at the start of the expected table that are remembered.
const TABLE_START_LEN: usize = 64 << 10;

/// Offsets count from the start of its own original.
pub struct Archive {
    /// Where it may begin in the file, and where its original begins in the output.
    pub position: u64,
    pub start: u64,
    /// Whether its first frame was found, or else its start has been called unknown.
    pub has_start: bool,
    pub is_chain: bool,
    /// Where the current stream of a chain begins.
    pub stream_start: u64,
    /// How far the blocks reach whose headers were found, and how far any header says that the original does.
    pub claimed: u64,
    pub reach: u64,
    /// The first offset from which the places of the blocks are only guesses.
    pub doubt: Option<u64>,
    /// Whether every block so far is where the landmarks have it.
    pub follows_landmarks: bool,
    /// The stretches that are reported lost, in rising order.
    pub missing: Vec<Range<u64>>,
    pub members: members::Table,
    /// Each block whose header was found, with its offset, in order; `None` if there are too many.
    claims: Option<Vec<(u64, Content)>>,
    /// Where its first frame is, and its first block with the offset of that.
    first_frame: u64,
    first_block: Option<(u64, u64)>,
    /// What the end frame and the summary say if no header is lost.
    table: TableDigest,
    table_start: Vec<u8>,
    frames_len: u64,
    summary: SummaryDigest,
}

impl Archive {
    pub fn new(position: u64, first_frame: u64, start: u64) -> Self {
        Self {
            position,
            start,
            has_start: false,
            is_chain: false,
            stream_start: 0,
            claimed: 0,
            reach: 0,
            doubt: None,
            follows_landmarks: true,
            missing: Vec::new(),
            members: members::Table::default(),
            claims: Some(Vec::new()),
            first_frame,
            first_block: None,
            table: TableDigest::default(),
            table_start: Vec::new(),
            frames_len: 0,
            summary: SummaryDigest::new(first_frame),
        }
    }

    /// Takes note of a `frame` that its stream's table must list.
    pub fn push_frame(&mut self, frame: &ScannedFrame) {
        self.table.push(entry(frame));
        self.frames_len = self.frames_len.saturating_add(entry(frame).frame_len);
        if self.table_start.len() < TABLE_START_LEN {
            entry(frame).write(&mut self.table_start);
        }
    }

    /// Takes note that the block `frame`, of this `content`, is taken to be at `offset`.
    pub fn claim(&mut self, frame: &ScannedFrame, content: Content, offset: u64) {
        self.summary.push(frame.position, entry(frame));
        self.first_block.get_or_insert((frame.position, offset));
        self.claims.take_if(|claims| claims.len() == MAX_REMEMBERED);
        self.claims.iter_mut().for_each(|claims| claims.push((offset, content)));
        self.claimed = offset.saturating_add(content.len);
        self.reach = self.claimed;
    }

    pub fn last_claim(&self) -> Option<(u64, Content)> {
        self.claims.as_ref()?.last().copied()
    }

    pub fn note_missing(&mut self, gap: Range<u64>) {
        if self.missing.len() == MAX_REMEMBERED {
            self.missing.drain(..MAX_REMEMBERED / 2);
        }
        self.missing.push(gap);
    }

    pub fn lacks(&self, offset: u64) -> bool {
        let next = self.missing.partition_point(|gap| gap.end <= offset);
        self.missing.get(next).is_some_and(|gap| gap.contains(&offset))
    }

    /// Whether the `end` frame lists exactly the frames that were found.
    pub fn expects(&self, end: &Header) -> bool {
        self.table.matches(end)
    }

    /// Whether what is left of the body of the end `frame` is the start of the expected table.
    pub fn expects_start_of(&self, frame: &ScannedFrame) -> bool {
        self.table_start.starts_with(&frame.unmasked())
    }

    /// What the table in `frame` proves, if it lists every block where that is taken to be.
    pub fn prove(&self, frame: &ScannedFrame) -> Option<Proof> {
        let (first_position, first_offset) = self.first_block.unwrap_or((frame.position, u64::MAX));
        let is_as_expected = match frame.header.kind {
            Kind::End => self.expects(&frame.header),
            _ => self.summary.clone().matches(frame.position, &frame.header),
        };
        // The original's length, and the bytes of the frames before the first block and before the table.
        let (mut len, mut lead, mut frames_len) = (0, 0, 0_u64);
        if is_as_expected && self.table.original_len() == self.claimed {
            (len, lead) = (self.claimed, first_position - self.first_frame);
            // A summary lists what lies between the blocks too.
            let is_summary = frame.header.kind != Kind::End;
            frames_len =
                if is_summary { frame.position - self.first_frame } else { self.frames_len };
        } else {
            let table = frame.is_intact.then(|| frame.unmasked())?;
            let (mut entries, mut claims) = (&table[..], self.claims.as_deref()?);
            while !entries.is_empty() {
                let TableEntry { frame_len, content } = TableEntry::read(&mut entries).ok()?;
                if (len, content.len > 0) <= (first_offset, false) {
                    lead = frames_len.saturating_add(frame_len);
                }
                while let [claim, rest @ ..] = claims
                    && *claim == (len, content)
                {
                    claims = rest;
                }
                (len, frames_len) =
                    (len.checked_add(content.len)?, frames_len.checked_add(frame_len)?);
            }
            claims.is_empty().then_some(())?;
        }
        // An equal archive has the same table, and the damage may hide the seam between the two.
        let room = |position: u64| {
            position.saturating_sub(self.position.saturating_add(STREAM_HEADER.len() as u64))
        };
        let spare_head = room(first_position).saturating_sub(lead);
        let spare = room(frame.position).saturating_sub(frames_len).saturating_sub(spare_head);
        let whole_len = frames_len.saturating_add(frame.end() - frame.position);
        // A table alone, with bytes missing before it, may be a copy.
        let is_adrift =
            self.first_block.is_none() && self.position > 0 && room(frame.position) < lead;
        let is_start_known = spare_head < SHORTEST_ARCHIVE && !is_adrift;
        (spare < whole_len).then_some(Proof { len, is_start_known })
    }
}

pub struct Proof {
    /// The length of the archive's original.
    pub len: u64,
    /// Whether it begins where it is taken to, with no room for another archive before it.
    pub is_start_known: bool,
}

fn entry(frame: &ScannedFrame) -> TableEntry {
    TableEntry::new(&frame.header, frame.body_position - frame.position)
}
