//! Works out what lies between the blocks of a chain, whose offsets start anew in each of its streams.
//!
//! As long as every frame is where the one before ends, nothing lies between them. After a break, only
//! the chain's summary can tell how much is lost. That is at the end of the file, so it must be read first.

use std::collections::VecDeque;

use super::step::Step;
use crate::format::bwz::chain::{PARITY, PART, Part, SUMMARY, SummaryDigest};
use crate::format::bwz::{Content, Index, Kind, STREAM_HEADER, ScannedFrame, TableEntry, trailer};

pub struct Chains {
    /// The blocks of the file's last chain, if its summary could be read.
    landmarks: Index,
    open: Option<Open>,
    /// Whether the last frames were those that close a chain.
    is_closing: bool,
    /// Where the last frame ends, unless it ends its stream. A frame there is not its stream's first.
    inner_end: Option<u64>,
}

struct Open {
    /// The original bytes so far, lost ones included, in the chain and in its current stream.
    offset: u64,
    stream_offset: u64,
    /// Where the next frame should begin; `None` after a break since the last block.
    next: Option<u64>,
    has_landmark: bool,
    /// `None` once a loss has been noted.
    digest: Option<SummaryDigest>,
}

impl Chains {
    pub fn new(landmarks: Index) -> Self {
        Self { landmarks, open: None, is_closing: false, inner_end: None }
    }

    pub fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// Whether `found` is the first that has been seen of a chain.
    pub fn begins_at(&self, found: &ScannedFrame) -> bool {
        !self.is_open() && (self.role(found) == Some(PART) || self.knows(found) && !self.is_closing)
    }

    /// The kind of `found`, if it may be the first frame of a stream, and so give that its role.
    fn role(&self, found: &ScannedFrame) -> Option<Kind> {
        (self.inner_end != Some(found.position)).then_some(found.header.kind)
    }

    /// Whether `found` lies in the chain of the landmarks, which can tell what is lost before it.
    pub fn knows(&self, found: &ScannedFrame) -> bool {
        self.landmarks.blocks.first().is_some_and(|first| first.position <= found.position)
    }

    /// Where in its chain the block `found` begins.
    fn landmark(&self, found: &ScannedFrame) -> Option<u64> {
        let blocks = &self.landmarks.blocks;
        let block = blocks[blocks.binary_search_by_key(&found.position, |it| it.position).ok()?];
        (found.header.kind == Kind::Block(block.content)).then_some(block.offset)
    }

    /// Takes note of a frame, if it is of a chain, and then tells whether to decode it.
    pub fn place(
        &mut self,
        found: &ScannedFrame,
        body: &[u8],
        steps: &mut VecDeque<Step>,
    ) -> Option<bool> {
        let ScannedFrame { header, position, body_position, complete } = *found;
        let (role, end) = (self.role(found), body_position + header.body_len);
        let is_first = role.and(Part::open(&header, body)).is_some_and(|part| part.is_first);
        if is_first || self.begins_at(found) {
            let digest = Some(SummaryDigest::new(position));
            let next = is_first.then_some(position);
            let open = Open { offset: 0, stream_offset: 0, next, has_landmark: false, digest };
            steps.extend(self.open.replace(open).map(|_| Step::UnknownGap));
        }
        self.inner_end = (header.kind != Kind::End).then_some(end);
        let landmark = self.landmark(found);
        let Some(open) = &mut self.open else {
            let goes_on = matches!(header.kind, Kind::End | Kind::Other(_)) && header.offset == 0;
            if role == Some(SUMMARY) || role == Some(PARITY) && !self.is_closing {
                steps.push_back(Step::UnknownGap);
                self.is_closing = true;
            }
            self.is_closing &= goes_on;
            return self.is_closing.then_some(false);
        };
        let is_in_place = open.next == Some(position);
        open.next = (is_in_place && complete).then_some(end);
        match header.kind {
            Kind::Block(content) => {
                open.place_block(header.offset, content, landmark, is_in_place, steps);
                open.next = complete.then_some(end);
                let entry = TableEntry::new(&header, body_position - position);
                open.digest.iter_mut().for_each(|digest| digest.push(position, entry));
                steps.push_back(if complete {
                    Step::Block { behind: 0 }
                } else {
                    Step::Gap(content.len)
                });
                return Some(complete);
            }
            Kind::End => {
                let seam = (trailer(end - position).len() + STREAM_HEADER.len()) as u64;
                open.next =
                    open.next.filter(|_| header.offset == open.stream_offset).map(|end| end + seam);
                open.stream_offset = 0;
            }
            PART if role.is_some() => open.stream_offset = 0,
            SUMMARY if role.is_some() => {
                let Open { offset, has_landmark, digest, .. } = self.open.take()?;
                match self.landmarks.original_len.checked_sub(offset).filter(|_| has_landmark) {
                    Some(rest) => steps.extend((rest > 0).then_some(Step::Gap(rest))),
                    None if is_in_place
                        && digest.is_none_or(|it| it.matches(position, &header)) => {}
                    None => steps.push_back(Step::UnknownGap),
                }
                self.is_closing = true;
            }
            Kind::Other(_) => {}
        }
        Some(false)
    }
}

impl Open {
    /// Notes what is lost before a block at `offset` in its stream.
    fn place_block(
        &mut self,
        offset: u64,
        content: Content,
        landmark: Option<u64>,
        is_in_place: bool,
        steps: &mut VecDeque<Step>,
    ) {
        self.has_landmark |= landmark.is_some();
        let is_same_stream = landmark.is_none() && (is_in_place || self.stream_offset > 0);
        let known = (landmark.and_then(|landmark| landmark.checked_sub(self.offset)))
            .or(offset.checked_sub(self.stream_offset).filter(|_| is_same_stream));
        let gap = known.unwrap_or(offset);
        steps.extend(known.is_none().then_some(Step::UnknownGap));
        steps.extend((gap > 0).then_some(Step::Gap(gap)));
        self.digest.take_if(|_| known != Some(0));
        self.offset = self.offset.saturating_add(gap).saturating_add(content.len);
        self.stream_offset = offset + content.len;
    }
}
