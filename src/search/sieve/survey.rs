//! Decodes the blocks that may hold a literal, several at once, and keeps all blocks in order.

use std::collections::VecDeque;
use std::sync::Arc;

use super::archive::{Archive, Queue, StoredBlock};
use super::ask::{Asker, Summary};
use crate::format::Result;
use crate::search::Literals;
use crate::stream::{self, Options};

/// What has become of a block.
pub enum Surveyed {
    Decoded,
    /// It holds no literal.
    Closed(StoredBlock, Summary),
}

/// Gives each block of an archive, decoded or closed.
pub struct Survey<'a, 'b> {
    asker: Asker<'a, 'b>,
    /// The blocks that have their answer. Those to be decoded are in `queue`.
    ahead: VecDeque<Surveyed>,
    queue: Queue,
    queued: usize,
    heeds_answers: bool,
    /// How the answers ended. An error waits here until the blocks before it have been given.
    ending: Option<Result<()>>,
}

impl<'a, 'b> Survey<'a, 'b> {
    pub fn new(archive: Archive<'a, 'b>, literals: &Arc<Literals>, options: &Options) -> Self {
        Self {
            asker: Asker::new(archive, literals, options),
            ahead: VecDeque::new(),
            queue: Queue::new(options),
            queued: 0,
            heeds_answers: true,
            ending: None,
        }
    }

    /// Closes no more blocks than it has already.
    pub fn decode_everything(&mut self) {
        self.heeds_answers = false;
    }

    /// The next block, with its bytes in `original` if it is decoded; `None` after the last.
    pub fn next(&mut self, original: &mut Vec<u8>) -> Result<Option<Surveyed>> {
        while self.ending.is_none() && self.should_look_ahead() {
            match self.asker.next() {
                Ok(Some((block, Some(summary)))) if self.heeds_answers => {
                    self.ahead.push_back(Surveyed::Closed(block, summary));
                }
                Ok(Some((block, _))) => {
                    self.ahead.push_back(Surveyed::Decoded);
                    self.queue.push(block);
                    self.queued += 1;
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
            self.queued -= 1;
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
                self.queued < stream::window(self.asker.threads())
                    && self.ahead.len() < self.asker.depth()
            }
        }
    }
}
