//! Finds an archive that was appended to an unfinished one, whose last frame may be torn.
//!
//! No body shows a frame's header (see `mask`). So where one follows a stream header, a stream begins.

use memchr::memmem;

use super::header::NoHeader;
use super::{Header, STREAM_HEADER};
use crate::format::{AnySource, Result};

/// The bytes of a body that are read before any is searched. It doubles with each step, so that a
/// long body takes few reads, and a torn one puts back no more than it has.
const FIRST_STEP: usize = 64 << 10;

/// How the reading of a body has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Whole,
    /// A stream begins before the body would end, and the input stands there.
    Torn,
    /// The input has ended.
    Cut,
}

/// Whether `bytes` begin with a stream's header and that of a frame.
fn begins_stream(bytes: &[u8]) -> Result<(), NoHeader> {
    match bytes.strip_prefix(&STREAM_HEADER) {
        Some(mut rest) => Header::parse(&mut rest).map(drop),
        None if STREAM_HEADER.starts_with(bytes) => Err(NoHeader::Incomplete),
        None => Err(NoHeader::Invalid),
    }
}

/// Whether a stream begins `at` so many bytes ahead. It waits for no byte that is not needed to tell.
pub(super) fn is_ahead(input: &mut AnySource, at: usize) -> Result<bool> {
    let mut wanted = at + 1;
    loop {
        let ahead = input.peek(wanted)?;
        match begins_stream(ahead.get(at..).unwrap_or_default()) {
            Err(NoHeader::Incomplete) if ahead.len() >= wanted => wanted = ahead.len() + 1,
            found => return Ok(found.is_ok()),
        }
    }
}

/// Appends to `body` until that has `len` bytes, or a stream begins. A whole body that `passes` its check
/// is taken at once, though its last bytes might be the first of a stream.
///
/// After a stall, the same call goes on where it stopped.
pub(super) fn read_body(
    input: &mut AnySource,
    body: &mut Vec<u8>,
    len: usize,
    passes: impl Fn(&[u8]) -> bool,
) -> Result<Ending> {
    while body.len() < len {
        let from = body.len();
        let step = from.max(FIRST_STEP).min(len - from);
        let appended = input.append_to(body, step);
        if let Some(at) = candidate(&body[from..]).map(|at| from + at)
            && !(body.len() == len && passes(body))
        {
            input.unread(&body[at..]);
            body.truncate(at);
            if is_ahead(input, 0)? {
                return Ok(Ending::Torn);
            }
            input.append_to(body, 1)?;
        } else if appended? < step {
            return Ok(Ending::Cut);
        }
    }
    Ok(Ending::Whole)
}

/// The first place in `bytes` where a stream begins, or may begin and go on beyond them.
fn candidate(bytes: &[u8]) -> Option<usize> {
    let near_the_end = bytes.len().saturating_sub(STREAM_HEADER.len() - 1)..bytes.len();
    let mut places = memmem::find_iter(bytes, &STREAM_HEADER).chain(near_the_end);
    places.find(|&at| begins_stream(&bytes[at..]) != Err(NoHeader::Invalid))
}
