//! Decodes every block of a file, from front to back.

use std::ops::Range;

use super::blocks::{BlockDecoder, FrameSource};
use crate::format::bwz::{BlockFrame, Walker};
use crate::format::{Error, Result};
use crate::stream::{AnySource, Decode, Options};

pub struct Decoder {
    blocks: BlockDecoder,
    walker: Walker,
    /// The original bytes in the frames read so far.
    declared: u64,
    limit: Option<usize>,
    last: Option<BlockFrame>,
}

impl Decoder {
    pub fn new(options: &Options) -> Self {
        Self {
            blocks: BlockDecoder::new(options),
            walker: options.walker(),
            declared: 0,
            limit: options.output_limit,
            last: None,
        }
    }
}

struct EveryFrame<'a, 'b> {
    input: &'a mut AnySource<'b>,
    walker: &'a mut Walker,
    declared: &'a mut u64,
    limit: Option<usize>,
}

impl FrameSource for EveryFrame<'_, '_> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        let frame = self.walker.next_block(self.input)?;
        *self.declared += frame.map_or(0, |frame| frame.content.len);
        match self.limit {
            Some(limit) if *self.declared > limit as u64 => Err(Error::OutputLimit { limit }),
            _ => Ok(frame),
        }
    }

    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool> {
        self.walker.read_body(frame, self.input, body)
    }
}

impl Decode for Decoder {
    fn next_block(&mut self, input: &mut AnySource, block: &mut Vec<u8>) -> Result<bool> {
        let Self { blocks, walker, declared, limit, last } = self;
        let mut frames = EveryFrame { input, walker, declared, limit: *limit };
        let Some(decoded) = blocks.next(&mut frames, block)? else { return Ok(false) };
        *last = Some(decoded.frame);
        decoded.outcome.map(|()| true)
    }

    fn bits(&self) -> Option<Range<u64>> {
        self.last.map(|frame| 8 * frame.position..8 * frame.end())
    }
}
