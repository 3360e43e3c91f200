//! The original of an archive under survey, of which the start can be seen before it is read.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::mem;
use std::sync::Arc;

use super::archive::{Archive, Queue, StoredBlock};
use super::survey::{Survey, Surveyed};
use crate::format::Result;
use crate::format::tar::RECORD;
use crate::search::Literals;
use crate::search::layers::{START_LEN, is_telling};
use crate::stream::{self, Options};

/// Gives the blocks of an archive to the sieve, or else, as a reader, all of their bytes.
pub struct Original<'a, 'b> {
    pub(super) survey: Survey<'a, 'b>,
    /// What [`Self::start`] has taken from the survey, with the bytes of the decoded blocks.
    seen: VecDeque<(Result<Option<Surveyed>>, Vec<u8>)>,
    /// Decodes closed blocks.
    late: Queue,
    /// The block that a reader has come to.
    block: Cursor<Vec<u8>>,
}

impl<'a, 'b> Original<'a, 'b> {
    pub fn new(archive: Archive<'a, 'b>, literals: &Arc<Literals>, options: &Options) -> Self {
        Self {
            survey: Survey::new(archive, literals, options),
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
                self.survey.next(&mut block)
            } else {
                stream::retrying(|| self.survey.next(&mut block))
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
        let Some((found, bytes)) = self.seen.pop_front() else { return self.survey.next(block) };
        *block = bytes;
        found
    }

    /// Replaces the content of `block` by that of a `closed` one.
    pub(super) fn open(&mut self, closed: StoredBlock, block: &mut Vec<u8>) -> Result<()> {
        self.late.decode(closed, block)
    }
}

impl Read for Original<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.survey.decode_everything();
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
