//! Cuts the input into blocks, has the pool compress them, and writes their frames.

use std::io::Write;
use std::mem;

use crate::base::{Progress, Release, ThreadBudget, is_all_zeros};
use crate::block::{self, Level, Method};
use crate::format::bwz::{ArchiveWriter, ChainOptions, Content, Header, Kind};
use crate::format::{Error, Result, grow};
use crate::sort::Workspace;
use crate::stream::members::{Tabulator, seal_piece};
use crate::stream::{AnySource, Encode, Footprint, Options, Pool};

/// About the bytes of headers and entries that a table of members takes beside its pieces.
const TABLE_RESERVE: u64 = 100;

/// A block's buffers, which go round between the encoder and the workers.
#[derive(Default)]
struct Buffers {
    original: Vec<u8>,
    body: Vec<u8>,
}

struct Job {
    offset: u64,
    /// Its block is empty if the job is only for the pieces.
    buffers: Buffers,
    /// Pieces of a table of members, which go before the block.
    pieces: Vec<Vec<u8>>,
    budget: ThreadBudget,
}

struct Sealed {
    pieces: Vec<(Header, Vec<u8>)>,
    header: Option<Header>,
    buffers: Buffers,
}

#[derive(Default)]
struct Worker {
    /// Where a block is decoded again, to verify it.
    copy: Vec<u8>,
    /// The frame of the last block that was all zeros. A sparse file has thousands of them.
    zeros: Option<(Header, Vec<u8>)>,
}

impl Worker {
    fn seal(
        &mut self,
        job: Job,
        method: Method,
        verify: bool,
        workspace: &mut Workspace,
    ) -> Result<Sealed> {
        let Job { offset, mut buffers, pieces, .. } = job;
        let has_block = !buffers.original.is_empty();
        let header =
            has_block.then(|| self.compress(offset, &mut buffers, method, verify, workspace));
        let pieces =
            pieces.iter().map(|piece| seal_piece(piece, workspace)).collect::<Result<_>>()?;
        Ok(Sealed { pieces, header: header.transpose()?, buffers })
    }

    fn compress(
        &mut self,
        offset: u64,
        Buffers { original, body }: &mut Buffers,
        method: Method,
        verify: bool,
        workspace: &mut Workspace,
    ) -> Result<Header> {
        let is_zeros = is_all_zeros(original);
        if let Some((header @ Header { kind: Kind::Block(content), .. }, known)) = &self.zeros
            && (is_zeros && content.len == original.len() as u64)
        {
            body.clone_from(known);
            return Ok(*header);
        }
        // Taken first, so that a bit that flips in memory later on cannot pass as original.
        let content = Content::of(original);
        body.clear();
        block::encode(original, method, workspace, body)
            .map_err(|fault| Error::at(offset, fault))?;
        if verify {
            let decoded = block::decode(body, original.len(), workspace, &mut self.copy);
            match decoded.map_err(|fault| Error::at(offset, fault)) {
                Ok(()) if self.copy == *original && Content::of(&self.copy) == content => {}
                Err(error @ Error::OutOfMemory { .. }) => return Err(error),
                _ => return Err(Error::VerifyFailed { offset }),
            }
        }
        let header = Header::seal(Kind::Block(content), offset, body);
        if is_zeros {
            self.zeros = Some((header, body.clone()));
        }
        Ok(header)
    }
}

fn footprint(len: usize, verify: bool) -> Footprint {
    let copy = if verify { len } else { 0 };
    Footprint { worker: block::scratch_memory(len) + copy, job: 2 * len + block::MAX_GROWTH }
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
    writer: ArchiveWriter,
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
        let verify = options.verify;
        let work = move |worker: &mut Worker, job: Job| {
            let footprint = footprint(job.buffers.original.len(), verify);
            let budget = job.budget.clone();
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
        }
        encoder
    }

    /// The memory that is enough for any input, on one thread.
    fn peak_memory(&self) -> u64 {
        let whole = footprint(self.block_size, self.options.verify);
        self.owner + self.writer.peak_memory(self.block_size) + whole.total(1)
    }

    /// As many threads as fit for blocks of `len` bytes. A refusal names an amount that is sure to do.
    fn threads(&self, len: usize) -> Result<usize> {
        let group = self.writer.memory().unwrap_or(self.writer.peak_memory(self.block_size));
        let beside = self.owner.min(2 * len as u64) + group;
        footprint(len, self.options.verify).threads_beside(beside, &self.options).map_err(|error| {
            let (needed, limit) = (self.peak_memory(), self.options.memory_limit);
            if self.options.parity > 0 { Error::MemoryLimit { needed, limit } } else { error }
        })
    }

    /// How many more bytes the current block can take without growing: at least one.
    fn room(&mut self) -> Result<usize> {
        let whole = footprint(self.block_size, self.options.verify);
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
        let budget = self.pool.budget(Progress::new(&self.options.meter, len));
        self.pool.submit(Job { offset: self.offset, buffers, pieces, budget });
        self.offset += len as u64;
        Ok(())
    }

    fn write_frame(&mut self, sealed: Sealed, out: &mut dyn Write) -> Result<()> {
        let Sealed { pieces, header, mut buffers } = sealed;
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
