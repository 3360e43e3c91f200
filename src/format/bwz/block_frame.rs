//! A block's frame, as found in a file.

use std::io::{Read, Seek, SeekFrom};

use super::header::NoHeader;
use super::{Content, Header, Kind};
use crate::base::{Fault, ensure};
use crate::block;
use crate::block::long::{Head, MAX_HEAD_LEN};
use crate::format::{AnySource, Error, Result, Source};
use crate::sort::Workspace;

/// A block's checked header, and where it stands in the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BlockFrame {
    /// The header, which is within the format's limits.
    pub header: Header,
    /// The original bytes that the block stands for.
    pub content: Content,
    pub position: u64,
    /// Where its body, the block's stored bytes, begins in the file.
    pub body_position: u64,
}

impl BlockFrame {
    /// Parses the front of `bytes`, which were read at `position`.
    ///
    /// [`MAX_HEADER_LEN`](super::MAX_HEADER_LEN) of them are always enough.
    pub fn parse(bytes: &[u8], position: u64) -> Result<Self> {
        let mut rest = bytes;
        let header = Header::parse(&mut rest).map_err(|_| NoHeader::at(position))?;
        header.check_limits().map_err(|fault| Error::at(position, fault))?;
        let Kind::Block(content) = header.kind else {
            return Err(Error::Damaged { position, reason: "a block is missing" });
        };
        let body_position = position + (bytes.len() - rest.len()) as u64;
        Ok(Self { header, content, position, body_position })
    }

    pub fn original_len(&self) -> usize {
        self.content.len as usize
    }

    pub fn body_len(&self) -> usize {
        self.header.body_len as usize
    }

    pub fn end(&self) -> u64 {
        self.body_position + self.header.body_len
    }

    /// Replaces the content of `body` by this frame's, at which `input` stands. It is unchecked.
    /// After a stall, the same call goes on where it stopped.
    pub fn read_body(&self, input: &mut AnySource, body: &mut Vec<u8>) -> Result<()> {
        body.truncate((input.position() - self.body_position) as usize);
        input.append_to(body, self.body_len() - body.len())?;
        if body.len() < self.body_len() {
            return Err(input.truncated());
        }
        Ok(())
    }

    /// Like [`Self::read_body`], wherever `file` stands.
    pub fn seek_body(&self, file: &mut (impl Read + Seek), body: &mut Vec<u8>) -> Result<()> {
        file.seek(SeekFrom::Start(self.body_position))?;
        self.read_body(&mut Source::at(file, self.body_position), body)
    }

    /// Turns the `body` as read from the file into checked stored bytes.
    pub fn open(&self, body: &mut [u8]) -> Result<()> {
        self.header.open(body).map_err(|fault| self.error(fault))
    }

    /// Checks the `body` as read from the file, and leaves it so.
    pub fn check_stored(&self, body: &mut [u8]) -> Result<()> {
        self.open(body)?;
        // That took the mask off, and this puts it back.
        self.header.unmask(0, body);
        Ok(())
    }

    /// Decodes the `stored` bytes that [`Self::open`] gave, and checks the result.
    pub fn decode(
        &self,
        stored: &[u8],
        workspace: &mut Workspace,
        original: &mut Vec<u8>,
    ) -> Result<()> {
        block::decode(stored, self.original_len(), workspace, original)
            .map_err(|fault| self.error(fault))?;
        self.check(original)
    }

    /// Fails unless `original` is what the block stands for.
    pub fn check(&self, original: &[u8]) -> Result<()> {
        ensure(Content::of(original) == self.content, "a decoded block fails its checksum")
            .map_err(|fault| self.error(fault))
    }

    /// The head at the `start` of its body as it stands in the file, if the block is one of `--long`.
    pub fn long_head(&self, start: &[u8]) -> Option<Head> {
        let mut start = start[..start.len().min(MAX_HEAD_LEN)].to_vec();
        self.header.unmask(0, &mut start);
        Head::read(&mut &start[..], self.original_len()).ok()
    }

    pub fn error(&self, fault: Fault) -> Error {
        Error::at(self.position, fault)
    }
}
