//! Gives each intact block its place in the original, and works out what is lost between them.

use std::collections::VecDeque;
use std::mem;

use super::archive::Archive;
use super::landmarks::Landmarks;
use crate::format::bwz::chain::{PARITY, PART, Part, SUMMARY};
use crate::format::bwz::{
    BlockFrame, Content, Index, Kind, Link, STREAM_HEADER, ScannedFrame, TableEntry,
};

/// What comes next in the output, or is to be said of it.
pub enum Step {
    /// The next block that the pool gives.
    Block,
    /// The same, but it belongs at this earlier offset.
    Misplaced(u64),
    Gap(u64),
    /// Any number of bytes may be missing at this offset.
    Unknown(u64),
    Unsupported(String),
    /// An archive whose losses are known exactly has ended, with an original of this length.
    Closed(Box<Archive>, u64),
}

#[derive(Default)]
pub struct Layout {
    pub steps: VecDeque<Step>,
    /// The blocks that the steps stand for, each with its body.
    pub blocks: VecDeque<(BlockFrame, Vec<u8>)>,
    /// Whether every frame has followed the one before, and every archive has been whole.
    pub is_flawless: bool,
    /// Whether an archive has ended without its table, and with no break before that.
    pub is_unfinished: bool,
    /// The archive whose table has not come yet.
    archive: Option<Archive>,
    /// Whether the last table was a summary, which more frames of its archive follow.
    is_closing: bool,
    /// Whether the last frame is an end frame that breaks off, and is right up to there.
    is_cut_in_table: bool,
    /// Where the last frame ends that was of an archive with its table.
    seam: u64,
    /// The length of the output, with its gaps.
    len: u64,
    landmarks: Landmarks,
    /// The most bytes that are kept of a table of members.
    max_pieces_len: u64,
}

impl Layout {
    pub fn new(landmarks: Index, max_pieces_len: u64) -> Self {
        let landmarks = Landmarks::new(landmarks);
        Self { is_flawless: true, landmarks, max_pieces_len, ..Self::default() }
    }

    /// Where the open archive begins in the file, if there is one.
    pub fn open_archive(&self) -> Option<u64> {
        self.archive.as_ref().map(|archive| archive.position)
    }

    /// Where the archive begins that the next frame is of, unless that frame begins one.
    pub fn archive_position(&self) -> u64 {
        self.open_archive().unwrap_or(self.seam)
    }

    /// Whether the landmarks have a block of this `content` still to come in the open chain.
    pub fn expects(&self, content: Content) -> bool {
        self.archive.as_ref().is_some_and(|archive| {
            (archive.is_chain && archive.follows_landmarks)
                && self.landmarks.find(content, archive.claimed).is_some()
        })
    }

    /// Takes note that bytes may be missing here. The table of an open archive may yet show that none are.
    pub fn doubt(&mut self) {
        self.is_flawless = false;
        match &mut self.archive {
            Some(archive) => _ = archive.doubt.get_or_insert(archive.claimed),
            None => self.steps.push_back(Step::Unknown(self.len)),
        }
    }

    /// Takes the next `frame`, which `is_twin` if an earlier archive has had it too.
    pub fn place(&mut self, frame: ScannedFrame, is_twin: bool) {
        let ScannedFrame { header, link, .. } = frame;
        // Only a stream's first frame gives it a role in a chain.
        let role = (link != Link::Adjacent).then_some(header.kind);
        self.is_flawless &= matches!(link, Link::Adjacent | Link::Seam);
        self.is_cut_in_table = false;
        if self.archive.is_none() && self.closes_chain(&frame, role) {
            if link.is_broken() {
                self.doubt();
            }
            self.seam = frame.end();
            return;
        }
        if self.begins_archive(&frame) {
            self.begin(&frame, role);
        } else if link.is_broken() {
            self.doubt();
        }
        let Some(archive) = &mut self.archive else { return };
        // An archive that lacks its start may be no archive, but a second copy of an earlier one's end.
        if is_twin && !mem::replace(&mut archive.has_start, true) {
            self.steps.push_back(Step::Unknown(archive.start));
        }
        archive.is_chain |= matches!(role, Some(PART | SUMMARY));
        archive.members.take(&frame, self.max_pieces_len);
        match header.kind {
            Kind::Block(content) => self.place_block(frame, content),
            SUMMARY if role.is_some() => self.close(&frame),
            Kind::End if archive.is_chain => {
                // An end frame that falls short is that of a later stream.
                let end = archive.stream_start.saturating_add(header.offset);
                archive.reach = if end >= archive.reach {
                    end
                } else {
                    archive.reach.saturating_add(header.offset)
                };
                archive.stream_start = archive.reach;
            }
            Kind::End if header.offset >= archive.claimed => self.close(&frame),
            Kind::End => self.doubt(),
            PART if role.is_some() => archive.stream_start = archive.reach,
            Kind::Other(_) if archive.is_chain => {}
            Kind::Other(_) => {
                archive.reach = archive.reach.max(header.offset);
                archive.push_frame(&frame);
            }
        }
    }

    /// Whether `frame` is one of those that follow a chain's summary: the rest of its stream, or parity.
    fn closes_chain(&mut self, frame: &ScannedFrame, role: Option<Kind>) -> bool {
        if role == Some(PARITY) && !self.is_closing {
            self.doubt();
            self.is_closing = true;
        }
        self.is_closing &= match (frame.header.kind, role) {
            (_, Some(PARITY)) => true,
            (Kind::Block(_), _) | (_, Some(PART | SUMMARY)) => false,
            _ => frame.header.offset == 0 && !frame.link.opens_stream(),
        };
        self.is_closing
    }

    fn begins_archive(&self, frame: &ScannedFrame) -> bool {
        let Some(archive) = &self.archive else { return true };
        let is_first_part = Part::open(&frame.header, &frame.body).is_some_and(|it| it.is_first);
        // A block that falls behind is a later archive's, unless it fills a gap with no break before it.
        let falls_behind = matches!(frame.header.kind, Kind::Block(_))
            && (!archive.is_chain && frame.header.offset < self.len - archive.start)
            && !(frame.link == Link::Adjacent && archive.lacks(frame.header.offset));
        frame.opens_archive() || is_first_part && frame.link != Link::Adjacent || falls_behind
    }

    fn begin(&mut self, frame: &ScannedFrame, role: Option<Kind>) {
        let is_start = frame.opens_archive();
        if self.archive.is_some() || is_start && frame.link != Link::Seam {
            self.abandon();
        }
        let position = match frame.link.opens_stream() && (is_start || frame.link == Link::Seam) {
            true => frame.position.saturating_sub(STREAM_HEADER.len() as u64),
            false => self.seam,
        };
        let mut archive = Archive::new(position, frame.position, self.len);
        archive.has_start = is_start;
        if !is_start {
            // With more room than its own start takes, its first block is not known to be at its offset.
            let has_room = frame.position.saturating_sub(position) > STREAM_HEADER.len() as u64;
            archive.is_chain = match frame.header.kind {
                Kind::Block(content) => self.landmarks.find(content, 0).is_some(),
                _ => role == Some(PART),
            };
            archive.doubt = (has_room || archive.is_chain).then_some(0);
            self.is_flawless = false;
        }
        self.archive = Some(archive);
    }

    fn place_block(&mut self, frame: ScannedFrame, content: Content) {
        let Some(archive) = &mut self.archive else { return };
        let (given, in_stream) = (self.len - archive.start, frame.header.offset);
        let by_header = archive.stream_start.saturating_add(in_stream);
        let by_landmark = (archive.doubt.is_some() && archive.follows_landmarks)
            .then(|| self.landmarks.find(content, archive.claimed));
        let offset = match (archive.last_claim(), by_landmark.flatten()) {
            _ if !archive.is_chain => in_stream,
            // A damaged block may come again, intact.
            (Some((at, it)), _) if it == content && at >= given && frame.link.is_broken() => at,
            (_, Some(landmark)) => landmark,
            _ if by_header >= archive.reach => by_header,
            _ => archive.reach.saturating_add(in_stream),
        };
        let is_late = offset < given;
        if !is_late {
            if offset != archive.claimed && archive.claimed > 0 {
                archive.doubt = Some(archive.doubt.unwrap_or(archive.claimed).min(offset));
            }
            self.is_flawless &= offset == archive.claimed;
            archive.follows_landmarks &= self.landmarks.find(content, offset) == Some(offset);
            archive.stream_start = offset.saturating_sub(in_stream);
            archive.push_frame(&frame);
            archive.claim(&frame, content, offset);
        }
        self.is_flawless &= frame.is_intact && !is_late;
        if frame.is_intact {
            let offset = archive.start.saturating_add(offset);
            self.lose_up_to(offset);
            self.steps.push_back(if is_late { Step::Misplaced(offset) } else { Step::Block });
            self.len = self.len.max(offset.saturating_add(content.len));
            let ScannedFrame { header, position, body_position, body, .. } = frame;
            self.blocks.push_back((BlockFrame { header, content, position, body_position }, body));
        }
    }

    /// Notes that the output of the open archive is lost up to `offset`.
    fn lose_up_to(&mut self, offset: u64) {
        if let Some(archive) = self.archive.as_mut().filter(|_| offset > self.len) {
            archive.note_missing(self.len - archive.start..offset - archive.start);
            self.steps.push_back(Step::Gap(offset - self.len));
            self.len = offset;
        }
    }

    /// Ends the open archive at the `frame` that holds its table.
    fn close(&mut self, frame: &ScannedFrame) {
        let Some(archive) = &mut self.archive else { return };
        // With no start and no block, the stream may as well be a chain's summary or parity.
        let proof = archive.prove(frame).filter(|proof| proof.len > 0 || archive.has_start);
        if frame.header.kind == Kind::End {
            archive.reach = frame.header.offset;
            // A stream whose first frame is lost may turn out to be a part of a chain.
            if !archive.expects(&frame.header) && lists_a_part(frame) {
                archive.doubt = Some(0);
                (archive.is_chain, archive.stream_start) = (true, archive.reach);
                return;
            }
            self.is_cut_in_table = !frame.is_intact && archive.expects_start_of(frame);
        }
        self.is_flawless &= frame.is_intact;
        (self.seam, self.is_closing) = (frame.end(), frame.header.kind == SUMMARY);
        let Some(proof) = proof else {
            // The blocks may be of two archives, and the seam anywhere from the first break on.
            archive.doubt.get_or_insert(archive.reach);
            return self.give_up();
        };
        let start = archive.start;
        self.steps.extend((!proof.is_start_known).then_some(Step::Unknown(start)));
        self.lose_up_to(start.saturating_add(proof.len));
        let archive = self.archive.take().filter(|archive| !archive.missing.is_empty());
        self.steps.extend(archive.map(|archive| Step::Closed(Box::new(archive), proof.len)));
    }

    /// Ends the open archive, if there is one, with no proof of what it held.
    fn give_up(&mut self) {
        self.is_flawless = false;
        let Some(&Archive { start, reach, doubt, .. }) = self.archive.as_ref() else { return };
        self.lose_up_to(start.saturating_add(reach));
        self.steps.extend(doubt.map(|at| Step::Unknown(self.len.min(start.saturating_add(at)))));
        self.archive = None;
    }

    /// Notes that any number of bytes are missing here, with the end of any open archive.
    fn abandon(&mut self) {
        self.is_unfinished |= self.archive.as_ref().is_some_and(|it| it.doubt.is_none());
        self.give_up();
        self.steps.push_back(Step::Unknown(self.len));
    }

    /// Takes note of the end of the file: whether a stream ends there, and whether unexplained bytes
    /// are left out there.
    pub fn finish(&mut self, ends_with_a_stream: bool, has_omitted: bool) {
        self.is_flawless &= ends_with_a_stream;
        if self.archive.is_some() || has_omitted || !(ends_with_a_stream || self.is_cut_in_table) {
            self.abandon();
        }
    }
}

/// Whether the table in the end `frame` begins with the frame that opens a part.
fn lists_a_part(frame: &ScannedFrame) -> bool {
    let first = TableEntry::read(&mut &frame.unmasked()[..]);
    first.is_ok_and(|entry| entry.content.len == 0 && entry.frame_len == Part::FRAME_LEN)
}
