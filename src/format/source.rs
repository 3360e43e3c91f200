//! Buffered input that can look ahead, and knows how far it has come.

use std::io::{self, BufRead, Read};

use super::{Error, Result};
use crate::base::memory;

/// The buffer serves headers; bodies go past it, straight to where they are needed.
const BUFFER_LEN: usize = 16 << 10;
/// A block's first allocation: too small for huge pages, which would dwarf a tiny input.
const FIRST_CAPACITY: usize = 256 << 10;
/// Few, large steps: untouched pages cost nothing, while a move copies and faults.
const GROWTH_FACTOR: usize = 32;

/// Makes room in a full `buffer` that may come to hold `limit` bytes, if they really arrive.
pub fn grow(buffer: &mut Vec<u8>, limit: usize) -> Result<()> {
    if buffer.len() == buffer.capacity() {
        let step = buffer.len().saturating_mul(GROWTH_FACTOR).max(FIRST_CAPACITY);
        memory::reserve(buffer, step.min(limit)).map_err(|fault| Error::at(0, fault))?;
    }
    Ok(())
}

/// Buffered input of any type.
pub type AnySource<'a> = Source<dyn Read + 'a>;

/// A reader with look-ahead and a position. Short and interrupted reads do not show through it.
///
/// If the reader would block, no byte is lost and the position stays true, so work can resume.
pub struct Source<R: ?Sized> {
    buffer: Vec<u8>,
    /// `buffer[start..end]` has been read and not yet consumed.
    start: usize,
    end: usize,
    position: u64,
    /// A terminal gives more after its end of input, so the end is remembered.
    exhausted: bool,
    reader: R,
}

impl<R> Source<R> {
    /// Wraps `reader`, whose next byte counts as position 0.
    pub fn new(reader: R) -> Self {
        Self::at(reader, 0)
    }

    /// Wraps `reader`, whose next byte counts as `position`.
    pub fn at(reader: R, position: u64) -> Self {
        Self { buffer: Vec::new(), start: 0, end: 0, position, exhausted: false, reader }
    }

    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader, which must not be read from directly.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The reader, less whatever has been read ahead.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: Read + ?Sized> Source<R> {
    /// The position of the next byte to be consumed.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Lets each read from now on take in as many as `len` bytes.
    pub fn widen(&mut self, len: usize) {
        self.buffer.resize(self.buffer.len().max(len), 0);
    }

    /// The bytes ahead: at least `len` of them, unless the input ends sooner.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len && !self.exhausted {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.buffer.resize(self.buffer.len().max(len).max(BUFFER_LEN), 0);
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.exhausted = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// Moves past `len` bytes that [`Self::peek`] has shown.
    pub fn consume(&mut self, len: usize) {
        assert!(len <= self.end - self.start, "consumed more than was peeked");
        self.start += len;
        self.position += len as u64;
    }

    /// Moves the next `len` bytes to the end of `out`, which grows only as they arrive.
    ///
    /// Returns how many there were: fewer than `len` only at the end of the input.
    pub fn append_to(&mut self, out: &mut Vec<u8>, len: usize) -> Result<usize> {
        let before = out.len();
        let goal = before + len;
        while out.len() < goal && (self.start < self.end || !self.exhausted) {
            grow(out, goal)?;
            let room = out.capacity().min(goal) - out.len();
            let buffered = room.min(self.end - self.start);
            if buffered > 0 {
                out.extend_from_slice(&self.buffer[self.start..][..buffered]);
                self.consume(buffered);
            } else {
                let mut limited = (&mut self.reader).take(room as u64);
                let outcome = limited.read_to_end(out);
                self.position += room as u64 - limited.limit();
                self.exhausted = outcome? < room;
            }
        }
        Ok(out.len() - before)
    }

    /// Puts back `bytes`, which must be the last that were consumed.
    pub fn unread(&mut self, bytes: &[u8]) {
        self.buffer.splice(..self.start, bytes.iter().copied());
        (self.start, self.end) = (0, self.end - self.start + bytes.len());
        self.position -= bytes.len() as u64;
    }

    /// Moves on to `position`, if that lies ahead. The input must reach it.
    pub fn skip_to(&mut self, position: u64) -> Result<()> {
        while self.position < position {
            let step = (position - self.position).min(self.peek(1)?.len() as u64);
            if step == 0 {
                return Err(self.truncated());
            }
            self.consume(step as usize);
        }
        Ok(())
    }

    /// Moves past any zero bytes, and tells whether something follows them.
    pub fn skip_zeros(&mut self) -> io::Result<bool> {
        loop {
            let ahead = self.peek(1)?;
            let available = ahead.len();
            let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
            self.consume(zeros);
            if zeros < available || available == 0 {
                return Ok(available > 0);
            }
        }
    }

    /// The error for input that has ended too soon.
    pub fn truncated(&self) -> Error {
        Error::Truncated { position: self.position + (self.end - self.start) as u64 }
    }
}

impl<R: Read + ?Sized> Read for Source<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.start == self.end && !self.exhausted && out.len() >= BUFFER_LEN {
            let count = self.reader.read(out)?;
            self.position += count as u64;
            self.exhausted = count == 0;
            return Ok(count);
        }
        let count = self.peek(1)?.read(out)?;
        Source::consume(self, count);
        Ok(count)
    }
}

impl<R: Read + ?Sized> BufRead for Source<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        Source::consume(self, len);
    }
}
