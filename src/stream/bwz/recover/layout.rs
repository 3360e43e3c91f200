//! Works out from the headers alone what lies between the blocks.

use std::collections::VecDeque;
use std::ops::Range;

use super::chain::Chains;
use super::step::Step;
use crate::format::bwz::{Kind, STREAM_HEADER, ScannedFrame, TableDigest, TableEntry};

/// Before a stream's first frame, this many stray bytes are too few for a header and a block.
const HARMLESS_STRAY: u64 = STREAM_HEADER.len() as u64 + 12;
/// A block that turns up more than this many gaps late is not put back.
const MAX_MISSING: usize = 1 << 16;

/// The frames of one stream, as far as they have been found.
#[derive(Default)]
struct Stream {
    /// The offset that the next frame should have.
    offset: u64,
    /// The original bytes whose frames did not come when they should have, in rising order.
    missing: VecDeque<Range<u64>>,
    digest: TableDigest,
}

impl Stream {
    fn lacks(&self, offset: u64) -> bool {
        let next = self.missing.partition_point(|gap| gap.end <= offset);
        self.missing.get(next).is_some_and(|gap| gap.contains(&offset))
    }
}

pub struct Layout {
    pub steps: VecDeque<Step>,
    /// `None` between streams.
    stream: Option<Stream>,
    /// Where the last frame should end in the file.
    pub last_end: Option<u64>,
    chains: Chains,
}

impl Layout {
    pub fn new(chains: Chains) -> Self {
        Self { steps: VecDeque::new(), stream: None, last_end: None, chains }
    }

    /// Takes note of a frame that follows `stray` bytes. Returns whether to decode it.
    pub fn place(&mut self, found: &ScannedFrame, body: &[u8], stray: u64) -> bool {
        let ScannedFrame { header, position, body_position, complete } = *found;
        let adjacent = self.last_end == Some(position);
        self.last_end = Some(body_position + header.body_len);
        if self.chains.begins_at(found)
            && (self.stream.take().is_some() || stray > HARMLESS_STRAY && !self.chains.knows(found))
        {
            self.steps.push_back(Step::UnknownGap);
        }
        if let Some(decode) = self.chains.place(found, body, &mut self.steps) {
            return decode;
        }
        match &self.stream {
            Some(stream) if header.offset >= stream.offset => {}
            // With no room for a stream header before it, the frame is this stream's.
            Some(stream) if adjacent && header.kind != Kind::End => {
                let late = complete
                    && matches!(header.kind, Kind::Block(_))
                    && stream.lacks(header.offset);
                if late {
                    self.steps.push_back(Step::Block { behind: stream.offset - header.offset });
                }
                return late;
            }
            Some(_) => {
                self.steps.push_back(Step::UnknownGap);
                self.stream = None;
            }
            None if header.offset == 0 && stray > HARMLESS_STRAY => {
                self.steps.push_back(Step::UnknownGap);
            }
            None => {}
        }

        let stream = self.stream.get_or_insert_default();
        if header.offset > stream.offset {
            self.steps.push_back(Step::Gap(header.offset - stream.offset));
            stream.missing.drain(..stream.missing.len() / MAX_MISSING);
            stream.missing.push_back(stream.offset..header.offset);
            stream.offset = header.offset;
        }
        if header.kind == Kind::End {
            // Offsets that fit by chance can hide the seam between two damaged streams.
            if stream.missing.is_empty() && !stream.digest.matches(&header) {
                self.steps.push_back(Step::UnknownGap);
            }
            self.stream = None;
            return false;
        }
        stream.digest.push(TableEntry::new(&header, body_position - position));
        let Kind::Block(content) = header.kind else { return false };
        stream.offset += content.len;
        self.steps.push_back(if complete {
            Step::Block { behind: 0 }
        } else {
            Step::Gap(content.len)
        });
        complete
    }

    /// Takes note of the end of the file, which follows `stray` bytes.
    pub fn end(&mut self, stray: u64) {
        if self.stream.is_some() || self.chains.is_open() || stray > 0 {
            self.steps.push_back(Step::UnknownGap);
        }
    }
}
