//! The tar format, as far as it takes to tell its members apart: ustar, GNU and pax.
//!
//! ```text
//! tar    = (member | record of zeros)*
//! member = head, data, zeros up to a whole record
//! head   = (extension header, its data)*, header, further records of a sparse map
//! ```
//!
//! The `tar` crate lays out the headers. Its reader cannot serve: it pulls from one reader from the
//! start, where an encoder is handed the bytes, and a fetch begins in the middle.

mod fields;
mod globals;
mod head;
mod parser;
pub mod path;
mod reader;
mod rewrite;
mod sparse;
mod writer;

pub use globals::Globals;
pub use head::{Head, Owner};
pub use parser::{Parser, is_header};
pub use reader::TarReader;
pub use sparse::Expanded;
pub use writer::TarWriter;

use std::io;
use std::ops::Range;

use super::Error;

/// The unit of a tar.
pub const RECORD: usize = 512;
/// The longest name, or target of a link.
pub const MAX_NAME_LEN: usize = 64 << 10;

/// The type flags that matter here.
pub const HARD_LINK: u8 = b'1';
const FOLDER: u8 = b'5';
/// A pax header for all later members. It counts as a member, but has no name to list or to match.
pub const GLOBAL: u8 = b'g';
const OLD_SPARSE: u8 = b'S';
/// The type flags of extension headers.
const LONG_NAME: u8 = b'L';
const LONG_LINK: u8 = b'K';
const PAX: u8 = b'x';
const SOLARIS_PAX: u8 = b'X';

/// What the head of a member says, as far as a table of members keeps it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Member {
    /// Where its head begins in the tar.
    pub offset: u64,
    pub head_len: u64,
    /// The bytes of its data as they are stored.
    pub data_len: u64,
    /// The length of the file, if it is sparse.
    pub sparse_len: Option<u64>,
    /// Its type flag.
    pub kind: u8,
    pub mode: u32,
    /// In seconds since 1970.
    pub mtime: i64,
    pub name: Vec<u8>,
    /// The target, if it is a link.
    pub link: Vec<u8>,
}

impl Member {
    /// All of its records.
    pub fn span(&self) -> Range<u64> {
        self.offset..self.data().start + self.data_len.next_multiple_of(RECORD as u64)
    }

    pub fn data(&self) -> Range<u64> {
        self.offset + self.head_len..self.offset + self.head_len + self.data_len
    }

    /// The length of the file that it stands for.
    pub fn size(&self) -> u64 {
        self.sparse_len.unwrap_or(self.data_len)
    }

    /// Whether it is a regular file. Old tars mark a folder only by a slash.
    pub fn is_file(&self) -> bool {
        matches!(self.kind, 0 | b'0' | b'7' | b'S') && !self.name.ends_with(b"/")
    }

    pub fn is_folder(&self) -> bool {
        matches!(self.kind, 0 | b'0' | b'7' | b'D' | FOLDER) && !self.is_file()
    }
}

/// What is wrong with an intact original, as a tar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum BadTar {
    #[error("holds no tar")]
    NoTar,
    #[error("its tar is damaged at byte {offset}: {reason}")]
    Damaged { offset: u64, reason: &'static str },
    #[error(
        "its table of members is wrong about the one at byte {offset}; to do without the table, read it from a pipe"
    )]
    WrongTable { offset: u64 },
}

/// No stable function can meet one, so it is no variant of its own.
impl From<BadTar> for Error {
    fn from(fault: BadTar) -> Self {
        Self::Io(io::Error::new(io::ErrorKind::InvalidData, fault))
    }
}

impl BadTar {
    pub fn within(error: &Error) -> Option<Self> {
        let Error::Io(error) = error else { return None };
        error.get_ref()?.downcast_ref().copied()
    }
}
