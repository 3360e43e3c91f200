//! Packs the input's runs into blocks, has the pool compress them, and joins them into one stream.

use std::io::Write;
use std::mem;

use super::block::DecodedBlock;
use crate::base::{Fault, memory};
use crate::block::bz2::{Refusal, encode_block};
use crate::filter::runs::Packer;
use crate::format::bz2::{self, BlockCrc, StreamWriter};
use crate::format::{Error, Result};
use crate::sort::{Workspace, cyclic};
use crate::stream::{Encode, Footprint, Options, Pool};

const DEFAULT_LEVEL: u8 = 9;

/// A block on its way, with buffers that go round between the encoder and the workers.
#[derive(Default)]
struct Job {
    /// Where it begins in the original.
    offset: u64,
    crc: u32,
    /// Where in a byte the block begins, if it must end on a whole one.
    phase: Option<usize>,
    packed: Vec<u8>,
    coded: Vec<u8>,
    /// How many bits of `coded` count.
    bits: usize,
}

#[derive(Default)]
struct Worker {
    workspace: Workspace,
    /// For verifying: the block before it was sorted, and after it was decoded again.
    before: Vec<u8>,
    after: DecodedBlock,
}

impl Worker {
    fn compress(&mut self, mut job: Job, verify: bool) -> Result<Job> {
        let offset = job.offset;
        let failure = |fault: Fault| Error::at(offset, fault);
        if verify {
            memory::resize(&mut self.before, job.packed.len()).map_err(failure)?;
            self.before.copy_from_slice(&job.packed);
        }
        job.bits =
            encode_block(&mut job.packed, job.crc, job.phase, &mut self.workspace, &mut job.coded)
                .map_err(failure)?;
        if verify {
            // Decoding checks the checksum, which was taken before the runs were packed.
            match self.after.decode(&job.coded, 0, &mut self.workspace) {
                Ok(info) if info.bits == job.bits && self.after.packed() == self.before => {}
                Err(Refusal::Fault(fault @ Fault::OutOfMemory { .. })) => Err(failure(fault))?,
                _ => return Err(Error::VerifyFailed { offset }),
            }
        }
        Ok(job)
    }
}

fn level(options: &Options) -> u8 {
    options.level.map_or(DEFAULT_LEVEL, |level| level as u8)
}

/// The most bytes in a block under `options`, once its runs are packed.
pub fn block_len(options: &Options) -> usize {
    bz2::fill_len(level(options))
}

pub struct Encoder {
    block_len: usize,
    pool: Pool<Job, Result<Job>>,
    writer: StreamWriter,
    /// The block being filled.
    current: Job,
    packer: Packer,
    crc: BlockCrc,
    /// The original bytes taken so far.
    offset: u64,
    spare: Vec<Job>,
    /// Whether a flush must leave no bit behind.
    pads: bool,
    /// Whether every block ends on a whole byte, so that it is the same bytes wherever it stands.
    aligns: bool,
}

impl Encoder {
    /// An encoder for `options`, which have been checked. Its owner holds `owner` bytes besides.
    pub fn new(options: &Options, owner: u64) -> Result<Self> {
        let (block_len, verify) = (block_len(options), options.verify);
        let copies = if verify { block_len + DecodedBlock::MEMORY } else { 0 };
        let footprint =
            Footprint { worker: cyclic::forward_memory(block_len) + copies, job: 3 * block_len };
        let work = move |worker: &mut Worker, job: Job| {
            worker.compress(job, verify).map_err(|error| footprint.explain(error))
        };
        Ok(Self {
            block_len,
            pool: Pool::new(footprint.threads_beside(owner, options)?, work),
            writer: StreamWriter::new(level(options)),
            current: Job::default(),
            packer: Packer::default(),
            crc: BlockCrc::default(),
            offset: 0,
            spare: Vec::new(),
            pads: options.flush_timeout.is_some(),
            aligns: options.rsyncable,
        })
    }

    /// Adds to the current block, and returns how much of `data` had room.
    fn pack(&mut self, data: &[u8]) -> Result<usize, Fault> {
        // Only what `data` could fill is cleared, so that a short input touches little memory.
        let reach = self.block_len.min(self.packer.filled() + 2 * data.len());
        let packed: &mut Vec<u8> = &mut self.current.packed;
        memory::reserve(packed, self.block_len)?;
        packed.resize(packed.len().max(reach), 0);
        let taken = self.packer.pack(data, packed);
        self.crc.update(&data[..taken]);
        self.offset += taken as u64;
        Ok(taken)
    }

    fn submit(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut job = mem::take(&mut self.current);
        job.packed.truncate(mem::take(&mut self.packer).filled());
        job.crc = mem::take(&mut self.crc).value();
        job.phase = job.phase.or(self.aligns.then_some(0));
        self.pool.submit(job);
        while let Some(done) = self.pool.make_room() {
            self.write_block(done?, out)?;
        }
        self.current =
            Job { offset: self.offset, phase: None, ..self.spare.pop().unwrap_or_default() };
        Ok(())
    }

    fn write_block(&mut self, job: Job, out: &mut dyn Write) -> Result<()> {
        self.writer.block(&job.coded, job.bits, job.crc, out)?;
        self.spare.push(job);
        Ok(())
    }
}

impl Encode for Encoder {
    fn write(&mut self, mut data: &[u8], out: &mut dyn Write) -> Result<()> {
        while !data.is_empty() {
            data = &data[self.pack(data).map_err(|fault| Error::at(self.offset, fault))?..];
            if !data.is_empty() {
                self.submit(out)?;
            }
        }
        Ok(())
    }

    fn end_block(&mut self, out: &mut dyn Write) -> Result<()> {
        if self.packer.filled() > 0 { self.submit(out) } else { Ok(()) }
    }

    fn write_finished(&mut self, all: bool, out: &mut dyn Write) -> Result<()> {
        while let Some(done) = self.pool.take(all) {
            self.write_block(done?, out)?;
        }
        Ok(())
    }

    /// Unless it pads, up to seven bits of the last block stay behind until more fill their byte.
    fn flush(&mut self, out: &mut dyn Write) -> Result<()> {
        if self.pads {
            self.write_finished(true, out)?;
            self.current.phase = Some(self.writer.phase());
        }
        self.end_block(out)?;
        self.current.phase = None;
        self.write_finished(true, out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.pads = false;
        self.flush(out)?;
        Ok(self.writer.end(out)?)
    }
}
