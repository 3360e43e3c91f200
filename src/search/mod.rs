//! Searching archives, and plain files, for the lines that grep would select.
//!
//! ```text
//! input -> [sieve] -> [utf16] -> scan -> select -> Sink
//! ```
//!
//! `input` tells the format and decodes it. For `.bwz`, the `sieve` asks each block's index for the
//! pattern's literals, and leaves a gap where no line can be wanted. `scan` cuts the text into
//! batches of lines and matches them on all cores, and `select` adds numbers and context, in order.

mod batch;
mod input;
mod members;
mod pattern;
mod scan;
mod select;
mod sieve;
mod utf16;

pub use input::{Haystack, Label, search};
pub use members::{MemberSink, Search, search_members};
pub use pattern::{Charset, Dialect, Extent, Pattern, PatternError, Syntax};

use std::io;
use std::sync::Arc;

use crate::format::Error;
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
    pub unpack: Unpack,
}

/// Gives a reader of what an input in a foreign format stands for, if there is a way to one.
/// That reader may stall.
pub type Unpack = for<'a> fn(&'static str, &'a mut dyn io::Read) -> Option<Box<dyn io::Read + 'a>>;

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
    /// Where bytes begin that follow a `.bz2` archive, and were not searched.
    pub ignored_tail: Option<u64>,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] Error),
    #[error(transparent)]
    Output(io::Error),
    #[error("the line at byte {offset} is too long for the memory that is allowed")]
    LongLine { offset: u64 },
}

/// Why no more text is wanted.
enum Halt {
    Enough,
    Failed(Failure),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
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
