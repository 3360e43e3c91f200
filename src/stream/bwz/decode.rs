//! Has the pool decode and check block frames, wherever they come from.

use std::mem;
use std::ops::Range;

use crate::block::{self, Scratch};
use crate::format::Error;
use crate::format::bwz::{BlockFrame, Walker};
use crate::stream::{Decode, Footprint, Input, Options, Pool};

/// The memory for decoding blocks of `len` original bytes.
pub fn footprint(len: usize) -> Footprint {
    Footprint { worker: block::scratch_memory(len), job: 2 * len + block::MAX_GROWTH }
}

/// Where a [`BlockDecoder`] gets its frames.
pub trait Supply {
    /// The next frame to decode, if there is one.
    fn next_frame(&mut self) -> Result<Option<BlockFrame>, Error>;

    /// Replaces the content of `body` by that frame's, as it stands in the file.
    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<(), Error>;
}

/// One frame's fate.
pub struct Decoded {
    /// The frame.
    pub frame: BlockFrame,
    /// Whether it decoded to bytes that pass their check.
    pub outcome: Result<(), Error>,
}

struct Job {
    frame: BlockFrame,
    body: Vec<u8>,
    original: Vec<u8>,
    outcome: Result<(), Error>,
}

fn work(scratch: &mut Scratch, mut job: Job) -> Job {
    let Job { frame, body, original, outcome } = &mut job;
    *outcome = frame
        .open(body)
        .and_then(|()| frame.decode(body, scratch, original))
        .map_err(|error| footprint(frame.original_len()).explain(error));
    job
}

/// Decodes the frames of a [`Supply`] ahead of their use, within the memory limit.
pub struct BlockDecoder {
    options: Options,
    pool: Pool<Job, Job>,
    spare_bodies: Vec<Vec<u8>>,
    spare_originals: Vec<Vec<u8>>,
    /// A frame so large that it must wait for the pool to empty and shrink.
    waiting: Option<BlockFrame>,
    /// How the supply ended. An error waits here until the blocks before it have been given.
    ending: Option<Result<(), Error>>,
}

impl BlockDecoder {
    /// A decoder within the threads and the memory limit of `options`.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            pool: Pool::new(options.thread_count(), work),
            spare_bodies: Vec::new(),
            spare_originals: Vec::new(),
            waiting: None,
            ending: None,
        }
    }

    /// The next frame's fate, with its bytes in `block` if it is good; `None` after the last.
    pub fn next(
        &mut self,
        supply: &mut impl Supply,
        block: &mut Vec<u8>,
    ) -> Result<Option<Decoded>, Error> {
        if block.capacity() > 0 {
            self.spare_originals.push(mem::take(block));
        }
        // Filling the pool comes first, so that no worker idles while the caller writes.
        while self.ending.is_none() && !self.pool.is_full() {
            match self.submit_next(supply) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.ending = Some(Err(error)),
            }
        }
        let Some(job) = self.pool.wait() else {
            return self.ending.replace(Ok(())).unwrap_or(Ok(())).map(|()| None);
        };
        self.options.meter.add(job.frame.end() - job.frame.position);
        self.spare_bodies.push(job.body);
        *block = job.original;
        Ok(Some(Decoded { frame: job.frame, outcome: job.outcome }))
    }

    /// Has [`Self::next`] turn again to a supply that had run out.
    pub fn resume(&mut self) {
        self.ending.take_if(|ending| ending.is_ok());
    }

    /// Whether another frame could be submitted.
    fn submit_next(&mut self, supply: &mut impl Supply) -> Result<bool, Error> {
        let frame: Option<BlockFrame> =
            if self.waiting.is_some() { self.waiting.take() } else { supply.next_frame()? };
        let Some(frame) = frame else {
            self.ending = Some(Ok(()));
            return Ok(false);
        };
        let footprint: Footprint = footprint(frame.original_len());
        let threads: usize = footprint.threads(&self.options)?;
        if threads < self.pool.threads() {
            if !self.pool.is_empty() {
                self.waiting = Some(frame);
                return Ok(false);
            }
            self.spare_bodies.clear();
            self.spare_originals.clear();
            self.pool.set_threads(threads);
        }
        let mut body: Vec<u8> = self.spare_bodies.pop().unwrap_or_default();
        supply.read_body(&frame, &mut body).map_err(|error| footprint.explain(error))?;
        let original: Vec<u8> = self.spare_originals.pop().unwrap_or_default();
        self.pool.submit(Job { frame, body, original, outcome: Ok(()) });
        Ok(true)
    }
}

/// Reads a whole `.bwz` file from front to back.
pub struct Decoder {
    blocks: BlockDecoder,
    walker: Walker,
    /// The original bytes in the frames read so far.
    declared: u64,
    last: Option<BlockFrame>,
}

impl Decoder {
    /// A decoder within the limits of `options`.
    pub fn new(options: &Options) -> Self {
        Self {
            blocks: BlockDecoder::new(options),
            walker: Walker::default(),
            declared: 0,
            last: None,
        }
    }
}

struct EveryFrame<'a, 'b> {
    input: &'a mut Input<'b>,
    walker: &'a mut Walker,
    declared: &'a mut u64,
    limit: Option<usize>,
}

impl Supply for EveryFrame<'_, '_> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>, Error> {
        let frame: Option<BlockFrame> = self.walker.next_block(self.input)?;
        *self.declared += frame.map_or(0, |frame| frame.content.len);
        match self.limit {
            Some(limit) if *self.declared > limit as u64 => Err(Error::OutputLimit { limit }),
            _ => Ok(frame),
        }
    }

    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<(), Error> {
        frame.read_body(self.input, body)
    }
}

impl Decode for Decoder {
    fn next_block(&mut self, input: &mut Input<'_>, block: &mut Vec<u8>) -> Result<bool, Error> {
        let Self { blocks, walker, declared, last } = self;
        let limit: Option<usize> = blocks.options.output_limit;
        let mut supply: EveryFrame<'_, '_> = EveryFrame { input, walker, declared, limit };
        let Some(decoded) = blocks.next(&mut supply, block)? else { return Ok(false) };
        *last = Some(decoded.frame);
        decoded.outcome.map(|()| true)
    }

    fn bits(&self) -> Option<Range<u64>> {
        self.last.map(|frame| 8 * frame.position..8 * frame.end())
    }
}
