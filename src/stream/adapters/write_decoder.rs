//! Decompressing on the side of the writer.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read, Write};

use crate::format::Result;
use crate::stream::{Decoder, Options};

/// So many bytes are gathered before they are decoded, so that several blocks can run side by side.
const BATCH_LEN: usize = 4 << 20;

/// Decodes the archive that is written to it, in whichever format, and writes the original to `W`.
///
/// It decodes in batches of 4 MiB, or at once on [`flush`](Write::flush). Only
/// [`finish`](Self::finish) or [`try_finish`](Self::try_finish) writes the rest and shows that the
/// archive was whole; dropping does neither. Damage is final, but after an error of the writer, such
/// as [`ErrorKind::WouldBlock`], the same call can be made again.
///
/// ```
/// use std::io::Write;
///
/// let mut decoder = bwz::WriteDecoder::new(Vec::new());
/// decoder.write_all(&bwz::compress(b"banana", &bwz::Options::new())?)?;
/// assert_eq!(decoder.finish()?, b"banana");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct WriteDecoder<W: Write> {
    writer: W,
    decoder: Decoder<Inbox>,
}

/// Input that stalls when it is empty, until it is closed.
#[derive(Default)]
struct Inbox {
    bytes: VecDeque<u8>,
    is_closed: bool,
}

impl Read for Inbox {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.is_closed {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.bytes.read(out)
    }
}

impl<W: Write> WriteDecoder<W> {
    /// A decoder that uses every core.
    pub fn new(writer: W) -> Self {
        Self::with_options(writer, &Options::new())
    }

    /// A decoder within the threads and the memory limit of `options`.
    pub fn with_options(writer: W, options: &Options) -> Self {
        Self { writer, decoder: Decoder::with_options(Inbox::default(), options) }
    }

    /// The writer that the original goes to.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The same, to change.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// As [`Decoder::ignored_tail`], once [`try_finish`](Self::try_finish) has succeeded.
    pub fn ignored_tail(&self) -> Option<u64> {
        self.decoder.ignored_tail()
    }

    /// Decodes the rest, flushes the writer and returns it. Fails unless the archive was whole.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish()?;
        Ok(self.writer)
    }

    /// The same, but it keeps the writer. It may be called again, but nothing more can be written.
    pub fn try_finish(&mut self) -> Result<()> {
        self.decoder.get_mut().is_closed = true;
        self.drain()?;
        Ok(self.writer.flush()?)
    }

    /// Writes all that can be decoded so far.
    fn drain(&mut self) -> Result<()> {
        loop {
            let ready = match self.decoder.fill() {
                Ok([]) => break,
                Err(error) if error.is_stall() => break,
                ready => ready?,
            };
            match self.writer.write(ready) {
                Ok(0) => return Err(io::Error::from(ErrorKind::WriteZero).into()),
                Ok(count) => self.decoder.consume(count),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        // Anything left is of an ignored tail.
        self.decoder.get_mut().bytes.clear();
        Ok(())
    }
}

impl<W: Write> Write for WriteDecoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.decoder.get_ref().is_closed {
            return Err(io::Error::other("the archive is already finished"));
        }
        if self.decoder.get_ref().bytes.len() == BATCH_LEN {
            self.drain()?;
        }
        let inbox = &mut self.decoder.get_mut().bytes;
        inbox.write(&data[..data.len().min(BATCH_LEN - inbox.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.writer.flush()
    }
}

debug_by_name!(WriteDecoder<Write>);
