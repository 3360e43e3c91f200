//! Has the pool decode and check block frames, wherever they come from.

use std::mem;
use std::ops::Range;

use crate::base::{Progress, ThreadBudget};
use crate::block;
use crate::format::bwz::{BlockFrame, Walker};
use crate::format::{Error, Result};
use crate::sort::Workspace;
use crate::stream::{AnySource, Decode, Footprint, Options, Pool, Sink};

/// The memory for decoding blocks of `len` original bytes.
pub fn footprint(len: usize) -> Footprint {
    Footprint { worker: block::scratch_memory(len), job: 2 * len + block::MAX_GROWTH }
}

/// Where a [`BlockDecoder`] gets its frames.
pub trait FrameSource {
    /// The next frame to decode, if there is one.
    fn next_frame(&mut self) -> Result<Option<BlockFrame>>;

    /// Replaces the content of `body` by that frame's, as it stands in the file. Returns `false` if the
    /// frame turns out to be the torn end of an unfinished archive, and is to be passed over.
    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool>;
}

/// One frame's fate.
pub struct Decoded {
    pub frame: BlockFrame,
    /// Whether it decoded to bytes that pass their check.
    pub outcome: Result<()>,
}

struct Job {
    frame: BlockFrame,
    /// The original bytes in the frames before it.
    offset: u64,
    body: Vec<u8>,
    original: Vec<u8>,
    outcome: Result<()>,
    budget: ThreadBudget,
}

fn work(mut job: Job, sink: Option<&dyn Sink>) -> Job {
    let Job { frame, offset, body, original, outcome, budget } = &mut job;
    let decode = |workspace: &mut Workspace| {
        frame.open(body).and_then(|()| frame.decode(body, workspace, original))
    };
    *outcome = Workspace::for_job(budget, decode)
        .map_err(|error| footprint(frame.original_len()).explain(error))
        .and_then(|()| Ok(sink.map_or(Ok(()), |sink| sink.put(*offset, original))?));
    job
}

/// Decodes the frames of a [`FrameSource`] ahead of their use, within the memory limit.
pub struct BlockDecoder {
    options: Options,
    pool: Pool<Job, Job>,
    /// The original bytes handed to the pool so far.
    offset: u64,
    spare_bodies: Vec<Vec<u8>>,
    spare_originals: Vec<Vec<u8>>,
    /// A frame whose body has yet to arrive, or for which the pool must first empty and shrink.
    waiting: Option<(BlockFrame, Vec<u8>)>,
}

impl BlockDecoder {
    pub fn new(options: &Options) -> Self {
        let sink = options.sink.clone();
        Self {
            options: options.clone(),
            pool: Pool::new(options.thread_count(), move |(): &mut (), job| {
                work(job, sink.as_deref())
            }),
            offset: 0,
            spare_bodies: Vec::new(),
            spare_originals: Vec::new(),
            waiting: None,
        }
    }

    /// The next frame's fate, with its bytes in `block` if it is good; `None` if `frames` has none.
    pub fn next(
        &mut self,
        frames: &mut impl FrameSource,
        block: &mut Vec<u8>,
    ) -> Result<Option<Decoded>> {
        let Self { options, pool, offset, spare_bodies, spare_originals, waiting } = self;
        spare_originals.extend((block.capacity() > 0).then(|| mem::take(block)));
        let done = pool.next(|pool| {
            if waiting.is_none() {
                *waiting = frames
                    .next_frame()?
                    .map(|frame| (frame, spare_bodies.pop().unwrap_or_default()));
            }
            let Some((frame, body)) = waiting else { return Ok(false) };
            let footprint = footprint(frame.original_len());
            let threads = footprint.threads(options)?;
            if threads < pool.threads() {
                if !pool.is_empty() {
                    return Ok(false);
                }
                (*spare_bodies, *spare_originals) = (Vec::new(), Vec::new());
                pool.set_threads(threads);
            }
            if !frames.read_body(frame, body).map_err(|error| footprint.explain(error))? {
                *waiting = None;
                return Ok(true);
            }
            let (body, original) = (mem::take(body), spare_originals.pop().unwrap_or_default());
            let len = (frame.end() - frame.position) as usize;
            let budget = pool.budget(Progress::new(&options.meter, len));
            let offset = mem::replace(offset, *offset + frame.content.len);
            pool.submit(Job { frame: *frame, offset, body, original, outcome: Ok(()), budget });
            *waiting = None;
            Ok(true)
        })?;
        let Some(job) = done else { return Ok(None) };
        spare_bodies.push(job.body);
        *block = job.original;
        Ok(Some(Decoded { frame: job.frame, outcome: job.outcome }))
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
    pub fn new(options: &Options) -> Self {
        Self {
            blocks: BlockDecoder::new(options),
            walker: options.walker(),
            declared: 0,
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
        let Self { blocks, walker, declared, last } = self;
        let limit = blocks.options.output_limit;
        let mut frames = EveryFrame { input, walker, declared, limit };
        let Some(decoded) = blocks.next(&mut frames, block)? else { return Ok(false) };
        *last = Some(decoded.frame);
        decoded.outcome.map(|()| true)
    }

    fn bits(&self) -> Option<Range<u64>> {
        self.last.map(|frame| 8 * frame.position..8 * frame.end())
    }
}
