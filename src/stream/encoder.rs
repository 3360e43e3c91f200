//! Compressing, in any format.

use std::io::{self, Read, Write};
use std::time::Instant;
use std::{mem, thread};

use super::codec::Exclusive;
use super::spill::SpillWriter;
use super::{Encode, Options, POLL_INTERVAL, formats};
use crate::format::{Error, Result, Source};

/// The most input that an [`Encoder`] takes before it looks whether its writer keeps up.
const PIECE_LEN: usize = 1 << 20;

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
    if options.flush_timeout.is_some() {
        // A log is an archive from the start, to those who read it while it grows.
        codec.flush(out)?;
    }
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
        thread::park_timeout(
            deadline.map_or(POLL_INTERVAL, |it| POLL_INTERVAL.min(it - Instant::now())),
        );
    }
    codec.finish(out)?;
    Ok(out.flush()?)
}

/// Compresses what is written to it, and writes the archive to `W`.
///
/// Only [`finish`](Self::finish) or [`try_finish`](Self::try_finish) ends the archive. If the encoder
/// is dropped before that, a decoder refuses what it wrote. (The `.Z` format cannot show this.)
///
/// If the writer fails with [`io::ErrorKind::WouldBlock`], nothing is lost, and the same call can be
/// made again. Any other failure to compress or to write is final: every later call repeats it.
/// Blocks are compressed in the background, so it may show only in a later call.
///
/// [`flush`](Write::flush) ends the current block early, which costs size if done often. In `.bwz`, all
/// that was written can then be decoded. In `.bz2` and `.Z`, the last few bits must wait for more.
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
    output: SpillWriter<W>,
    state: State,
}

enum State {
    Open(Exclusive<Box<dyn Encode>>),
    Finished,
    /// The stream has a hole, for good.
    Failed(Error),
}

impl<W: Write> Encoder<W> {
    /// Starts an archive. Fails only if the options are invalid, or allow too little memory.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        let state = State::Open(Exclusive::new(formats::encoder(options)?));
        Ok(Self { output: SpillWriter::new(writer), state })
    }

    /// The writer that the archive goes to.
    pub fn get_ref(&self) -> &W {
        &self.output.writer
    }

    /// The same, to change. Writing to it before the end spoils the archive.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output.writer
    }

    /// Ends the archive, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        if let State::Failed(error) = self.state {
            return Err(error);
        }
        self.try_finish()?;
        Ok(self.output.writer)
    }

    /// Ends the archive and flushes the writer. It may be called again, but nothing more can be written.
    pub fn try_finish(&mut self) -> Result<()> {
        if !matches!(self.state, State::Finished) {
            self.attempt(|codec, out| codec.finish(out))?;
            self.state = State::Finished;
        }
        self.catch_up()?;
        Ok(self.output.writer.flush()?)
    }

    /// Waits for the blocks that are full, and writes them.
    pub(super) fn write_full_blocks(&mut self) -> Result<()> {
        self.attempt(|codec, out| codec.write_finished(true, out))
    }

    /// Writes what the writer could not take before.
    fn catch_up(&mut self) -> Result<()> {
        if let State::Failed(error) = &self.state {
            return Err(error.repeat());
        }
        let outcome = self.output.catch_up().map_err(Error::from);
        if let Some(error) = outcome.as_ref().err().filter(|error| !error.is_stall()) {
            self.state = State::Failed(error.repeat());
        }
        outcome
    }

    /// Takes a `step`, unless the writer is behind.
    fn attempt(
        &mut self,
        step: impl FnOnce(&mut dyn Encode, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.catch_up()?;
        // The stand-in stays if the step panics, which leaves a hole as well.
        let stand_in = State::Failed(Error::Io(io::ErrorKind::Other.into()));
        let State::Open(mut codec) = mem::replace(&mut self.state, stand_in) else {
            self.state = State::Finished;
            return Err(io::Error::other("the archive is already finished").into());
        };
        let outcome = step(codec.get_mut().as_mut(), &mut self.output);
        self.state = match &outcome {
            Ok(()) => State::Open(codec),
            Err(error) => State::Failed(error.repeat()),
        };
        outcome
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let mut taken = 0;
        loop {
            let piece = &data[taken..data.len().min(taken + PIECE_LEN)];
            self.attempt(|codec, out| codec.write(piece, out))?;
            taken += piece.len();
            if taken == data.len() || self.output.is_behind() {
                return Ok(taken);
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if !matches!(self.state, State::Finished) {
            self.attempt(|codec, out| codec.flush(out))?;
        }
        self.catch_up()?;
        self.output.writer.flush()
    }
}

debug_by_name!(Encoder<Write>);
