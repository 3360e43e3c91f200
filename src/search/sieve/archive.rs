//! The blocks of an archive, each with a way to its stored bytes, and a queue that decodes them.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::ops::Range;

use crate::base::{Fault, memory};
use crate::block::searchable::Stored;
use crate::format::bwz::{BlockFrame, Index, IndexedBlock, Walker};
use crate::format::{Error, FileAt, Source};
use crate::stream::{AnySource, BlockDecoder, FrameSource, Options};

/// A `.bwz` archive that is read from front to back.
pub enum Archive<'a, 'b> {
    /// Only the headers of frames are read, at `position`.
    File {
        file: FileAt,
        len: u64,
        position: u64,
    },
    Stream(&'a mut AnySource<'b>),
    /// Only some blocks of a file, as its table lists them.
    Listed(FileAt, std::slice::Iter<'a, IndexedBlock>),
}

impl Archive<'_, '_> {
    /// The archive in `file`, if it has its tables. In an unfinished one, only reading a body shows its end.
    pub fn file(mut file: FileAt) -> Option<Self> {
        let len = Index::read(&mut file).ok()?.file_len;
        Some(Self::File { file, len, position: 0 })
    }

    /// The next block's frame. [`Self::block`] must follow.
    pub(super) fn next_frame(&mut self, walker: &mut Walker) -> Result<Option<BlockFrame>, Error> {
        match self {
            Self::File { file, position, .. } => {
                let mut input = Source::at(file.at(*position), *position);
                walker.next_block(&mut input).inspect(|_| *position = input.position())
            }
            Self::Stream(input) => walker.next_block(input),
            Self::Listed(file, blocks) => {
                blocks.next().map(|block| block.read_frame(file)).transpose()
            }
        }
    }

    /// Moves past the body of `frame`, which is no block if it is torn. After a stall, `partial` holds
    /// what has come of it.
    pub(super) fn block(
        &mut self,
        frame: BlockFrame,
        walker: &mut Walker,
        partial: &mut Vec<u8>,
    ) -> Result<Option<StoredBlock>, Error> {
        let body = match self {
            Self::File { len, .. } if frame.end() > *len => {
                return Err(Error::Truncated { position: *len });
            }
            Self::File { file, position, .. } => {
                *position = frame.end();
                Body::InFile(file.clone())
            }
            Self::Listed(file, _) => Body::InFile(file.clone()),
            Self::Stream(input) => {
                if !walker.read_body(&frame, input, partial)? {
                    return Ok(None);
                }
                Body::Held(std::mem::take(partial))
            }
        };
        Ok(Some(StoredBlock { frame, body }))
    }
}

/// A block that has not been decoded.
pub struct StoredBlock {
    pub frame: BlockFrame,
    body: Body,
}

enum Body {
    InFile(FileAt),
    /// As it stood in the stream.
    Held(Vec<u8>),
}

impl StoredBlock {
    /// Checks the whole body, if it has been read anyway.
    pub fn check(&mut self) -> Result<(), Error> {
        if let Body::Held(body) = &mut self.body { self.frame.check_stored(body) } else { Ok(()) }
    }

    /// Replaces the content of `bytes` by a `range` of the body, as it stands in the archive.
    fn copy(&self, range: Range<usize>, bytes: &mut Vec<u8>) -> Result<(), Error> {
        memory::resize(bytes, range.len()).map_err(|fault| self.error(fault))?;
        let position = self.frame.body_position + range.start as u64;
        match &self.body {
            Body::Held(body) => bytes.copy_from_slice(&body[range]),
            Body::InFile(file) => file.at(position).read_exact(bytes).map_err(|error| {
                let has_shrunk = error.kind() == io::ErrorKind::UnexpectedEof;
                if has_shrunk { Error::Truncated { position } } else { error.into() }
            })?,
        }
        Ok(())
    }
}

impl Stored for StoredBlock {
    type Error = Error;

    fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>, Error> {
        let mut bytes: Vec<u8> = Vec::new();
        self.copy(range.clone(), &mut bytes)?;
        self.frame.header.unmask(range.start as u64, &mut bytes);
        Ok(bytes.into())
    }

    fn error(&self, fault: Fault) -> Error {
        self.frame.error(fault)
    }
}

/// Decodes the blocks that are put into it, in order, and several at once.
pub struct Queue {
    decoder: BlockDecoder,
    /// The blocks that the decoder has not taken yet.
    waiting: VecDeque<StoredBlock>,
}

impl Queue {
    pub fn new(options: &Options) -> Self {
        Self { decoder: BlockDecoder::new(options), waiting: VecDeque::new() }
    }

    pub fn push(&mut self, block: StoredBlock) {
        self.waiting.push_back(block);
    }

    /// Replaces the content of `original` by that of the oldest block, which must be there.
    pub fn pop(&mut self, original: &mut Vec<u8>) -> Result<(), Error> {
        self.decoder.next(&mut self.waiting, original)?.expect("a block was pushed").outcome
    }
}

impl FrameSource for VecDeque<StoredBlock> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>, Error> {
        Ok(self.front().map(|block| block.frame))
    }

    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool, Error> {
        self.pop_front().map_or(Ok(()), |block| block.copy(0..frame.body_len(), body))?;
        Ok(true)
    }
}
