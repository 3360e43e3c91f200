//! Reads a file's frames from front to back, without seeking.

use super::chain::{self, ChainCheck, ChainOptions, PART, Part};
use super::header::NoHeader;
use super::restart::{self, Ending};
use super::table::trailer;
use super::{
    BlockFrame, Header, Kind, MAX_HEADER_LEN, STREAM_HEADER, TableDigest, TableEntry,
    check_stream_header,
};
use crate::format::{AnySource, Error, Result};

/// The bytes of a skippable frame or a table that are checked at once.
const PIECE_LEN: u64 = 16 << 10;

/// A frame that is of use to a reader.
#[derive(Debug)]
pub enum Frame {
    /// The input is left at its body, for [`Walker::read_body`]. If that is not called, it is skipped.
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
    /// Whether to read on past an archive that was never closed, and where the first such one ends.
    reads_on: bool,
    unfinished: Option<u64>,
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
    /// What has been read of the body and not yet checked.
    piece: Vec<u8>,
}

impl Walker {
    /// A walker for all of a file, or for a `single` archive at its start. One that `reads_on` past
    /// an unfinished archive ends with [`Error::Unfinished`].
    pub fn new(single: bool, reads_on: bool) -> Self {
        Self { single, reads_on, ..Self::default() }
    }

    /// Replaces the content of `body` by that of `frame`, the latest block, unchecked. Returns `false` if
    /// that is the torn end of an unfinished archive, and so is no block.
    pub fn read_body(
        &mut self,
        frame: &BlockFrame,
        input: &mut AnySource,
        body: &mut Vec<u8>,
    ) -> Result<bool> {
        if !self.reads_on {
            return frame.read_body(input, body).map(|()| true);
        }
        body.truncate((input.position() - frame.body_position) as usize);
        match restart::read_body(input, body, frame.body_len(), |body| frame.header.fits(body))? {
            Ending::Whole => return Ok(true),
            Ending::Torn => self.restart(input.position()),
            Ending::Cut => return Err(self.ended(input.position(), true)),
        }
        Ok(false)
    }

    /// Fails if an unfinished archive has been passed.
    pub fn check_finished(&self) -> Result<()> {
        self.unfinished
            .map_or(Ok(()), |position| Err(Error::Unfinished { position, is_cut: false }))
    }

    /// Takes note that the archive so far breaks off at `position`, where another begins.
    fn restart(&mut self, position: u64) {
        self.unfinished.get_or_insert(position);
        (self.stream, self.passing, self.block_end) = (None, None, position);
        self.chain.abandon();
    }

    /// The error for input that ends at `position`, before its archive has begun to close.
    fn ended(&self, position: u64, is_cut: bool) -> Error {
        if self.reads_on {
            Error::Unfinished { position: self.unfinished.unwrap_or(position), is_cut }
        } else {
            Error::Truncated { position }
        }
    }

    /// Goes on with the stream that begins in the place of a frame's header, or within one that is torn.
    /// If none does, fails with `error`, which reading that header has given.
    fn restart_at_header(&mut self, input: &mut AnySource, error: Error) -> Result<()> {
        if !self.reads_on || !error.is_damage() {
            return Err(error);
        }
        for at in 0..MAX_HEADER_LEN {
            // A stream with no frame yet is unfinished too.
            if at == 0 && input.peek(STREAM_HEADER.len())?.starts_with(&STREAM_HEADER)
                || restart::is_ahead(input, at)?
            {
                input.consume(at);
                self.restart(input.position());
                return Ok(());
            }
            if Header::parse(&mut input.peek(0)?.get(..=at).unwrap_or_default())
                != Err(NoHeader::Incomplete)
            {
                break;
            }
        }
        Err(match error {
            Error::Truncated { position } => self.ended(position, position > input.position()),
            error => error,
        })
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
    pub fn chain_options(&self) -> ChainOptions {
        self.chain.chain_options.unwrap_or_default()
    }

    /// The next frame. A skippable one comes with its body if that has at most `keep` bytes.
    pub fn next_frame(&mut self, input: &mut AnySource, keep: u64) -> Result<Option<Frame>> {
        input.skip_to(self.block_end)?;
        loop {
            if let Some(passing) = &mut self.passing {
                match passing.finish(input, self.reads_on)? {
                    Ending::Whole => {}
                    Ending::Torn => {
                        self.restart(input.position());
                        continue;
                    }
                    Ending::Cut if passing.header.kind == Kind::End => {
                        return Err(input.truncated());
                    }
                    Ending::Cut => return Err(self.ended(input.position(), true)),
                }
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
                        self.check_finished().map(|()| None)
                    } else {
                        Err(self.ended(input.position(), false))
                    };
                }
                let position = input.position();
                check_stream_header(input.peek(STREAM_HEADER.len())?, position)?;
                input.consume(STREAM_HEADER.len());
                (self.stream, self.first_frame) = (Some(TableDigest::default()), input.position());
                continue;
            };
            let position = input.position();
            let header = match read_header(input) {
                Ok(header) => header,
                Err(error) => {
                    self.restart_at_header(input, error)?;
                    continue;
                }
            };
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
            self.passing =
                Some(Passing { header, position, body_position, crc, kept, piece: Vec::new() });
        }
    }

    /// Lets a stream's first frame tell its place in a chain.
    fn note(&mut self, header: &Header, position: u64, body: &[u8]) -> Result<()> {
        if position != self.first_frame {
            return Ok(());
        }
        if self.reads_on && !self.chain.is_complete() && chain::opening(header, body).is_some() {
            self.unfinished.get_or_insert(position - STREAM_HEADER.len() as u64);
            self.chain.abandon();
        }
        self.chain.open_stream(header, position, body).map_err(|fault| Error::at(position, fault))
    }
}

impl Passing {
    /// Checks the rest of a body of any length, piece by piece, and the trailer after an end frame.
    /// It is torn only to a walker that `reads_on`.
    fn finish(&mut self, input: &mut AnySource, reads_on: bool) -> Result<Ending> {
        let end = self.body_position + self.header.body_len;
        while let at = input.position() - self.piece.len() as u64
            && at < end
        {
            let len = (end - at).min(PIECE_LEN) as usize;
            let ending = if reads_on {
                restart::read_body(input, &mut self.piece, len, |_| false)?
            } else {
                input.append_to(&mut self.piece, (at + len as u64 - input.position()) as usize)?;
                if self.piece.len() < len { Ending::Cut } else { Ending::Whole }
            };
            if ending != Ending::Whole {
                return Ok(ending);
            }
            self.header.unmask(at - self.body_position, &mut self.piece);
            self.crc.update(&self.piece);
            self.kept.iter_mut().for_each(|kept| kept.extend(&self.piece));
            self.piece.clear();
        }
        let checked = self.header.check_body(self.crc.clone().finalize());
        checked.map_err(|fault| Error::at(self.position, fault))?;
        if self.header.kind == Kind::End {
            if reads_on && restart::is_ahead(input, 0)? {
                return Ok(Ending::Torn);
            }
            pass_trailer(input, end - self.position)?;
        }
        Ok(Ending::Whole)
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
                header.check_limits().map_err(|fault| Error::at(position, fault))?;
                input.consume(len);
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
