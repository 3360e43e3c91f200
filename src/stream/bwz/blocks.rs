//! Has the pool decode and check block frames, wherever they come from.

use std::mem;

use super::backlog::{Arrival, Backlog};
use super::demand::footprint;
use super::history::{History, Links, Shelf, head_of};
use crate::base::{Progress, ThreadBudget};
use crate::format::Result;
use crate::format::bwz::BlockFrame;
use crate::sort::Workspace;
use crate::stream::{Options, Pool, Sink};

/// Where a [`BlockDecoder`] gets its frames: all of an archive's in order, or any from a shelf.
pub trait FrameSource {
    /// The next frame, if there is one.
    fn next_frame(&mut self) -> Result<Option<BlockFrame>>;

    /// Whether that `frame` is to be decoded. If not, later blocks may still copy from it.
    fn is_wanted(&mut self, _frame: &BlockFrame) -> bool {
        true
    }

    /// Replaces the content of `body` by that frame's, as it stands in the file. Returns `false` if the
    /// frame turns out to be the torn end of an unfinished archive, and is to be passed over.
    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool>;

    /// The file, if the blocks before that frame can be read at will.
    fn shelf(&mut self) -> Option<Shelf<'_>> {
        None
    }
}

/// One frame's fate.
pub struct Decoded {
    pub frame: BlockFrame,
    /// Whether it decoded to bytes that pass their check.
    pub outcome: Result<()>,
}

/// A block that has all it needs to be decoded.
pub struct Ready {
    frame: BlockFrame,
    pub body: Vec<u8>,
    /// For a block of `--long`, whose body is then open.
    links: Option<Result<Links>>,
}

impl Ready {
    pub fn new(arrival: Arrival, history: &mut History, shelf: Option<Shelf>) -> Self {
        let Arrival { frame, mut body, head, .. } = arrival;
        let links = head.map(|_| history.link(&frame, &mut body, shelf));
        Self { frame, body, links }
    }

    /// As many of the threads of `options` as can decode such blocks.
    pub fn threads(&self, history: &History, backlog: u64, options: &Options) -> Result<usize> {
        match self.links {
            Some(_) => history.threads(backlog, options),
            None => footprint(self.frame.original_len()).threads(options),
        }
    }

    /// Replaces the content of `original` by its checked bytes. It is called once.
    pub fn decode(&mut self, workspace: &mut Workspace, original: &mut Vec<u8>) -> Result<()> {
        let Self { frame, body, links } = self;
        match links.take() {
            Some(links) => links.and_then(|links| links.decode(frame, body, workspace, original)),
            None => frame.open(body).and_then(|()| frame.decode(body, workspace, original)),
        }
        .map_err(|error| footprint(frame.original_len()).explain(error))
    }
}

struct Job {
    block: Ready,
    /// The original bytes in the frames before it.
    offset: u64,
    original: Vec<u8>,
    outcome: Result<()>,
    budget: ThreadBudget,
}

fn work(mut job: Job, sink: Option<&dyn Sink>) -> Job {
    let Job { block, offset, original, outcome, budget } = &mut job;
    *outcome = Workspace::for_job(budget, |workspace| block.decode(workspace, original))
        .and_then(|()| Ok(sink.map_or(Ok(()), |sink| sink.put(*offset, original))?));
    job
}

/// Decodes the frames of a [`FrameSource`] ahead of their use, within the memory limit.
pub struct BlockDecoder {
    pool: Pool<Job, Job>,
    supply: Supply,
}

impl BlockDecoder {
    pub fn new(options: &Options) -> Self {
        let sink = options.sink.clone();
        let work = move |(): &mut (), job| work(job, sink.as_deref());
        Self {
            pool: Pool::new(options.thread_count(), work),
            supply: Supply { options: options.clone(), ..Supply::default() },
        }
    }

    /// The next frame's fate, with its bytes in `block` if it is good; `None` if `frames` has none.
    pub fn next(
        &mut self,
        frames: &mut impl FrameSource,
        block: &mut Vec<u8>,
    ) -> Result<Option<Decoded>> {
        let Self { pool, supply } = self;
        supply.spare_originals.extend((block.capacity() > 0).then(|| mem::take(block)));
        let Some(job) = pool.next(|pool| supply.step(pool, frames))? else { return Ok(None) };
        supply.recycle(job.block.body);
        *block = job.original;
        Ok(Some(Decoded { frame: job.block.frame, outcome: job.outcome }))
    }
}

/// Brings frames to the pool: each is read, passes the backlog, and is linked to its sources.
#[derive(Default)]
struct Supply {
    options: Options,
    /// A frame whose body has yet to arrive. It, and one that is `ready`, may also wait for the pool to
    /// empty and shrink.
    reading: Option<Arrival>,
    backlog: Backlog,
    history: History,
    ready: Option<Ready>,
    /// The original bytes handed to the pool so far.
    offset: u64,
    spare_bodies: Vec<Vec<u8>>,
    spare_originals: Vec<Vec<u8>>,
}

impl Supply {
    /// Moves the foremost frame on. Returns `false` if none can be for now.
    fn step(&mut self, pool: &mut Pool<Job, Job>, frames: &mut impl FrameSource) -> Result<bool> {
        if self.ready.is_some() {
            return self.submit(pool, frames.shelf().is_some());
        }
        let Some(arrival) = self.backlog.pop()? else {
            return self.read(pool, frames).or_else(|error| {
                if error.is_stall() {
                    return Err(error);
                }
                self.backlog.end_with(error);
                Ok(true)
            });
        };
        self.link(arrival, frames.shelf());
        Ok(true)
    }

    fn read(&mut self, pool: &mut Pool<Job, Job>, frames: &mut impl FrameSource) -> Result<bool> {
        if self.reading.is_none() {
            self.reading = frames.next_frame()?.map(|frame| {
                let body = self.spare_bodies.pop().unwrap_or_default();
                Arrival { frame, body, head: None, is_wanted: frames.is_wanted(&frame) }
            });
        }
        let Some(&Arrival { frame, is_wanted, .. }) = self.reading.as_ref() else {
            return Ok(self.backlog.release());
        };
        let footprint = footprint(frame.original_len());
        if is_wanted && !self.fit(pool, footprint.threads(&self.options))? {
            return Ok(false);
        }
        let body = &mut self.reading.as_mut().expect("it was just seen").body;
        let is_whole = frames.read_body(&frame, body).map_err(|error| footprint.explain(error))?;
        if let Some(mut arrival) = self.reading.take().filter(|_| is_whole) {
            arrival.head = head_of(&frame, &arrival.body);
            match frames.shelf() {
                None => self.backlog.push(arrival, self.options.memory_limit),
                shelf => self.link(arrival, shelf),
            }
        }
        Ok(true)
    }

    fn link(&mut self, arrival: Arrival, shelf: Option<Shelf>) {
        let is_wanted = arrival.is_wanted;
        let block = Ready::new(arrival, &mut self.history, shelf);
        if is_wanted { self.ready = Some(block) } else { self.recycle(block.body) }
    }

    fn submit(&mut self, pool: &mut Pool<Job, Job>, has_shelf: bool) -> Result<bool> {
        if has_shelf {
            self.history.shed(self.options.memory_limit, pool.threads());
        }
        let threads = |block: &Ready| block.threads(&self.history, self.backlog.len, &self.options);
        if !self.fit(pool, self.ready.as_ref().map_or(Ok(pool.threads()), threads))? {
            return Ok(false);
        }
        if let Some(block) = self.ready.take() {
            let Ready { frame, .. } = block;
            let original = self.spare_originals.pop().unwrap_or_default();
            let len = (frame.end() - frame.position) as usize;
            let budget = pool.budget(Progress::new(&self.options.meter, len));
            pool.submit(Job { block, offset: self.offset, original, outcome: Ok(()), budget });
            self.offset += frame.content.len;
        }
        Ok(true)
    }

    /// Shrinks the pool to so many `threads`. Returns `false` if it must first be emptied.
    fn fit(&mut self, pool: &mut Pool<Job, Job>, threads: Result<usize>) -> Result<bool> {
        if threads.as_ref().is_ok_and(|&threads| threads >= pool.threads()) {
            return Ok(true);
        }
        if !pool.is_empty() {
            return Ok(false);
        }
        (self.spare_bodies, self.spare_originals) = (Vec::new(), Vec::new());
        pool.set_threads(threads?);
        Ok(true)
    }

    /// While a backlog drains, no body is read, and their memory is needed for the history.
    fn recycle(&mut self, body: Vec<u8>) {
        self.spare_bodies.extend((self.backlog.len == 0).then_some(body));
    }
}
