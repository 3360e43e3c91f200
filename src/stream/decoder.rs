//! Decompressing, in any format.

use std::io::{self, BufRead, Read};

use super::codec::Exclusive;
use super::{Decode, Options, formats, retrying};
use crate::format::bz2::Marker;
use crate::format::{self, Error, Result, Source};

/// Decompresses a whole archive, unless its original is longer than `limit` bytes.
///
/// A few bytes can stand for gigabytes, so take `limit` from what the caller can afford. Besides
/// the result, decoding needs several times the archive's block size for each core; to bound that
/// too, use [`decompress_with`] and [`Options::memory_limit`].
///
/// Other bytes after a `.bz2` archive are ignored, as by bzip2, unless they hold blocks of their
/// own: then they are a stream with a damaged header. [`Decoder::ignored_tail`] tells of both.
///
/// ```
/// let archive = bwz::compress(&[0; 5000], &bwz::Options::new())?;
/// assert_eq!(bwz::decompress(&archive, 5000)?, [0; 5000]);
/// assert!(bwz::decompress(&archive, 4999).is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress(archive: &[u8], limit: usize) -> Result<Vec<u8>> {
    decompress_with(archive, limit, &Options::new())
}

/// Like [`decompress`], within the threads and the memory limit of `options`.
pub fn decompress_with(archive: &[u8], limit: usize, options: &Options) -> Result<Vec<u8>> {
    let options = Options { output_limit: Some(limit), ..options.clone() };
    let mut decoder = Decoder::with_options(archive, &options);
    let mut original: Vec<u8> = Vec::new();
    while let Some(block) = next_block(&mut decoder)? {
        if block.len() > limit - original.len() {
            return Err(Error::OutputLimit { limit });
        }
        original
            .try_reserve(block.len())
            .map_err(|_| Error::OutOfMemory { needed: (original.len() + block.len()) as u64 })?;
        original.extend_from_slice(block);
    }
    match decoder.ignored_tail() {
        Some(position) if Marker::find(&archive[position as usize..], 0).is_some() => {
            Err(Error::Damaged { position, reason: "blocks follow that have no stream header" })
        }
        _ => Ok(original),
    }
}

/// Reads an archive from `R`, in whichever format it is, and gives the original.
///
/// Archives joined end to end read as one. No byte is given before its block's checksum has
/// passed, but only reading to the end shows that no block is missing. An error is final, and every
/// later read repeats it, unless it is [`io::ErrorKind::WouldBlock`]: then reading can go on.
///
/// On several threads the decoder reads some blocks ahead. Where each block must be given as soon
/// as it arrives, ask for one thread, or use a reader that does not block.
///
/// ```
/// use std::io::Read;
///
/// let archive = bwz::compress(b"banana", &bwz::Options::new())?;
/// let mut text = String::new();
/// bwz::Decoder::new(&archive[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "banana");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Decoder<R: Read> {
    input: Source<R>,
    state: State,
    block: Vec<u8>,
    /// How much of `block` the caller has had.
    given: usize,
}

enum State {
    Unopened(Options),
    Reading(Exclusive<Box<dyn Decode>>),
    Ended { end: u64, ignored_tail: Option<u64> },
    Failed(Error),
}

impl<R: Read> Decoder<R> {
    /// A decoder that uses every core.
    pub fn new(reader: R) -> Self {
        Self::with_options(reader, &Options::new())
    }

    /// A decoder within the threads and the memory limit of `options`.
    pub fn with_options(reader: R, options: &Options) -> Self {
        let state = State::Unopened(options.clone());
        Self { input: Source::new(reader), state, block: Vec::new(), given: 0 }
    }

    /// The reader that the archive comes from.
    pub fn get_ref(&self) -> &R {
        self.input.get_ref()
    }

    /// The same, to change. Reading from it takes bytes out of the archive.
    pub fn get_mut(&mut self) -> &mut R {
        self.input.get_mut()
    }

    /// The reader. The decoder may have read further than it has decoded.
    pub fn into_inner(self) -> R {
        self.input.into_inner()
    }

    /// Once all has been read: where in the input the bytes begin that were ignored, if any were.
    ///
    /// As in bzip2, a `.bz2` archive may be followed by bytes that are no stream. They may be one
    /// with a damaged header, though, so check this before discarding the input. Zeros do not count.
    ///
    /// ```
    /// let options = bwz::Options::new().format(bwz::Format::Bz2);
    /// let archive = bwz::compress(b"banana", &options)?;
    /// let input = [&archive[..], b"junk"].concat();
    /// let mut decoder = bwz::Decoder::new(&input[..]);
    /// std::io::copy(&mut decoder, &mut std::io::sink())?;
    /// assert_eq!(decoder.ignored_tail(), Some(archive.len() as u64));
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn ignored_tail(&self) -> Option<u64> {
        match self.state {
            State::Ended { ignored_tail, .. } => ignored_tail,
            _ => None,
        }
    }

    /// Once all has been read: where in the input the archive ends.
    pub(super) fn end(&self) -> Option<u64> {
        match self.state {
            State::Ended { end, .. } => Some(end),
            _ => None,
        }
    }

    /// The bytes decoded and not yet given; none only at the end.
    pub(super) fn fill(&mut self) -> Result<&[u8]> {
        while self.given == self.block.len() && !matches!(self.state, State::Ended { .. }) {
            self.given = 0;
            if let Err(error) = self.advance() {
                self.block.clear();
                if !error.is_stall() {
                    self.state = State::Failed(error.repeat());
                }
                return Err(error);
            }
        }
        Ok(&self.block[self.given..])
    }

    fn advance(&mut self) -> Result<()> {
        match &mut self.state {
            State::Unopened(options) => {
                let format = format::detect(&mut self.input)?;
                self.state = State::Reading(Exclusive::new(formats::decoder(format, options)?));
            }
            State::Reading(codec) => {
                let codec = codec.get_mut();
                if !codec.next_block(&mut self.input, &mut self.block)? {
                    self.block = Vec::new();
                    let end = codec.end().unwrap_or(self.input.position());
                    self.state = State::Ended { end, ignored_tail: codec.ignored_tail() };
                }
            }
            State::Ended { .. } => {}
            State::Failed(error) => return Err(error.repeat()),
        }
        Ok(())
    }
}

/// Consumes and returns all that `decoder` has ready, and waits for at least a byte; `None` at the end.
pub fn next_block<R: Read>(decoder: &mut Decoder<R>) -> Result<Option<&[u8]>> {
    let len = retrying(|| decoder.fill().map(<[u8]>::len))?;
    decoder.given += len;
    Ok((len > 0).then(|| &decoder.block[decoder.given - len..]))
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill()?.read(out)?;
        self.given += count;
        Ok(count)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.fill()?)
    }

    fn consume(&mut self, len: usize) {
        self.given = self.block.len().min(self.given.saturating_add(len));
    }
}

debug_by_name!(Decoder<Read>);
