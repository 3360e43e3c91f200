//! Searching archives, and plain files, for the lines that grep would select.
//!
//! ```text
//! layers -> input -> [sieve] -> [utf16] -> scan -> select -> Sink
//! ```
//!
//! `layers` takes the compression off, and `input` reads the text. For `.bwz`, the `sieve` asks each
//! block's index for the pattern's literals, and leaves a gap where no line can be wanted. `scan` cuts
//! the text into batches of lines and matches them on all cores, and `select` adds numbers and
//! context, in order.

mod batch;
mod input;
mod layers;
mod members;
mod pattern;
mod scan;
mod select;
mod sieve;
mod utf16;

pub use input::{Haystack, search};
pub use layers::{Unpacked, Unpacker};
pub use members::{MemberSink, Search, search_members};
pub use pattern::{Charset, Dialect, Extent, Pattern, PatternError, Syntax};

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::format::Error;
use layers::MAX_LAYERS;
use pattern::{Literals, Slot};

/// What to look for, and which lines to give.
#[derive(Debug, Clone)]
pub struct Query {
    pub pattern: Arc<Pattern>,
    /// Whether to select the lines that do not match.
    pub invert: bool,
    /// The search ends with this many selected lines, and their context.
    pub max_count: u64,
    pub binary: Binary,
    /// How lines go to the [`Sink`]; with `None` they are only counted.
    pub lines: Option<Lines>,
    /// The way to read a foreign format, if there is one.
    pub unpacker: fn(&str) -> Option<&'static dyn Unpacker>,
    /// The name of a file's original, if the file has the suffix of a format that bwz writes.
    pub original_name: fn(&Path) -> Option<PathBuf>,
}

impl Query {
    /// Strings of which every selected line holds one, if there are such.
    fn literals(&self) -> Option<&Arc<Literals>> {
        self.pattern.literals().filter(|_| !self.invert)
    }
}

/// What comes with each selected line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Lines {
    /// So many lines of context before it.
    pub before: u64,
    /// So many after it.
    pub after: u64,
    /// Its number.
    pub numbered: bool,
}

/// What to make of a file once it shows a zero byte.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Binary {
    /// Zero bytes end lines too, and the lines from there on are counted but not given.
    #[default]
    Withhold,
    /// Nothing: it is text like any other.
    Text,
    /// It holds no match.
    Skip,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Line<'a> {
    /// Its bytes, without the newline.
    pub text: &'a [u8],
    /// Its number, from 1, if that was asked for.
    pub number: Option<u64>,
    /// Where it begins.
    pub offset: u64,
    /// Whether it is selected, or only context.
    pub selected: bool,
    /// Whether the line before it was given too.
    pub adjoins: bool,
}

/// Takes the lines of a search.
pub trait Sink {
    fn line(&mut self, line: Line) -> io::Result<()>;

    /// The search may now wait for input, so lines should not be held back.
    fn flush(&mut self) -> io::Result<()>;
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Outcome {
    pub selected: u64,
    /// Whether one was withheld because the file is binary, which ends the search.
    pub withheld: bool,
    pub tail: Option<Tail>,
}

/// Bytes that follow compressed data or a tar and were not searched, or that are missing there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tail {
    /// They begin at this position of the input.
    At(u64),
    /// They follow data in this format.
    After(&'static str),
    /// An archive that was never closed breaks off at this position.
    Unfinished(u64),
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] Error),
    #[error(transparent)]
    Output(io::Error),
    #[error("the line at byte {offset} is too long for the memory that is allowed")]
    LongLine { offset: u64 },
    #[error(
        "is named as {format} data, but does not begin as that: it is damaged, or needs another name"
    )]
    NoMagic { format: &'static str },
    #[error("has more than {MAX_LAYERS} layers of compression; take some off first")]
    TooManyLayers,
}

/// Why no more text is wanted.
enum Halt {
    Enough,
    Failed(Failure),
}

impl<E: Into<Failure>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// A stretch of the original that is left out. No line that touches it is selected or is context.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Gap {
    len: u64,
    newlines: u64,
    has_zero: bool,
}

/// A zero byte before this offset makes the whole file binary. It is GNU grep's first read.
const BINARY_HORIZON: u64 = 96 << 10;
