//! A worker's part in encoding: from a block to the header and the body of its frame.

use crate::base::{ThreadBudget, is_all_zeros};
use crate::block::long::{self, Split};
use crate::block::{self, Method};
use crate::format::bwz::{Content, Header, Kind};
use crate::format::{Error, Result};
use crate::sort::Workspace;
use crate::stream::members::seal_piece;

/// A body that grew to this length step by step would leave as much again in holes of the heap.
const FIRST_BODY_LEN: usize = 1 << 20;

/// A block's buffers, which go round between the encoder and the workers.
#[derive(Default)]
pub struct Buffers {
    pub original: Vec<u8>,
    pub body: Vec<u8>,
}

pub struct Job {
    pub offset: u64,
    /// Its block is empty if the job is only for the pieces.
    pub buffers: Buffers,
    /// What the matcher of `--long` has made of the block.
    pub split: Option<Split>,
    /// Pieces of a table of members, which go before the block.
    pub pieces: Vec<Vec<u8>>,
    pub budget: ThreadBudget,
}

pub struct Sealed {
    pub pieces: Vec<(Header, Vec<u8>)>,
    pub header: Option<Header>,
    pub buffers: Buffers,
}

#[derive(Default)]
pub struct Worker {
    /// Where a block is decoded again, to verify it.
    copy: Vec<u8>,
    /// The frame of the last block that was all zeros. A sparse file has thousands of them.
    zeros: Option<(Header, Vec<u8>)>,
}

impl Worker {
    pub fn seal(
        &mut self,
        job: Job,
        method: Method,
        verify: bool,
        workspace: &mut Workspace,
    ) -> Result<Sealed> {
        let Job { offset, mut buffers, split, pieces, .. } = job;
        let has_block = !buffers.original.is_empty();
        let header = has_block
            .then(|| self.compress(offset, &mut buffers, split, method, verify, workspace));
        let pieces =
            pieces.iter().map(|piece| seal_piece(piece, workspace)).collect::<Result<_>>()?;
        Ok(Sealed { pieces, header: header.transpose()?, buffers })
    }

    fn compress(
        &mut self,
        offset: u64,
        Buffers { original, body }: &mut Buffers,
        split: Option<Split>,
        method: Method,
        verify: bool,
        workspace: &mut Workspace,
    ) -> Result<Header> {
        let is_zeros = split.is_none() && is_all_zeros(original);
        if let Some((header @ Header { kind: Kind::Block(content), .. }, known)) = &self.zeros
            && (is_zeros && content.len == original.len() as u64)
        {
            body.clone_from(known);
            return Ok(*header);
        }
        // Taken first, so that a bit that flips in memory later on cannot pass as original.
        let content = Content::of(original);
        body.clear();
        body.reserve(original.len().min(FIRST_BODY_LEN));
        match &split {
            Some(split) => long::encode(split, method, workspace, body),
            None => block::encode(original, method, workspace, body),
        }
        .map_err(|fault| Error::at(offset, fault))?;
        if verify {
            let (len, copy) = (original.len(), &mut self.copy);
            let decoded = match &split {
                Some(Split { sources, .. }) => {
                    let sources = Vec::from_iter(sources.iter().map(|new| &new[..]));
                    long::decode(body, &sources, len, workspace, copy)
                }
                None => block::decode(body, len, workspace, copy),
            };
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
