//! Output that never stalls, so that an encoder is never stopped in the middle of a frame.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};

/// Passes bytes on to `writer`, and from the moment that would block, keeps them.
pub struct SpillWriter<W> {
    pub writer: W,
    backlog: VecDeque<u8>,
}

impl<W: Write> SpillWriter<W> {
    pub fn new(writer: W) -> Self {
        Self { writer, backlog: VecDeque::new() }
    }

    pub fn is_behind(&self) -> bool {
        !self.backlog.is_empty()
    }

    /// Writes all that was kept. After an error, the rest is still there.
    pub fn catch_up(&mut self) -> io::Result<()> {
        while self.is_behind() {
            match self.writer.write(self.backlog.as_slices().0) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => drop(self.backlog.drain(..count)),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl<W: Write> Write for SpillWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_behind() {
            match self.writer.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
        }
        self.backlog.try_reserve(bytes.len())?;
        self.backlog.write(bytes)
    }

    /// The owner flushes the writer, once it has caught up.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
