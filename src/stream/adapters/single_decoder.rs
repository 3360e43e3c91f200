//! Decompressing an archive that other data follows.
//!
//! A decoder reads ahead, so it is only *lent* the reader's buffer, and stalls at the end of that. It passes
//! a stall on only if it cannot do without more input, which shows all that was lent to be of the archive.

use std::io::{self, BufRead, ErrorKind, Read};

use crate::stream::{Decoder, Options};

/// Like [`Decoder`], but it stops after one archive, and leaves all that follows unread.
///
/// In `.bz2` that is one stream, and `.Z` runs to the end of the input. Only blocks that are in the
/// reader's buffer together are decoded side by side, so a buffer of some megabytes is faster.
///
/// ```
/// use std::io::Read;
///
/// let input = [bwz::compress(b"banana", &bwz::Options::new())?, b"more".to_vec()].concat();
/// let (mut decoder, mut text) = (bwz::SingleDecoder::new(&input[..]), String::new());
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "banana");
/// assert_eq!(decoder.into_inner(), b"more");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct SingleDecoder<R: BufRead> {
    decoder: Decoder<Lender<R>>,
}

/// Gives the bytes in the buffer of `reader` without consuming them.
struct Lender<R> {
    reader: R,
    lent: usize,
    consumed: u64,
}

impl<R: BufRead> Lender<R> {
    fn settle(&mut self, len: usize) {
        self.reader.consume(len);
        (self.lent, self.consumed) = (0, self.consumed + len as u64);
    }
}

impl<R: BufRead> Read for Lender<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut rest = self.reader.fill_buf()?.get(self.lent..).unwrap_or_default();
        if rest.is_empty() && self.lent > 0 {
            return Err(ErrorKind::WouldBlock.into());
        }
        rest.read(out).inspect(|count| self.lent += count)
    }
}

impl<R: BufRead> SingleDecoder<R> {
    /// A decoder that uses every core.
    pub fn new(reader: R) -> Self {
        Self::with_options(reader, &Options::new())
    }

    /// A decoder within the threads and the memory limit of `options`.
    pub fn with_options(reader: R, options: &Options) -> Self {
        let options = Options { single: true, ..options.clone() };
        Self { decoder: Decoder::with_options(Lender { reader, lent: 0, consumed: 0 }, &options) }
    }

    /// The reader that the archive comes from.
    pub fn get_ref(&self) -> &R {
        &self.decoder.get_ref().reader
    }

    /// The same, to change. Reading from it before the end takes bytes out of the archive.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.decoder.get_mut().reader
    }

    /// The reader. Once a read has given 0, it stands at the first byte after the archive.
    pub fn into_inner(self) -> R {
        self.decoder.into_inner().reader
    }
}

impl<R: BufRead> BufRead for SingleDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while let Some(error) = self.decoder.fill().err() {
            let lender = self.decoder.get_mut();
            if !error.is_stall() || lender.lent == 0 {
                return Err(error.into());
            }
            lender.settle(lender.lent);
        }
        if let Some(end) = self.decoder.end() {
            let lender = self.decoder.get_mut();
            lender.settle(end.saturating_sub(lender.consumed) as usize);
        }
        self.decoder.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.decoder.consume(len);
    }
}

impl<R: BufRead> Read for SingleDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

debug_by_name!(SingleDecoder<BufRead>);
