//! Puts the frames that a scan finds back in their places in the original.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use super::{BlockDecoder, Decoded, Supply};
use crate::format::bwz::{
    BlockFrame, Kind, STREAM_HEADER, ScannedFrame, Scanner, TableDigest, TableEntry,
};
use crate::format::{Error, Result};
use crate::stream::{AnySource, Options, Salvage};

/// Before a stream's first frame, this many stray bytes are too few for a header and a block.
const HARMLESS_STRAY: u64 = STREAM_HEADER.len() as u64 + 12;

/// The scan pauses with this many steps in store, so that a file of gaps alone takes no more memory.
const MAX_STEPS: usize = 4096;
/// A block that turns up more than this many gaps late is not put back.
const MAX_MISSING: usize = 1 << 16;

/// Saves every intact block of `input`. Returns whether it holds any `.bwz` frame at all.
pub fn recover(input: &mut AnySource, salvage: &mut Salvage, options: &Options) -> Result<bool> {
    let (scanner, layout) = (Scanner::default(), Layout::default());
    let mut scan = Scan { input, scanner, body: Vec::new(), layout, is_over: false };
    let mut decoder = BlockDecoder::new(options);
    let mut block: Vec<u8> = Vec::new();
    loop {
        let decoded = decoder.next(&mut scan, &mut block)?;
        let behind = loop {
            match scan.layout.steps.pop_front() {
                Some(Step::Gap(len)) => salvage.lose(len)?,
                Some(Step::UnknownGap) => salvage.lose_unknown(),
                Some(Step::Unsupported(feature)) if scan.layout.last_end.is_none() => {
                    return Err(Error::Unsupported { feature });
                }
                Some(Step::Unsupported(feature)) => salvage.lack(feature),
                Some(Step::Block { behind }) => break behind,
                None => break 0,
            }
        };
        let Some(Decoded { frame, outcome }) = decoded else {
            if scan.is_over {
                return Ok(scan.layout.last_end.is_some());
            }
            continue;
        };
        let is_intact = outcome.is_ok();
        match outcome {
            Ok(()) | Err(Error::Damaged { .. }) => {}
            Err(Error::Unsupported { feature }) => salvage.lack(feature),
            Err(error) => return Err(error),
        }
        match (is_intact, behind) {
            (true, 0) => salvage.keep(&block)?,
            (true, _) => salvage.keep_misplaced(salvage.offset().saturating_sub(behind), &block)?,
            (false, 0) => salvage.lose(frame.content.len)?,
            (false, _) => {}
        }
    }
}

/// What comes next in the original.
enum Step {
    /// The next block that the pool gives, which belongs this far back: 0 if it is in order.
    Block {
        behind: u64,
    },
    Gap(u64),
    UnknownGap,
    Unsupported(String),
}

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

/// Works out from the headers alone what lies between the blocks.
#[derive(Default)]
struct Layout {
    steps: VecDeque<Step>,
    /// `None` between streams.
    stream: Option<Stream>,
    /// Where the last frame should end in the file.
    last_end: Option<u64>,
}

impl Layout {
    /// Takes note of a frame that follows `stray` bytes. Returns whether to decode it.
    fn place(&mut self, found: &ScannedFrame, stray: u64) -> bool {
        let ScannedFrame { header, position, body_position, complete } = *found;
        let adjacent = self.last_end == Some(position);
        self.last_end = Some(body_position + header.body_len);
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
    fn end(&mut self, stray: u64) {
        if self.stream.is_some() || stray > 0 {
            self.steps.push_back(Step::UnknownGap);
        }
    }
}

/// The block frames that a scan finds at their full length.
struct Scan<'a, 'b> {
    input: &'a mut AnySource<'b>,
    scanner: Scanner,
    body: Vec<u8>,
    layout: Layout,
    /// Whether the file has ended. Until then, the supply only pauses.
    is_over: bool,
}

impl Supply for Scan<'_, '_> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        while !self.is_over && self.layout.steps.len() < MAX_STEPS {
            let found = self.scanner.next_frame(self.input, &mut self.body)?;
            self.layout.steps.extend(self.scanner.take_unsupported().map(Step::Unsupported));
            let Some(found) = found else {
                self.layout.end(self.scanner.stray());
                self.is_over = true;
                break;
            };
            let ScannedFrame { header, position, body_position, .. } = found;
            if self.layout.place(&found, self.scanner.stray())
                && let Kind::Block(content) = header.kind
            {
                return Ok(Some(BlockFrame { header, content, position, body_position }));
            }
        }
        Ok(None)
    }

    fn read_body(&mut self, _frame: &BlockFrame, body: &mut Vec<u8>) -> Result<()> {
        mem::swap(body, &mut self.body);
        Ok(())
    }
}
