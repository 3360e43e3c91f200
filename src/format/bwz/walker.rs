//! Reads a file's frames from front to back, without seeking.

use std::io::Read;

use super::header::NoHeader;
use super::table::trailer;
use super::{BlockFrame, Entry, Header, Kind, STREAM_HEADER, TableDigest, check_stream_header};
use crate::format::{Error, Source};

/// Finds the blocks of a file, and checks everything that lies between them.
#[derive(Debug, Default)]
pub struct Walker {
    /// The frames of the current stream; `None` between streams.
    stream: Option<TableDigest>,
    past_first_stream: bool,
}

impl Walker {
    /// The next block, or `None` at the end of a whole file.
    ///
    /// `input` is left at the block's body, which the caller must consume before calling again.
    pub fn next_block(
        &mut self,
        input: &mut Source<dyn Read + '_>,
    ) -> Result<Option<BlockFrame>, Error> {
        loop {
            let Some(stream) = &mut self.stream else {
                if self.past_first_stream && !input.skip_zeros()? {
                    return Ok(None);
                }
                let position: u64 = input.position();
                check_stream_header(input.peek(STREAM_HEADER.len())?, position)?;
                input.consume(STREAM_HEADER.len());
                self.stream = Some(TableDigest::default());
                continue;
            };
            let position: u64 = input.position();
            let header: Header = read_header(input)?;
            let body_position: u64 = input.position();
            let damaged = |reason: &'static str| Err(Error::Damaged { position, reason });
            if header.offset != stream.original_len() {
                return damaged("a block is missing, repeated or out of order");
            }
            if header.kind == Kind::End {
                if !stream.matches(&header) {
                    return damaged("the blocks are not those that the block table lists");
                }
                pass_body(input, &header, position)?;
                pass_trailer(input, body_position - position + header.body_len)?;
                (self.stream, self.past_first_stream) = (None, true);
                continue;
            }
            stream.push(Entry::new(&header, body_position - position));
            match header.kind {
                Kind::Block(content) => {
                    return Ok(Some(BlockFrame { header, content, position, body_position }));
                }
                _ => pass_body(input, &header, position)?,
            }
        }
    }
}

/// Waits for no byte beyond the header, since on a pipe that byte may be long in coming.
fn read_header(input: &mut Source<dyn Read + '_>) -> Result<Header, Error> {
    let position: u64 = input.position();
    let mut wanted: usize = 1;
    loop {
        let ahead: &[u8] = input.peek(wanted)?;
        let mut rest: &[u8] = ahead;
        match Header::parse(&mut rest) {
            Ok(header) => {
                let len: usize = ahead.len() - rest.len();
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

/// Checks a body of any length, piece by piece, without keeping it.
fn pass_body(
    input: &mut Source<dyn Read + '_>,
    header: &Header,
    position: u64,
) -> Result<(), Error> {
    const PIECE_LEN: u64 = 64 << 10;
    let mut crc: crc32fast::Hasher = crc32fast::Hasher::new();
    let mut piece: Vec<u8> = Vec::new();
    for at in (0..header.body_len).step_by(PIECE_LEN as usize) {
        let len: usize = PIECE_LEN.min(header.body_len - at) as usize;
        piece.clear();
        if input.append_to(&mut piece, len)? < len {
            return Err(input.truncated());
        }
        header.unmask(at, &mut piece);
        crc.update(&piece);
    }
    header.check_body(crc.finalize()).map_err(|fault| Error::at(position, fault))
}

fn pass_trailer(input: &mut Source<dyn Read + '_>, end_frame_len: u64) -> Result<(), Error> {
    let expected: Vec<u8> = trailer(end_frame_len);
    let position: u64 = input.position();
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
