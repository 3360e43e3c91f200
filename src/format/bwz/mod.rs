//! The `.bwz` container, as `docs/format.md` defines it.
//!
//! ```text
//! file   = (stream, zero bytes)+
//! stream = stream header, (block frame | skippable frame)*, end frame, trailer
//! ```
//!
//! An archive is one stream, or a [`chain`] of them. There are three ways through a file: [`Walker`]
//! from the front, [`Index`] from the back, and [`Scanner`] from marker to marker where the file is damaged.

mod block_frame;
pub mod chain;
mod header;
mod index;
mod mask;
pub mod members;
pub mod parity;
mod restart;
mod scanner;
mod table;
mod walker;
mod writer;

pub use block_frame::BlockFrame;
pub use chain::ChainOptions;
pub use header::{Content, Header, Kind, MAX_HEADER_LEN};
pub use index::{Index, IndexedBlock, read_skippable};
pub use scanner::{Link, ScannedFrame, Scanner};
pub use table::{Table, TableDigest, TableEntry, trailer};
pub use walker::{Frame, Walker};
pub use writer::{ArchiveWriter, LONGEST_GROUP};

use super::{Error, Result};

/// What every stream begins with: the magic number, then the version.
///
/// The magic is `BWZ` with the first top bit set, CR LF and a lone LF. A transfer that clears top
/// bits or converts line ends, either way, cannot leave it whole.
pub const STREAM_HEADER: [u8; 7] = *b"\xc2WZ\r\n\n\x01";
const MAGIC_LEN: usize = 6;
const VERSION: u8 = STREAM_HEADER[MAGIC_LEN];

/// Whether `start` is a stream's beginning, if perhaps cut short or put through text mode.
pub fn resembles_stream(start: &[u8]) -> bool {
    matches!(start, [0xc2, b'W', b'Z', ..] | [0xc2, b'W'] | [0xc2])
        || start.starts_with(b"BWZ\r\n\n\x01")
}

/// Checks the stream header at the front of `start`, which is `position` bytes into the file.
fn check_stream_header(start: &[u8], position: u64) -> Result<()> {
    let damaged = |reason: &'static str| Err(Error::Damaged { position, reason });
    let magic = &start[..start.len().min(MAGIC_LEN)];
    if !STREAM_HEADER.starts_with(magic) {
        return match (resembles_stream(start), position) {
            (true, _) => damaged("the magic number is altered, as by a transfer in text mode"),
            (false, 0) => Err(Error::NotAnArchive { looks_like: None }),
            (false, _) => damaged("the archive is followed by bytes that are no archive"),
        };
    }
    match start.get(MAGIC_LEN) {
        None => Err(Error::Truncated { position: position + start.len() as u64 }),
        Some(&VERSION) => Ok(()),
        Some(0) => damaged("there is no version 0"),
        Some(version) => Err(Error::Unsupported { feature: format!("format version {version}") }),
    }
}
