//! Decodes blocks before it is known where they start.
//!
//! Only decoding a block shows where the next one begins. So the input ahead is searched for
//! markers, and the pool decodes from each to the next, on speculation. A marker that occurs by
//! chance inside a block spoils two jobs: the one it starts, which nobody asks for, and the one it
//! cuts short, which is done again with all the bytes it could need.

use std::mem;

use super::block::DecodedBlock;
use super::window::ReadAhead;
use crate::block::bz2::{BlockInfo, MAX_BLOCK_LEN, Refusal};
use crate::format::bz2::Marker;
use crate::format::{Error, Result};
use crate::sort::Workspace;
use crate::stream::{AnySource, Footprint, Options, Pool};

/// The most bytes of a block decoded on speculation. No sensible encoder writes more.
const USUAL_CODED_LEN: u64 = 1 << 20;
/// The most bytes of any block. 900,001 codes of 20 bits take 2.25 MB, and all else a hundredth of
/// that, unless the tables step up and down for no purpose.
pub(super) const MAX_CODED_LEN: u64 = 3 << 20;

/// A job's bytes are also in the window, which may be half spent.
pub(super) const FOOTPRINT: Footprint = Footprint {
    worker: 6 * MAX_BLOCK_LEN,
    job: DecodedBlock::MEMORY + 3 * USUAL_CODED_LEN as usize,
};

/// What the owner's thread holds besides: the block being given out, with one more portion, and
/// what it takes to decode a block that speculation misses.
const OWNER_MEMORY: u64 = (2 * DecodedBlock::MEMORY + FOOTPRINT.worker) as u64 + MAX_CODED_LEN;

#[derive(Default)]
struct Job {
    coded: Vec<u8>,
    /// The marker's bit in the input.
    start: u64,
    block: DecodedBlock,
}

struct Done {
    job: Job,
    outcome: Result<BlockInfo, Refusal>,
}

fn work(workspace: &mut Workspace, mut job: Job) -> Done {
    Done { outcome: job.block.decode(&job.coded, job.start as usize % 8, workspace), job }
}

/// The blocks of an input, to be asked for in rising order.
pub struct Lookahead {
    pub window: ReadAhead,
    pool: Pool<Job, Done>,
    /// A result that lies beyond the block that was last asked for.
    early: Option<Done>,
    /// A block marker whose successor has not been found yet.
    open: Option<u64>,
    /// The bit from which the search goes on.
    searched: u64,
    spare: Vec<Job>,
    /// For the blocks that speculation misses.
    workspace: Workspace,
}

impl Lookahead {
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self {
            window: ReadAhead::default(),
            pool: Pool::new(FOOTPRINT.threads_beside(OWNER_MEMORY, options)?, work),
            early: None,
            open: None,
            searched: 0,
            spare: Vec::new(),
            workspace: Workspace::default(),
        })
    }

    /// Puts the block whose marker is at `bit` into `block`, checked.
    pub fn decode(
        &mut self,
        input: &mut AnySource,
        bit: u64,
        block: &mut DecodedBlock,
    ) -> Result<BlockInfo> {
        let mut outcome = Err(Refusal::Incomplete);
        loop {
            self.early = self.early.take().or_else(|| self.speculate(input, bit));
            let Some(mut done) = self.early.take_if(|done| done.job.start <= bit) else { break };
            if done.job.start == bit {
                outcome = done.outcome;
                mem::swap(block, &mut done.job.block);
                self.spare.push(done.job);
                break;
            }
            self.spare.push(done.job);
        }
        let position = bit / 8;
        if outcome == Err(Refusal::Incomplete) {
            let coded = self.window.load(input, position..position + MAX_CODED_LEN);
            outcome = block.decode(coded, bit as usize % 8, &mut self.workspace);
        }
        outcome.map_err(|refusal| match refusal {
            Refusal::Fault(fault) => FOOTPRINT.explain(Error::at(position, fault)),
            Refusal::Incomplete if self.window.end() < position + MAX_CODED_LEN => {
                self.window.shortage()
            }
            Refusal::Incomplete => {
                Error::Damaged { position, reason: "a block takes more than 3 MiB" }
            }
        })
    }

    /// The next result, with the pool filled from `bit` on. There is none if the next marker is too
    /// far to seek, or has yet to arrive.
    fn speculate(&mut self, input: &mut AnySource, bit: u64) -> Option<Done> {
        let Self { window, pool, open, searched, spare, .. } = self;
        (*open, *searched) = (open.filter(|&open| open >= bit), bit.max(*searched));
        let supply = |pool: &mut Pool<Job, Done>| {
            let horizon = bit / 8 + (pool.in_flight() as u64 + 1) * USUAL_CODED_LEN;
            let Some(marker) = window.find(input, searched, horizon) else {
                return window.report_stall().map(|()| false);
            };
            let found = mem::replace(searched, *searched + 1);
            if let Some(start) = mem::replace(open, (marker == Marker::Block).then_some(found))
                && found - start <= 8 * USUAL_CODED_LEN
            {
                let mut job = Job { start, ..spare.pop().unwrap_or_default() };
                job.coded.clear();
                job.coded.extend_from_slice(window.load(input, start / 8..found.div_ceil(8)));
                pool.submit(job);
            }
            Ok(true)
        };
        pool.next(supply).ok().flatten()
    }
}
