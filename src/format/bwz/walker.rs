//! Reads a file's frames from front to back, without seeking.

use super::chain::{ChainCheck, PART, Part, Provisions};
use super::header::NoHeader;
use super::table::trailer;
use super::{
    BlockFrame, Header, Kind, STREAM_HEADER, TableDigest, TableEntry, check_stream_header,
};
use crate::format::{AnySource, Error, Result};

/// A frame that is of use to a reader.
#[derive(Debug)]
pub enum Frame {
    /// The input is left at its body. What the caller does not read of that is skipped.
    Block(BlockFrame),
    /// A frame that may be ignored, with its checked body if that is no longer than was asked for.
    Skippable { header: Header, body: Option<Vec<u8>> },
}

/// Finds the frames of a file, and checks everything that lies between them.
///
/// After a stall of the input, the same call goes on where it stopped.
#[derive(Debug, Default)]
pub struct Walker {
    /// The frames of the current stream; `None` between streams.
    stream: Option<TableDigest>,
    past_first_stream: bool,
    /// Whether to stop at the end of the first archive, and look at nothing beyond it.
    single: bool,
    /// Where the last block ends in the file.
    block_end: u64,
    passing: Option<Passing>,
    /// Where the first frame of the current stream begins.
    first_frame: u64,
    chain: ChainCheck,
}

/// A frame other than a block, part of whose body has been checked.
#[derive(Debug)]
struct Passing {
    header: Header,
    position: u64,
    body_position: u64,
    crc: crc32fast::Hasher,
    kept: Option<Vec<u8>>,
}

impl Walker {
    /// A walker for all of a file, or for a `single` archive at its start.
    pub fn new(single: bool) -> Self {
        Self { single, ..Self::default() }
    }

    /// The next block, or `None` at the end of a whole file.
    pub fn next_block(&mut self, input: &mut AnySource) -> Result<Option<BlockFrame>> {
        loop {
            match self.next_frame(input, 0)? {
                Some(Frame::Block(frame)) => return Ok(Some(frame)),
                Some(Frame::Skippable { .. }) => {}
                None => return Ok(None),
            }
        }
    }

    /// What holds for all archives so far.
    pub fn provisions(&self) -> Provisions {
        self.chain.provisions.unwrap_or_default()
    }

    /// The next frame. A skippable one comes with its body if that has at most `keep` bytes.
    pub fn next_frame(&mut self, input: &mut AnySource, keep: u64) -> Result<Option<Frame>> {
        input.skip_to(self.block_end)?;
        loop {
            if let Some(passing) = &mut self.passing {
                passing.finish(input)?;
                let (header, position, body) =
                    (passing.header, passing.position, passing.kept.take());
                self.passing = None;
                self.note(&header, position, body.as_deref().unwrap_or_default())?;
                if header.kind != Kind::End {
                    let body = body.filter(|_| header.body_len <= keep);
                    return Ok(Some(Frame::Skippable { header, body }));
                }
                (self.stream, self.past_first_stream) = (None, true);
            }
            let Some(stream) = &mut self.stream else {
                if self.past_first_stream && self.single && self.chain.is_complete() {
                    return Ok(None);
                }
                if self.past_first_stream && !input.skip_zeros()? {
                    return if self.chain.is_complete() {
                        Ok(None)
                    } else {
                        Err(input.truncated())
                    };
                }
                let position = input.position();
                check_stream_header(input.peek(STREAM_HEADER.len())?, position)?;
                input.consume(STREAM_HEADER.len());
                (self.stream, self.first_frame) = (Some(TableDigest::default()), input.position());
                continue;
            };
            let position = input.position();
            let header = read_header(input)?;
            let body_position = input.position();
            let damaged = |reason: &'static str| Err(Error::Damaged { position, reason });
            if header.offset != stream.original_len() {
                return damaged("a block is missing, repeated or out of order");
            }
            if header.kind == Kind::End && !stream.matches(&header) {
                return damaged("the blocks are not those that the block table lists");
            }
            let entry = TableEntry::new(&header, body_position - position);
            stream.push(entry);
            if let Kind::Block(content) = header.kind {
                self.note(&header, position, &[])?;
                self.chain
                    .push_block(position, entry)
                    .map_err(|fault| Error::at(position, fault))?;
                let frame = BlockFrame { header, content, position, body_position };
                self.block_end = frame.end();
                return Ok(Some(Frame::Block(frame)));
            }
            let keep = if header.kind == PART { keep.max(Part::LEN as u64) } else { keep };
            let kept = (header.kind != Kind::End && header.body_len <= keep).then(Vec::new);
            let crc = crc32fast::Hasher::new();
            self.passing = Some(Passing { header, position, body_position, crc, kept });
        }
    }

    /// Lets a stream's first frame tell its place in a chain.
    fn note(&mut self, header: &Header, position: u64, body: &[u8]) -> Result<()> {
        if position != self.first_frame {
            return Ok(());
        }
        self.chain.open_stream(header, position, body).map_err(|fault| Error::at(position, fault))
    }
}

impl Passing {
    /// Checks the rest of a body of any length, piece by piece, and the trailer after an end frame.
    fn finish(&mut self, input: &mut AnySource) -> Result<()> {
        let end = self.body_position + self.header.body_len;
        while let left @ 1.. = end - input.position() {
            let at = input.position() - self.body_position;
            let ahead = input.peek(1)?;
            let mut piece = ahead[..left.min(ahead.len() as u64) as usize].to_vec();
            if piece.is_empty() {
                return Err(input.truncated());
            }
            input.consume(piece.len());
            self.header.unmask(at, &mut piece);
            self.crc.update(&piece);
            self.kept.iter_mut().for_each(|kept| kept.extend(&piece));
        }
        let checked = self.header.check_body(self.crc.clone().finalize());
        checked.map_err(|fault| Error::at(self.position, fault))?;
        if self.header.kind == Kind::End {
            pass_trailer(input, end - self.position)
        } else {
            Ok(())
        }
    }
}

/// Waits for no byte beyond the header, since on a pipe that byte may be long in coming.
fn read_header(input: &mut AnySource) -> Result<Header> {
    let position = input.position();
    let mut wanted: usize = 1;
    loop {
        let ahead = input.peek(wanted)?;
        let mut rest = ahead;
        match Header::parse(&mut rest) {
            Ok(header) => {
                let len = ahead.len() - rest.len();
                input.consume(len);
                header.check_limits().map_err(|fault| Error::at(position, fault))?;
                return Ok(header);
            }
            Err(NoHeader::Invalid) => return Err(NoHeader::at(position)),
            Err(NoHeader::Incomplete) if ahead.len() < wanted => return Err(input.truncated()),
            Err(NoHeader::Incomplete) => wanted = ahead.len() + 1,
        }
    }
}

fn pass_trailer(input: &mut AnySource, end_frame_len: u64) -> Result<()> {
    let expected = trailer(end_frame_len);
    let position = input.position();
    match input.peek(expected.len())?.get(..expected.len()) {
        None => Err(input.truncated()),
        Some(found) if found != expected => {
            Err(Error::Damaged { position, reason: "the trailer does not point to the end frame" })
        }
        Some(_) => {
            input.consume(expected.len());
            Ok(())
        }
    }
}
