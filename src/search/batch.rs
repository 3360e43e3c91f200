//! A batch of whole lines, and what a worker finds out about it.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::{BINARY_HORIZON, Binary, Query};

/// Some lines, each with its newline, and what a worker has found out about them.
#[derive(Default)]
pub struct Batch {
    pub text: Vec<u8>,
    /// Where the text begins in the original.
    pub offset: u64,
    pub matching: Vec<Range<usize>>,
    /// How many lines there are, if they are to be numbered.
    pub lines: u64,
    /// From where in the text the file counts as binary, if it shows that here.
    pub binary_from: Option<usize>,
}

impl Batch {
    /// The batch, with all that `query` needs to know of it.
    pub fn examined(mut self, query: &Query) -> Self {
        self.binary_from =
            if query.binary == Binary::Text { None } else { self.end_lines_at_zeros() };
        if query.lines.is_some_and(|lines| lines.numbered) {
            self.lines = memchr_iter(b'\n', &self.text).count() as u64;
        }
        self.matching.clear();
        query.pattern.for_matching_lines(&self.text, |line| self.matching.push(line));
        self
    }

    /// Turns zero bytes into newlines, as grep does, and tells from where they make the text binary.
    fn end_lines_at_zeros(&mut self) -> Option<usize> {
        let first = memchr(0, &self.text)?;
        for byte in &mut self.text[first..] {
            *byte = if *byte == 0 { b'\n' } else { *byte };
        }
        if self.offset + (first as u64) < BINARY_HORIZON {
            return Some(0);
        }
        Some(memrchr(b'\n', &self.text[..first]).map_or(0, |newline| newline + 1))
    }
}
