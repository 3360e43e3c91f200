//! Compressing, in any format.

use std::fmt;
use std::io::{self, Read, Write};
use std::time::Instant;
use std::{mem, thread};

use super::{Encode, NAP, Options, formats};
use crate::format::{Error, Result, Source};

/// Compresses `data` into a whole archive.
///
/// ```
/// let text = "to be or not to be, ".repeat(1000);
/// let archive = bwz::compress(text.as_bytes(), &bwz::Options::new())?;
/// assert_eq!(bwz::decompress(&archive, text.len())?, text.as_bytes());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn compress(data: &[u8], options: &Options) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), options)?;
    encoder.write_all(data)?;
    encoder.finish()
}

/// Compresses all of `input` into a whole archive, with no copy on the way into a block. While the
/// input stalls, blocks are written as they are done.
pub fn compress_stream(input: &mut dyn Read, out: &mut dyn Write, options: &Options) -> Result<()> {
    let (mut codec, mut input) = (formats::encoder(options)?, Source::new(input));
    let (mut flushed, mut deadline) = (0, None);
    while let Err(error) = codec.write_from(&mut input, out) {
        if !error.is_stall() {
            return Err(error);
        }
        if deadline.is_none() && input.position() > flushed {
            deadline =
                options.flush_timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        }
        if deadline.take_if(|deadline| *deadline <= Instant::now()).is_some() {
            codec.flush(out)?;
            flushed = input.position();
            // Waiting for the block may have used up the call that more input has come.
            thread::current().unpark();
        }
        codec.write_finished(false, out)?;
        out.flush()?;
        thread::park_timeout(deadline.map_or(NAP, |it| NAP.min(it - Instant::now())));
    }
    codec.finish(out)?;
    Ok(out.flush()?)
}

/// Compresses what is written to it, and writes the archive to `W`.
///
/// Only [`finish`](Self::finish) ends the archive. If the encoder is dropped before that, or after
/// any error, a decoder refuses what it wrote. (The `.Z` format cannot show this: it has no end.)
///
/// [`flush`](Write::flush) ends the current block early, which costs size if done often.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = bwz::Encoder::new(Vec::new(), &bwz::Options::new())?;
/// encoder.write_all(b"ban")?;
/// encoder.write_all(b"ana")?;
/// let archive = encoder.finish()?;
/// assert_eq!(bwz::decompress(&archive, 6)?, b"banana");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Encoder<W: Write> {
    writer: W,
    /// After an error the stream has a hole, so the error takes the codec's place for good.
    codec: Result<Box<dyn Encode>>,
}

impl<W: Write> Encoder<W> {
    /// Starts an archive. Fails only if the options are invalid.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        Ok(Self { writer, codec: Ok(formats::encoder(options)?) })
    }

    /// The writer that the archive goes to.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// Ends the archive, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.codec?.finish(&mut self.writer)?;
        self.writer.flush()?;
        Ok(self.writer)
    }

    fn attempt(
        &mut self,
        step: impl FnOnce(&mut dyn Encode, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.codec.as_ref().map_err(Error::repeat)?;
        // The stand-in stays if the step panics, which leaves a hole as well.
        let stand_in = Error::Io(io::ErrorKind::Other.into());
        let mut codec = mem::replace(&mut self.codec, Err(stand_in))?;
        let outcome = step(codec.as_mut(), &mut self.writer);
        self.codec = outcome.as_ref().map(|()| codec).map_err(Error::repeat);
        outcome
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.attempt(|codec, out| codec.write(data, out))?;
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|codec, out| codec.flush(out))?;
        self.writer.flush()
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").finish_non_exhaustive()
    }
}
