//! Cuts text into batches of whole lines, and has the pool find the matching lines of each.

use std::mem;
use std::thread;
use std::time::Instant;

use memchr::memrchr2;

use super::batch::Batch;
use super::select::Selector;
use super::{BINARY_HORIZON, Binary, Failure, Gap, Halt, Query, Sink};
use crate::format::Result;
use crate::stream::{Options, POLL_INTERVAL, Pool};

/// Shorter batches stay in the cache, but wake a thread more often.
const BATCH_LEN: usize = 256 << 10;

/// Takes the text of one input, in pieces of any length.
pub struct Scanner<'a> {
    query: &'a Query,
    pool: Pool<Batch, Batch>,
    pub selector: Selector<'a>,
    /// The text that is in no batch yet.
    text: Vec<u8>,
    /// Where it begins in the original.
    offset: u64,
    /// How much of it is whole lines.
    whole: usize,
    spare: Vec<Batch>,
    longest_line: usize,
    started: Instant,
}

impl<'a> Scanner<'a> {
    pub fn new(query: &'a Query, options: &Options, sink: &'a mut dyn Sink) -> Self {
        let shared = query.clone();
        let work = move |(): &mut (), batch: Batch| batch.examined(&shared);
        // A growing buffer may take twice what it holds.
        let allowed = usize::try_from(options.memory_limit / 2).unwrap_or(usize::MAX);
        Self {
            query,
            pool: Pool::new(options.thread_count(), work),
            selector: Selector::new(query, sink),
            text: Vec::new(),
            offset: 0,
            whole: 0,
            spare: Vec::new(),
            longest_line: allowed.max(BATCH_LEN),
            started: Instant::now(),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Halt> {
        let other_end = if self.query.binary == Binary::Text { b'\n' } else { 0 };
        for piece in bytes.chunks(BATCH_LEN / 2) {
            let unfinished = self.text.len() - self.whole;
            if unfinished > self.longest_line || self.text.try_reserve(piece.len()).is_err() {
                let offset = self.offset + self.whole as u64;
                self.flush()?;
                return Err(Halt::Failed(Failure::LongLine { offset }));
            }
            if let Some(end) = memrchr2(b'\n', other_end, piece) {
                self.whole = self.text.len() + end + 1;
            }
            self.text.extend_from_slice(piece);
            if self.whole > BATCH_LEN * 3 / 4 {
                let batch = self.cut();
                self.pool.submit(batch);
                while let Some(batch) = self.pool.make_room() {
                    self.select(batch)?;
                }
            }
        }
        Ok(())
    }

    /// Leaves out a `gap`, and the unfinished line that runs into it.
    pub fn skip(&mut self, gap: Gap) -> Result<(), Halt> {
        self.flush()?;
        self.offset += self.text.len() as u64 + gap.len;
        self.text.clear();
        self.selector.skip(gap)
    }

    /// Deals with every whole line so far.
    pub fn flush(&mut self) -> Result<(), Halt> {
        // This thread would only wait otherwise, and a short text then needs no other.
        let last = (self.whole > 0).then(|| self.cut().examined(self.query));
        while let Some(batch) = self.pool.wait() {
            self.select(batch)?;
        }
        last.map_or(Ok(()), |batch| self.select(batch))?;
        self.selector.flush()
    }

    /// Like [`Self::flush`], unless more text is needed to tell whether the file is binary.
    pub fn catch_up(&mut self) -> Result<(), Halt> {
        if self.offset + (self.text.len() as u64) < BINARY_HORIZON { Ok(()) } else { self.flush() }
    }

    /// Repeats a `step` that reads, and deals with the lines so far whenever its input stalls.
    pub fn retrying<T>(&mut self, mut step: impl FnMut() -> Result<T>) -> Result<T, Halt> {
        let mut has_flushed = false;
        loop {
            match step() {
                Err(error) if error.is_stall() => {}
                outcome => return Ok(outcome?),
            }
            // A moment's grace lets a prompt writer show whether the file is binary.
            if !has_flushed && self.started.elapsed() >= POLL_INTERVAL {
                has_flushed = true;
                self.flush()?;
            } else {
                thread::park_timeout(POLL_INTERVAL);
            }
        }
    }

    /// Ends the text, whose last line may lack its newline.
    pub fn finish(&mut self) -> Result<(), Halt> {
        if self.whole < self.text.len() {
            self.write(b"\n")?;
        }
        self.flush()
    }

    /// Makes a batch of the whole lines.
    fn cut(&mut self) -> Batch {
        let mut batch = self.spare.pop().unwrap_or_default();
        mem::swap(&mut batch.text, &mut self.text);
        self.text.clear();
        self.text.extend_from_slice(&batch.text[self.whole..]);
        batch.text.truncate(self.whole);
        batch.offset = self.offset;
        self.offset += mem::take(&mut self.whole) as u64;
        batch
    }

    fn select(&mut self, batch: Batch) -> Result<(), Halt> {
        self.selector.take(&batch)?;
        self.spare.push(batch);
        Ok(())
    }
}
