//! Finds the frames of a damaged file by their markers.
//!
//! No body shows a header (see `mask`). So every header found is the file's own, and a body that
//! another header interrupts has lost bytes: each byte is looked at once, whatever the damage.

use super::chain::{PART, Part};
use super::table::trailer;
use super::{Header, Kind, MAX_HEADER_LEN, STREAM_HEADER, check_stream_header};
use crate::block::MAX_BLOCK_SIZE;
use crate::format::{AnySource, Error, Result, grow};

/// How far the scan looks ahead at a time.
const WINDOW: usize = 256 << 10;

/// A frame whose header is intact.
#[derive(Debug, Clone, Copy)]
pub struct ScannedFrame {
    /// The header, which is within the format's limits.
    pub header: Header,
    pub position: u64,
    pub body_position: u64,
    /// Whether the body has its full length. Its checksum may still fail.
    pub complete: bool,
}

/// Goes from one intact header to the next, and counts what lies between the frames.
#[derive(Debug, Default)]
pub struct Scanner {
    stray: u64,
    unsupported: Option<String>,
}

impl Scanner {
    /// The next frame, or `None` at the end of the input. The body of a block or of a part's
    /// frame replaces that of `body`.
    pub fn next_frame(
        &mut self,
        input: &mut AnySource,
        body: &mut Vec<u8>,
    ) -> Result<Option<ScannedFrame>> {
        self.stray = 0;
        input.skip_zeros()?;
        if let Err(Error::Unsupported { feature }) =
            check_stream_header(input.peek(STREAM_HEADER.len())?, 0)
        {
            self.unsupported = Some(feature);
        }
        loop {
            pass_to_header(input, u64::MAX, |bytes| {
                self.stray += bytes.iter().filter(|&&byte| byte != 0).count() as u64;
                Ok(())
            })?;
            let position = input.position();
            let ahead = input.peek(MAX_HEADER_LEN)?;
            let mut rest = ahead;
            let Ok(header) = Header::parse(&mut rest) else { return Ok(None) };
            let header_len = ahead.len() - rest.len();
            input.consume(header_len);
            match header.check_limits().map_err(|fault| Error::at(position, fault)) {
                Ok(()) => {}
                Err(Error::Damaged { .. }) => {
                    self.stray += header_len as u64;
                    continue;
                }
                Err(Error::Unsupported { feature }) => self.unsupported = Some(feature),
                Err(other) => return Err(other),
            }

            let body_position = input.position();
            body.clear();
            pass_to_header(input, header.body_len, |bytes| match header.kind {
                Kind::Block(_) => keep(body, bytes, header.body_len as usize),
                PART if header.body_len == Part::LEN as u64 => keep(body, bytes, Part::LEN),
                Kind::End | Kind::Other(_) => Ok(()),
            })?;
            let lacking = header.body_len - (input.position() - body_position);
            let complete = lacking == 0
                || matches!(header.kind, Kind::Block(_)) && borrow_end(input, body, lacking)?;
            if complete && header.kind == Kind::End {
                let trailer_len = trailer(input.position() - position).len();
                pass_to_header(input, trailer_len as u64, |_| Ok(()))?;
            }
            return Ok(Some(ScannedFrame { header, position, body_position, complete }));
        }
    }

    /// Whether a header lies within one frame's reach, and `limit` bytes. Consumes nothing.
    pub fn sees_a_frame(input: &mut AnySource, limit: u64) -> Result<bool> {
        let reach = limit.min((MAX_BLOCK_SIZE + WINDOW) as u64) as usize;
        let mut len = WINDOW;
        loop {
            let ahead = input.peek(len)?;
            let found = Header::find(ahead).is_some();
            if found || ahead.len() < len || len >= reach {
                return Ok(found);
            }
            len = reach.min(2 * len);
        }
    }

    /// Takes what the last call met that only a newer release knows: a version, or a kind of frame.
    pub fn take_unsupported(&mut self) -> Option<String> {
        self.unsupported.take()
    }

    /// How many bytes other than zero the last call passed over that were part of no frame.
    pub fn stray(&self) -> u64 {
        self.stray
    }
}

fn keep(body: &mut Vec<u8>, mut bytes: &[u8], body_len: usize) -> Result<()> {
    while !bytes.is_empty() {
        grow(body, body_len)?;
        let (now, later) = bytes.split_at(bytes.len().min(body.capacity() - body.len()));
        body.extend_from_slice(now);
        bytes = later;
    }
    Ok(())
}

/// Completes a `body` that is `lacking` a few bytes from the header after it, and tells whether it did.
///
/// They may be the right ones by chance, and plain decoding would then give the block. Consumes nothing.
fn borrow_end(input: &mut AnySource, body: &mut Vec<u8>, lacking: u64) -> Result<bool> {
    if lacking >= MAX_HEADER_LEN as u64 {
        return Ok(false);
    }
    let Some(end) = input.peek(MAX_HEADER_LEN)?.get(..lacking as usize) else { return Ok(false) };
    keep(body, end, body.len() + end.len())?;
    Ok(true)
}

/// Hands the input to `take` up to the next header, its end, or `limit` bytes.
fn pass_to_header(
    input: &mut AnySource,
    mut limit: u64,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    while limit > 0 {
        let mut ahead = input.peek(0)?;
        if ahead.len() < 2 * MAX_HEADER_LEN {
            ahead = input.peek(WINDOW)?;
        }
        // A header may begin in the last few bytes and end beyond them, unless the input ends.
        let at_end = ahead.len() < 2 * MAX_HEADER_LEN;
        let decided = if at_end { ahead.len() } else { ahead.len() - MAX_HEADER_LEN };
        let decided = limit.min(decided as u64) as usize;
        let searched = &ahead[..ahead.len().min(decided + MAX_HEADER_LEN)];
        let header = Header::find(searched).filter(|&at| at < decided);
        let len = header.unwrap_or(decided);
        take(&ahead[..len])?;
        input.consume(len);
        limit -= len as u64;
        if header.is_some() || at_end {
            break;
        }
    }
    Ok(())
}
