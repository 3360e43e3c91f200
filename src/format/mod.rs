//! File formats: framing, checksums and limits.

pub mod bwz;
pub mod bz2;
mod error;
mod file_at;
pub mod foreign;
mod source;
pub mod tar;
pub mod z;

pub use error::{Error, Result};
pub use file_at::FileAt;
pub use source::{AnySource, Source, grow};

use std::fmt;
use std::io::Read;

/// A file format that bwz reads and writes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// bwz's own: the fastest, the smallest, and the only one with a table of its blocks.
    #[default]
    Bwz,
    /// The format of bzip2.
    Bz2,
    /// The format of Unix `compress`.
    Z,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Bwz => "bwz",
            Self::Bz2 => "bz2",
            Self::Z => "Z",
        })
    }
}

/// Tells the format from the first bytes of `input`, and consumes none of them.
pub fn detect(input: &mut Source<dyn Read + '_>) -> Result<Format> {
    let start = input.peek(bwz::STREAM_HEADER.len())?;
    match start {
        [b'B', b'Z', b'h'] | [b'B', b'Z', b'h', b'1'..=b'9', ..] => Ok(Format::Bz2),
        [0x1f, 0x9d, ..] => Ok(Format::Z),
        _ if bwz::resembles_stream(start) => Ok(Format::Bwz),
        _ => Err(Error::NotAnArchive { looks_like: foreign::by_magic(start) }),
    }
}
