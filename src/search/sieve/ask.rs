//! Asks the index of block after block for the literals, on the pool.

use std::sync::Arc;

use super::archive::{Archive, StoredBlock};
use super::probe::Prober;
use crate::block::searchable::{self, Edges, FmIndex, Stored};
use crate::format::Result;
use crate::format::bwz::{BlockFrame, Walker};
use crate::search::{Gap, Literals};
use crate::stream::{self, Options, Pool};

/// How many blocks of a file are looked at ahead. They hold next to no memory, and asking so many
/// keeps a core busy while another decodes one.
const FILE_DEPTH: usize = 128;

/// What an index tells of a block that holds no literal.
pub struct Summary {
    pub edges: Edges,
    pub gap: Gap,
}

/// A block, with a summary if it holds no literal.
pub type Answer = (StoredBlock, Option<Summary>);

fn ask(mut block: StoredBlock, literals: &Literals, prober: &mut Prober) -> Result<Answer> {
    let (stored_len, len) = (block.frame.body_len(), block.frame.original_len());
    let prefix = block.read(0..stored_len.min(searchable::MAX_PREFIX_LEN))?.into_owned();
    if prefix.first() != Some(&searchable::INDEXED) {
        return Ok((block, None));
    }
    block.check()?;
    let head_len = searchable::head_len(&prefix, stored_len).map_err(|fault| block.error(fault))?;
    let head = block.read(0..head_len)?;
    let mut index =
        FmIndex::new(&head, &block, stored_len, len).map_err(|fault| block.error(fault))?;
    let is_closed = prober.rules_out(literals, &mut index)?;
    let gap =
        Gap { len: len as u64, newlines: index.count(b'\n') as u64, has_zero: index.count(0) > 0 };
    let summary = is_closed.then(|| Summary { edges: index.edges().clone(), gap });
    drop(index);
    Ok((block, summary))
}

/// Gives the answer for each block of an archive, in order.
pub struct Asker<'a, 'b> {
    archive: Archive<'a, 'b>,
    walker: Walker,
    options: Options,
    pool: Pool<StoredBlock, Result<Answer>>,
    /// A frame whose body has yet to arrive in full.
    waiting: Option<(BlockFrame, Vec<u8>)>,
    /// How many blocks can be decoded at once: the threads that the latest one leaves room for.
    pub threads: usize,
}

impl<'a, 'b> Asker<'a, 'b> {
    pub fn new(archive: Archive<'a, 'b>, literals: &Arc<Literals>, options: &Options) -> Self {
        let literals = Arc::clone(literals);
        let work = move |prober: &mut Prober, block: StoredBlock| ask(block, &literals, prober);
        Self {
            archive,
            walker: options.walker(),
            options: options.clone(),
            pool: Pool::new(options.thread_count(), work),
            waiting: None,
            threads: 1,
        }
    }

    /// How many blocks may be kept waiting. Those of a stream hold their bodies.
    pub fn depth(&self) -> usize {
        let least = stream::window(self.threads);
        if matches!(self.archive, Archive::Stream(_)) { least } else { least.max(FILE_DEPTH) }
    }

    /// The next block's answer; `None` after the last.
    pub fn next(&mut self) -> Result<Option<Answer>> {
        self.pool.set_depth(self.depth());
        let Self { archive, walker, options, pool, waiting, threads } = self;
        let answer = pool.next(|pool| {
            if waiting.is_none() {
                *waiting = archive.next_frame(walker)?.map(|frame| (frame, Vec::new()));
            }
            let Some((frame, partial)) = waiting else { return Ok(false) };
            *threads = stream::decoding_footprint(frame.original_len()).threads(options)?;
            archive.block(*frame, walker, partial)?.into_iter().for_each(|it| pool.submit(it));
            *waiting = None;
            Ok(true)
        });
        answer?.transpose()
    }
}
