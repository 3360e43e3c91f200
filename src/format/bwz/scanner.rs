//! Finds the frames of a damaged file by their markers.
//!
//! No body shows a header (see `mask`). So every header found is the file's own, and a body that
//! another header interrupts has lost bytes: each byte is looked at once, whatever the damage.

use super::chain::{self, PARITY};
use super::table::trailer;
use super::{Header, Kind, MAX_HEADER_LEN, STREAM_HEADER, check_stream_header};
use crate::base::varint;
use crate::block::MAX_BLOCK_SIZE;
use crate::format::{AnySource, Error, Result, grow};

/// How far the scan looks ahead at a time.
const WINDOW: usize = 256 << 10;
/// The most that is kept of the body of a frame other than a block.
const MAX_TABLE_LEN: u64 = 16 << 20;

/// What lies between a frame and the one before it, or the start of the file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// Nothing: they are frames of one stream.
    Adjacent,
    /// A stream's end, any padding and a stream header; or as many bytes as those take with no padding.
    Seam,
    /// Only a stream header: the stream before was never closed.
    Unclosed,
    /// Anything else: bytes may be missing or added. They may end with a stream header.
    Broken { has_stream_header: bool },
}

impl Link {
    /// Whether the frame is the first of its stream.
    pub fn opens_stream(self) -> bool {
        matches!(self, Self::Seam | Self::Unclosed | Self::Broken { has_stream_header: true })
    }

    /// The same link, if it is not to be trusted.
    pub fn broken(self) -> Self {
        Self::Broken { has_stream_header: self.opens_stream() }
    }

    pub fn is_broken(self) -> bool {
        matches!(self, Self::Broken { .. })
    }
}

/// A frame whose header is intact.
#[derive(Debug, Clone)]
pub struct ScannedFrame {
    /// The header, which is within the format's limits.
    pub header: Header,
    pub position: u64,
    pub body_position: u64,
    pub link: Link,
    /// What is left of its body, as it stands in the file. That of parity is not kept.
    pub body: Vec<u8>,
    /// Whether all of the body is kept, and passes its checksum.
    pub is_intact: bool,
}

impl ScannedFrame {
    /// Where it should end; for an end frame, with its trailer.
    pub fn end(&self) -> u64 {
        self.body_position + self.header.body_len + self.trailer().len() as u64
    }

    fn trailer(&self) -> Vec<u8> {
        let len = self.body_position - self.position + self.header.body_len;
        if self.header.kind == Kind::End { trailer(len) } else { Vec::new() }
    }

    /// The body without its mask.
    pub fn unmasked(&self) -> Vec<u8> {
        let mut body = self.body.clone();
        self.header.unmask(0, &mut body);
        body
    }

    /// Whether it is the first frame of an archive.
    pub fn opens_archive(&self) -> bool {
        self.link.opens_stream() && chain::opening(&self.header, &self.body).is_some()
    }
}

/// Goes from one intact header to the next, and tells what lies between the frames.
#[derive(Debug, Default)]
pub struct Scanner {
    before: Before,
    gap: Gap,
    unsupported: Option<String>,
}

/// What the input so far ends with.
#[derive(Debug, Default)]
enum Before {
    #[default]
    Nothing,
    Frame,
    /// An end frame, which this trailer should follow.
    End(Vec<u8>),
    /// A frame that has lost bytes.
    Torn,
}

/// Bytes that are of no frame.
#[derive(Debug, Default)]
struct Gap {
    len: u64,
    non_zeros: u64,
    /// Enough of the first for a trailer.
    first: Vec<u8>,
    /// Enough of the last for a stream header. A body that has lost bytes may hold some of those.
    last: Vec<u8>,
}

impl Gap {
    fn push(&mut self, bytes: &[u8]) {
        self.len += bytes.len() as u64;
        self.non_zeros += bytes.iter().filter(|&&byte| byte != 0).count() as u64;
        self.first.extend(bytes.iter().take(varint::MAX_LEN - self.first.len()));
        self.note_last(bytes);
    }

    fn note_last(&mut self, bytes: &[u8]) {
        self.last.extend(&bytes[bytes.len().saturating_sub(STREAM_HEADER.len())..]);
        self.last.drain(..self.last.len().saturating_sub(STREAM_HEADER.len()));
    }

    /// Whether it is `trailer`, zeros and `header`, or as long as the first and the last.
    fn is_padding(&self, trailer: &[u8], header: &[u8]) -> bool {
        let non_zeros = trailer.iter().chain(header).filter(|&&byte| byte != 0).count() as u64;
        self.len == (trailer.len() + header.len()) as u64
            || (self.first.starts_with(trailer) && self.last.ends_with(header))
                && self.non_zeros == non_zeros
    }
}

impl Scanner {
    /// The next frame, or `None` at the end of the input.
    pub fn next_frame(&mut self, input: &mut AnySource) -> Result<Option<ScannedFrame>> {
        let Some((header, position)) = self.next_header(input)? else { return Ok(None) };
        let (body_position, link, mut body) = (input.position(), self.link(), Vec::new());
        self.gap = Gap::default();
        let is_block = matches!(header.kind, Kind::Block(_));
        let is_kept = is_block || header.kind != PARITY && header.body_len <= MAX_TABLE_LEN;
        pass_to_header(input, header.body_len, |bytes| {
            self.gap.note_last(bytes);
            if is_kept { keep(&mut body, bytes, header.body_len as usize) } else { Ok(()) }
        })?;
        let lacking = header.body_len - (input.position() - body_position);
        if is_block && lacking > 0 {
            borrow_end(input, &mut body, lacking)?;
        }
        let is_intact = body.len() as u64 == header.body_len && header.fits(&body);
        let frame = ScannedFrame { header, position, body_position, link, body, is_intact };
        self.before = match header.kind {
            _ if lacking > 0 => Before::Torn,
            Kind::End => Before::End(frame.trailer()),
            _ => Before::Frame,
        };
        Ok(Some(frame))
    }

    /// Takes the next header that is within the limits off `input`, and returns it with its position.
    fn next_header(&mut self, input: &mut AnySource) -> Result<Option<(Header, u64)>> {
        if let Before::End(trailer) = &self.before {
            let len = trailer.len() as u64;
            self.pass_gap(input, len)?;
        }
        let start = input.position();
        input.skip_zeros()?;
        let zeros = input.position() - start;
        self.gap.push(&[0; STREAM_HEADER.len()][..zeros.min(STREAM_HEADER.len() as u64) as usize]);
        self.gap.len += zeros.saturating_sub(STREAM_HEADER.len() as u64);
        if let Err(Error::Unsupported { feature }) =
            check_stream_header(input.peek(STREAM_HEADER.len())?, 0)
        {
            self.unsupported = Some(feature);
        }
        loop {
            self.pass_gap(input, u64::MAX)?;
            let position = input.position();
            let ahead = input.peek(MAX_HEADER_LEN)?;
            let Some((header, rest)) = Header::split_off(ahead) else { return Ok(None) };
            let len = ahead.len() - rest.len();
            let is_possible = match header.check_limits().map_err(|it| Error::at(position, it)) {
                Err(Error::Unsupported { feature }) => {
                    self.unsupported = Some(feature);
                    true
                }
                checked => checked.is_ok(),
            };
            if is_possible {
                input.consume(len);
                return Ok(Some((header, position)));
            }
            self.gap.push(&ahead[..len]);
            input.consume(len);
        }
    }

    fn pass_gap(&mut self, input: &mut AnySource, limit: u64) -> Result<()> {
        pass_to_header(input, limit, |bytes| {
            self.gap.push(bytes);
            Ok(())
        })
    }

    fn link(&self) -> Link {
        let (len, has_stream_header) = (self.gap.len, self.gap.last == STREAM_HEADER);
        match &self.before {
            Before::Nothing if len == STREAM_HEADER.len() as u64 => Link::Seam,
            Before::End(trailer) if self.gap.is_padding(trailer, &STREAM_HEADER) => Link::Seam,
            Before::Frame if len == 0 => Link::Adjacent,
            Before::Frame if len == STREAM_HEADER.len() as u64 && has_stream_header => {
                Link::Unclosed
            }
            _ => Link::Broken { has_stream_header },
        }
    }

    /// At the end of the input: whether nothing but a trailer and padding follows the last end frame.
    pub fn ends_with_a_stream(&self) -> bool {
        matches!(&self.before, Before::End(trailer)
            if self.gap.is_padding(trailer, &[]) || trailer.starts_with(&self.gap.first))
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

/// Completes a `body` that is `lacking` a few bytes from the header after it. Consumes nothing.
///
/// They may be the right ones by chance, and plain decoding would then give the block.
fn borrow_end(input: &mut AnySource, body: &mut Vec<u8>, lacking: u64) -> Result<()> {
    let ahead = input.peek(MAX_HEADER_LEN)?;
    let end = (lacking < MAX_HEADER_LEN as u64).then(|| ahead.get(..lacking as usize)).flatten();
    end.map_or(Ok(()), |end| keep(body, end, body.len() + end.len()))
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
