//! Links each block of `--long` to the earlier ones that it copies from.
//!
//! New bytes are kept in their stored form until a worker needs them. So a block that is only passed
//! over is never decoded, and one that several depend on is decoded once.

use std::io::{Read, Seek};
use std::mem;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::demand::Demand;
use crate::base::{Fault, memory};
use crate::block::long::{self, Head, Parts, Window};
use crate::format::bwz::{BlockFrame, IndexedBlock};
use crate::format::{Error, Result};
use crate::sort::Workspace;
use crate::stream::Options;

const LOST: Fault = Fault::Damaged("a block copies from one that is damaged or out of reach");

pub trait ReadSeek: Read + Seek {}
impl<T: Read + Seek> ReadSeek for T {}

/// A file whose blocks can be read in any order.
pub struct Shelf<'a> {
    pub file: &'a mut dyn ReadSeek,
    /// Its blocks, up to the one that is being linked.
    pub blocks: &'a [IndexedBlock],
}

/// The head of the block in `frame`, if that is one of `--long` and its unopened `body` is sound.
/// Whatever is wrong with any other is for decoding to report.
pub fn head_of(frame: &BlockFrame, body: &[u8]) -> Option<Head> {
    frame.long_head(body).filter(|_| frame.header.fits(body))
}

/// One block's new bytes.
struct NewBytes {
    position: u64,
    len: usize,
    stored: Mutex<Vec<u8>>,
    decoded: OnceLock<Result<Vec<u8>, Fault>>,
}

impl NewBytes {
    /// Opens the `body` of `frame`, and keeps the stored form of its new bytes.
    fn of(frame: &BlockFrame, body: &mut [u8]) -> Result<(Head, Arc<Self>)> {
        frame.open(body)?;
        let error = |fault| frame.error(fault);
        let Parts { head, new, .. } = Parts::of(body, frame.original_len()).map_err(error)?;
        let mut stored = Vec::new();
        memory::reserve(&mut stored, new.len()).map_err(error)?;
        stored.extend_from_slice(new);
        let (position, len, decoded) = (frame.position, head.new_len, OnceLock::new());
        Ok((head, Arc::new(Self { position, len, stored: Mutex::new(stored), decoded })))
    }

    /// Decodes them, or waits for the thread that has begun to.
    fn get(&self, workspace: &mut Workspace) -> Result<&[u8]> {
        let decoded = self.decoded.get_or_init(|| {
            let mut stored = self.stored.lock().unwrap_or_else(PoisonError::into_inner);
            long::restore(&mem::take(&mut *stored), self.len, workspace)
        });
        decoded.as_deref().map_err(|&fault| Error::at(self.position, fault))
    }
}

/// The new bytes of a block, and then those of its sources.
pub struct Links(Vec<Arc<NewBytes>>);

impl Links {
    /// Decodes the block in `frame`, whose `body` is open, and checks the result.
    pub fn decode(
        &self,
        frame: &BlockFrame,
        body: &[u8],
        workspace: &mut Workspace,
        original: &mut Vec<u8>,
    ) -> Result<()> {
        // Other workers are likely to be at the sources, so the block's own bytes come first.
        let (own, len) = (self.0[0].get(workspace)?, frame.original_len());
        let work_left =
            |new: &&Arc<NewBytes>| if new.decoded.get().is_some() { 0 } else { new.len };
        let sources =
            workspace.spread(&self.0[1..], work_left, |new, workspace| new.get(workspace));
        let sources: Vec<&[u8]> = sources.into_iter().collect::<Result<_>>()?;
        Parts::of(body, len)
            .and_then(|parts| parts.assemble(own, &sources, len, workspace, original))
            .map_err(|fault| frame.error(fault))?;
        frame.check(original)
    }
}

/// The new bytes that later blocks may copy.
#[derive(Default)]
pub struct History {
    /// By the blocks' numbers in their archive; with a shelf, by those in the file.
    window: Window<Arc<NewBytes>>,
    demand: Demand,
}

impl History {
    /// Opens the `body` of a block of `--long`, remembers its new bytes, and finds those of its sources.
    ///
    /// Without a `shelf`, every block must pass through here, in order.
    pub fn link(
        &mut self,
        frame: &BlockFrame,
        body: &mut [u8],
        shelf: Option<Shelf>,
    ) -> Result<Links> {
        let (head, own) = NewBytes::of(frame, body)?;
        let Some(shelf) = shelf else { return self.follow(frame, &head, own) };
        let (Shelf { mut file, blocks }, mut links) = (shelf, Vec::new());
        for &distance in [0].iter().chain(&head.distances) {
            let number =
                (blocks.len() as u64 - 1).checked_sub(distance).ok_or(frame.error(LOST))?;
            if let Some(known) = self.window.get(number) {
                links.push(Arc::clone(known));
                continue;
            }
            let new = if distance == 0 {
                self.demand.add(frame, &head);
                Arc::clone(&own)
            } else {
                let (frame, mut body) =
                    (blocks[number as usize].read_frame(&mut file)?, Vec::new());
                frame.seek_body(&mut file, &mut body)?;
                let (head, new) = NewBytes::of(&frame, &mut body)?;
                self.demand.add(&frame, &head);
                new
            };
            self.window.insert(number, new.len, Arc::clone(&new));
            links.push(new);
        }
        Ok(Links(links))
    }

    fn follow(&mut self, frame: &BlockFrame, head: &Head, own: Arc<NewBytes>) -> Result<Links> {
        // After damage, another archive may begin with any number. One that fills a gap is only late.
        if head.number == 0
            || self.window.at_or_before(head.number).is_none_or(|it| it.0 == head.number)
        {
            self.window.truncate(head.number);
        }
        if self.window.weight() == 0 {
            self.demand = Demand::default();
        }
        self.demand.add(frame, head);
        let source = |distance| self.window.get(head.number - distance).cloned();
        let links = [Some(Arc::clone(&own))].into_iter().chain(head.distances.iter().map(source));
        let links = links.collect::<Option<_>>().map(Links);
        self.window.insert(head.number, own.len, own);
        self.window.slide(head.window);
        links.ok_or(frame.error(LOST))
    }

    /// Forgets what a shelf can give again and no job needs, until `threads` fit in `limit` bytes.
    pub fn shed(&mut self, limit: u64, threads: usize) {
        let room = limit.saturating_sub(self.demand.footprint().total(threads));
        self.window.shed(room.min(self.demand.window), |new| Arc::strong_count(new) == 1);
    }

    /// As many of the threads of `options` as fit beside it, and `other` bytes.
    pub fn threads(&self, other: u64, options: &Options) -> Result<usize> {
        let beside = self.demand.beside(self.window.weight()) + other;
        self.demand.footprint().threads_beside(beside, options)
    }
}
