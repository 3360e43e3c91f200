//! What a format must do to be written and read as a stream.

use std::io::Write;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::format::{AnySource, Result};

/// One format's encoder. After an error other than a stall, or after `finish`, it is not called again.
pub trait Encode: Send {
    /// Takes all of `data`, and writes whatever output is ready.
    fn write(&mut self, data: &[u8], out: &mut dyn Write) -> Result<()>;

    /// Takes all of `input`, or all up to a stall. A format may read straight into its blocks.
    fn write_from(&mut self, input: &mut AnySource, out: &mut dyn Write) -> Result<()> {
        input.widen(128 << 10);
        while let piece @ [_, ..] = input.peek(1)? {
            let len = piece.len();
            self.write(piece, out)?;
            input.consume(len);
        }
        Ok(())
    }

    /// Ends the current block, if the format has blocks, and does not wait for it.
    fn end_block(&mut self, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    /// Writes the blocks that are done, and if it is to write `all`, waits for the others.
    fn write_finished(&mut self, _all: bool, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    /// Writes as much of what it has taken as the format allows, leaving the stream open.
    fn flush(&mut self, out: &mut dyn Write) -> Result<()>;

    /// Writes the rest, and ends the stream.
    fn finish(&mut self, out: &mut dyn Write) -> Result<()>;
}

/// One format's decoder. After a stall of the input, `next_block` goes on where it stopped. After any
/// other error, or the end, it is not called again.
pub trait Decode: Send {
    /// Replaces the content of `block` by the next checked bytes; `false` at the end of the file.
    ///
    /// The first call finds `input` at the magic number. Swapping `block` for a full buffer, and
    /// keeping the old one for a later job, spares a copy.
    fn next_block(&mut self, input: &mut AnySource<'_>, block: &mut Vec<u8>) -> Result<bool>;

    /// Which bits of the input held the last block, in a format that has blocks.
    fn bits(&self) -> Option<Range<u64>> {
        None
    }

    /// After the end: where the archive ends, if the decoder has consumed more input than that.
    fn end(&self) -> Option<u64> {
        None
    }

    /// After the end: where bytes begin that were neither archive nor padding, yet were let pass.
    fn ignored_tail(&self) -> Option<u64> {
        None
    }
}

/// Makes a codec `Sync`, by giving it only to a unique borrower. It never locks.
pub struct Exclusive<T>(Mutex<T>);

impl<T> Exclusive<T> {
    pub fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}
