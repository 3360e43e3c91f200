//! Cuts the input into blocks, has the pool compress them, and writes their frames.

use std::io::Write;
use std::mem;

use super::seal::{Buffers, Job, Sealed, Worker};
use super::withheld::Withheld;
use crate::base::{Progress, Release};
use crate::block::long::Matcher;
use crate::block::{self, Level, Method};
use crate::format::bwz::{ArchiveWriter, ChainOptions};
use crate::format::{Error, Result, grow};
use crate::sort::Workspace;
use crate::stream::members::Tabulator;
use crate::stream::{AnySource, Encode, Footprint, Options, Pool};

/// About the bytes of headers and entries that a table of members takes beside its pieces.
const TABLE_RESERVE: u64 = 100;

fn footprint(len: usize, options: &Options) -> Footprint {
    // A job of `--long` holds on to new bytes that the window has left behind.
    let new = if options.long > 0 { len } else { 0 };
    let copy = if options.verify { len + new } else { 0 };
    Footprint { worker: block::scratch_memory(len) + copy, job: 2 * len + new + block::MAX_GROWTH }
}

fn level(options: &Options) -> Level {
    options.chosen_level().unwrap_or(Level::DEFAULT)
}

/// The original bytes in each `.bwz` block but the last, under `options`.
pub fn block_size(options: &Options) -> usize {
    let usual = if options.searchable {
        block::searchable::BLOCK_SIZE
    } else {
        level(options).block_size()
    };
    options.block_size.unwrap_or(usual)
}

pub struct Encoder {
    options: Options,
    block_size: usize,
    pool: Pool<Job, Result<Sealed>>,
    /// The block being filled.
    current: Buffers,
    spare: Vec<Buffers>,
    /// The original bytes handed to the pool so far.
    offset: u64,
    matcher: Option<Matcher>,
    writer: ArchiveWriter,
    /// The output so far, while it is in doubt whether the window of `--long` will fit.
    withheld: Option<Withheld>,
    tabulator: Tabulator,
    /// The original bytes in the blocks that have been written.
    written: u64,
    /// Whether no piece of a table of members has been left out.
    has_every_piece: bool,
    /// The memory that its owner holds besides.
    owner: u64,
}

impl Encoder {
    /// An encoder for `options`, which have been checked. Its owner holds `owner` bytes besides.
    pub fn new(options: &Options, owner: u64) -> Self {
        let by_level = Method::Level(level(options), options.release().unwrap_or(Release::LATEST));
        let method = if options.searchable { Method::Searchable } else { by_level };
        let own = options.clone();
        let work = move |worker: &mut Worker, job: Job| {
            let footprint = footprint(job.buffers.original.len(), &own);
            let (budget, verify) = (job.budget.clone(), own.verify);
            Workspace::for_job(&budget, |workspace| worker.seal(job, method, verify, workspace))
                .map_err(|error| footprint.explain(error))
        };
        let mut encoder = Self {
            options: options.clone(),
            block_size: block_size(options),
            pool: Pool::new(options.thread_count(), work),
            current: Buffers::default(),
            spare: Vec::new(),
            offset: 0,
            matcher: (options.long > 0).then(|| Matcher::new(options.long)),
            withheld: None,
            writer: ArchiveWriter::new(ChainOptions {
                parity: options.parity as u8,
                rsyncable: options.rsyncable,
            }),
            tabulator: Tabulator::new(block_size(options)),
            written: 0,
            has_every_piece: true,
            owner,
        };
        // The input may be short, or shrink enough to fit. Until that shows, nothing is written.
        if encoder.peak_memory() > options.memory_limit {
            encoder.writer.hold_back();
            encoder.withheld = encoder.matcher.as_ref().map(|_| Withheld::default());
        }
        encoder
    }

    /// The memory that is enough for any input, on one thread.
    fn peak_memory(&self) -> u64 {
        let whole = footprint(self.block_size, &self.options);
        let window = self.matcher.as_ref().map_or(0, |it| it.peak_memory(self.block_size));
        self.owner + window + self.writer.peak_memory(self.block_size) + whole.total(1)
    }

    /// As many threads as fit for blocks of `len` bytes. A refusal names an amount that is sure to do.
    fn threads(&self, len: usize) -> Result<usize> {
        let group = self.writer.memory().unwrap_or(self.writer.peak_memory(self.block_size));
        let window = self.matcher.as_ref().map_or(0, |matcher| matcher.memory(len));
        let withheld = self.withheld.as_ref().map_or(0, |withheld| withheld.len);
        let beside = self.owner.min(2 * len as u64) + group + window + withheld;
        let holds_more = self.options.parity > 0 || self.matcher.is_some();
        footprint(len, &self.options)
            .threads_beside(beside, &self.options)
            .map_err(|error| if holds_more { self.refusal() } else { error })
    }

    fn refusal(&self) -> Error {
        Error::MemoryLimit { needed: self.peak_memory(), limit: self.options.memory_limit }
    }

    /// How many more bytes the current block can take without growing: at least one.
    fn room(&mut self) -> Result<usize> {
        let whole = footprint(self.block_size, &self.options);
        // A short input may fit where a whole block would not, so the refusal waits until the
        // block is known to be too long, but not until it has filled the memory.
        let affordable = self.options.memory_limit / 2;
        let limit = affordable.min(self.block_size as u64) as usize;
        if self.current.original.len() >= limit {
            self.threads(self.block_size)?;
        }
        let original: &mut Vec<u8> = &mut self.current.original;
        grow(original, limit).map_err(|error| whole.explain(error))?;
        Ok(original.capacity().min(limit) - original.len())
    }

    fn submit_if_full(&mut self, out: &mut dyn Write) -> Result<()> {
        if self.current.original.len() == self.block_size { self.submit(out) } else { Ok(()) }
    }

    fn submit(&mut self, out: &mut dyn Write) -> Result<()> {
        self.hand_over(out)?;
        while let Some(sealed) = self.pool.make_room() {
            self.write_frame(sealed?, out)?;
        }
        self.current = self.spare.pop().unwrap_or_default();
        Ok(())
    }

    /// Gives the current block to the pool, which may then be overfull.
    fn hand_over(&mut self, out: &mut dyn Write) -> Result<()> {
        let len = self.current.original.len();
        let threads = self.threads(len)?;
        if threads < self.pool.threads() {
            self.write_finished(true, out)?;
            self.spare.clear();
            self.pool.set_threads(threads);
        }
        let buffers = mem::take(&mut self.current);
        self.tabulator.watch(&buffers.original);
        let pieces = mem::take(&mut self.tabulator.pieces);
        let matcher = self.matcher.as_mut().filter(|_| len > 0);
        let split = matcher.map(|matcher| matcher.split(&buffers.original)).transpose();
        let split = split.map_err(|_| Error::OutOfMemory { needed: self.peak_memory() })?;
        let budget = self.pool.budget(Progress::new(&self.options.meter, len));
        self.pool.submit(Job { offset: self.offset, buffers, split, pieces, budget });
        self.offset += len as u64;
        Ok(())
    }

    fn write_frame(&mut self, sealed: Sealed, out: &mut dyn Write) -> Result<()> {
        let Sealed { pieces, header, mut buffers } = sealed;
        let out: &mut dyn Write =
            if let Some(withheld) = &mut self.withheld { withheld } else { out };
        let block_len = if header.is_some() { buffers.body.len() } else { 0 };
        self.written += buffers.original.len() as u64;
        for (header, body) in pieces {
            // An input that does not shrink may grow by a ten-thousandth, with or without a table.
            let len = self.writer.position() + (block_len + body.len()) as u64 + TABLE_RESERVE;
            self.has_every_piece &=
                self.options.parity > 0 || len <= self.written + self.written / 20_000;
            if self.has_every_piece {
                self.writer.write_skippable(header, &body, out)?;
            }
        }
        header.map_or(Ok(()), |header| self.writer.write_block(header, &buffers.body, out))?;
        buffers.original.clear();
        self.spare.push(buffers);
        Ok(())
    }
}

impl Encode for Encoder {
    fn write(&mut self, mut data: &[u8], out: &mut dyn Write) -> Result<()> {
        while !data.is_empty() {
            let (now, later) = data.split_at(data.len().min(self.room()?));
            self.current.original.extend_from_slice(now);
            data = later;
            self.submit_if_full(out)?;
        }
        Ok(())
    }

    fn write_from(&mut self, input: &mut AnySource, out: &mut dyn Write) -> Result<()> {
        while !input.peek(1)?.is_empty() {
            let room = self.room()?;
            input.append_to(&mut self.current.original, room)?;
            self.submit_if_full(out)?;
        }
        Ok(())
    }

    fn end_block(&mut self, out: &mut dyn Write) -> Result<()> {
        if self.current.original.is_empty() { Ok(()) } else { self.submit(out) }
    }

    fn write_finished(&mut self, all: bool, out: &mut dyn Write) -> Result<()> {
        while let Some(sealed) = self.pool.take(all) {
            self.write_frame(sealed?, out)?;
        }
        Ok(())
    }

    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        // With nothing else in flight, the block is then compressed on this thread.
        if !self.current.original.is_empty() {
            self.hand_over(out)?;
        }
        self.write_finished(true, out)?;
        if self.current.original.capacity() == 0 {
            self.current = self.spare.pop().unwrap_or_default();
        }
        if let Some(withheld) = self.withheld.take() {
            // A live log is flushed at its start. It is refused then, rather than when it has grown.
            if self.options.flush_timeout.is_some() {
                return Err(self.refusal());
            }
            withheld.release(out)?;
        }
        self.writer.flush(out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.flush(out)?;
        self.writer.end_blocks(out)?;
        let is_tar = self.tabulator.finish();
        if !self.tabulator.pieces.is_empty() {
            self.hand_over(out)?;
            self.write_finished(true, out)?;
        }
        self.writer.finish((is_tar && self.has_every_piece).then_some(self.offset), out)
    }
}
