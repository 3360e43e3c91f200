//! Decodes the blocks that may hold a literal, several at once, and keeps all blocks in order.
//! The start of the original can be seen before it is read.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::mem;
use std::sync::Arc;

use super::archive::{Archive, Queue, StoredBlock};
use super::ask::{Asker, Summary};
use crate::format::Result;
use crate::format::tar::RECORD;
use crate::search::Literals;
use crate::search::layers::{START_LEN, is_telling};
use crate::stream::{self, Options};

/// What has become of a block.
pub enum Surveyed {
    Decoded,
    /// It holds no literal.
    Closed(StoredBlock, Summary),
}

/// Gives the blocks of an archive to the sieve, or else, as a reader, all of their bytes.
pub struct Original<'a, 'b> {
    asker: Asker<'a, 'b>,
    /// The blocks that have their answer. Those to be decoded are in `queue`.
    ahead: VecDeque<Surveyed>,
    queue: Queue,
    heeds_answers: bool,
    /// How the answers ended. An error waits here until the blocks before it have been given.
    ending: Option<Result<()>>,
    /// What [`Self::start`] has surveyed, with the bytes of the decoded blocks.
    seen: VecDeque<(Result<Option<Surveyed>>, Vec<u8>)>,
    /// Decodes closed blocks.
    late: Queue,
    /// The block that a reader has come to.
    block: Cursor<Vec<u8>>,
}

impl<'a, 'b> Original<'a, 'b> {
    pub fn new(archive: Archive<'a, 'b>, literals: &Arc<Literals>, options: &Options) -> Self {
        Self {
            asker: Asker::new(archive, literals, options),
            ahead: VecDeque::new(),
            queue: Queue::new(options),
            heeds_answers: true,
            ending: None,
            seen: VecDeque::new(),
            late: Queue::new(&options.clone().threads(1)),
            block: Cursor::default(),
        }
    }

    /// The first bytes, for which no closed block is decoded. An error is left to whoever reads on.
    pub fn start(&mut self) -> Vec<u8> {
        let mut start = Vec::new();
        while start.len() < START_LEN {
            let mut block = Vec::new();
            let found = if is_telling(&start) {
                self.survey(&mut block)
            } else {
                stream::retrying(|| self.survey(&mut block))
            };
            match &found {
                Ok(Some(Surveyed::Decoded)) => start.extend(block.iter().take(RECORD)),
                Ok(Some(Surveyed::Closed(_, summary))) => start.extend(&summary.edges.first),
                Err(stall) if stall.is_stall() => break,
                Ok(None) | Err(_) => {
                    self.seen.push_back((found, block));
                    break;
                }
            }
            self.seen.push_back((found, block));
        }
        start
    }

    /// The next block, with its bytes in `block` if it is decoded; `None` after the last.
    pub(super) fn next(&mut self, block: &mut Vec<u8>) -> Result<Option<Surveyed>> {
        let Some((found, bytes)) = self.seen.pop_front() else { return self.survey(block) };
        *block = bytes;
        found
    }

    /// Replaces the content of `block` by that of a `closed` one.
    pub(super) fn open(&mut self, closed: StoredBlock, block: &mut Vec<u8>) -> Result<()> {
        self.late.push(closed);
        self.late.pop(block)
    }

    /// Closes no more blocks than it has already.
    pub(super) fn decode_everything(&mut self) {
        self.heeds_answers = false;
    }

    /// Does as [`Self::next`], for the blocks that have not been `seen`.
    fn survey(&mut self, original: &mut Vec<u8>) -> Result<Option<Surveyed>> {
        while self.ending.is_none() && self.should_look_ahead() {
            match self.asker.next() {
                Ok(Some((block, Some(summary)))) if self.heeds_answers => {
                    self.ahead.push_back(Surveyed::Closed(block, summary));
                }
                Ok(Some((block, _))) => {
                    self.ahead.push_back(Surveyed::Decoded);
                    self.queue.push(block);
                }
                Err(stall) if stall.is_stall() && self.ahead.is_empty() => return Err(stall),
                Err(stall) if stall.is_stall() => break,
                ending => self.ending = Some(ending.map(drop)),
            }
        }
        let Some(found) = self.ahead.pop_front() else {
            return self.ending.replace(Ok(())).unwrap_or(Ok(())).map(|()| None);
        };
        if matches!(found, Surveyed::Decoded) {
            self.queue.pop(original)?;
        }
        Ok(Some(found))
    }

    /// A block that is next to be decoded waits a little for others, to be decoded beside it.
    fn should_look_ahead(&self) -> bool {
        match self.ahead.front() {
            None => true,
            Some(Surveyed::Closed(..)) => false,
            Some(Surveyed::Decoded) => {
                let queued = self.ahead.iter().filter(|it| matches!(it, Surveyed::Decoded)).count();
                queued < stream::window(self.asker.threads) && self.ahead.len() < self.asker.depth()
            }
        }
    }
}

impl Read for Original<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.decode_everything();
        while self.block.position() == self.block.get_ref().len() as u64 {
            let mut block = mem::take(&mut self.block).into_inner();
            match self.next(&mut block)? {
                Some(Surveyed::Decoded) => {}
                Some(Surveyed::Closed(closed, _)) => self.open(closed, &mut block)?,
                None => return Ok(0),
            }
            self.block = Cursor::new(block);
        }
        self.block.read(out)
    }
}
