//! Compressing on the side of the reader.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};

use crate::format::Result;
use crate::stream::{Encoder, Options};

/// The most bytes that are read at once.
const STEP: usize = 128 << 10;

/// Reads the original from `R`, and gives the archive: the same that an [`Encoder`] writes.
///
/// An error of the reader, such as [`ErrorKind::WouldBlock`], is passed on, and reading can go on after it.
///
/// ```
/// use std::io::Read;
///
/// let mut archive = Vec::new();
/// bwz::ReadEncoder::new(&b"banana"[..], &bwz::Options::new())?.read_to_end(&mut archive)?;
/// assert_eq!(bwz::decompress(&archive, 6)?, b"banana");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct ReadEncoder<R: Read> {
    reader: R,
    encoder: Encoder<VecDeque<u8>>,
    /// Room for one read; `None` once the reader has ended.
    buffer: Option<Vec<u8>>,
}

impl<R: Read> ReadEncoder<R> {
    /// Starts an archive, as [`Encoder::new`] does.
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        let encoder = Encoder::new(VecDeque::new(), options)?;
        Ok(Self { reader, encoder, buffer: Some(vec![0; STEP]) })
    }

    /// The reader that the original comes from.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The same, to change.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The reader. The encoder may have read further than it has compressed.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: Read> Read for ReadEncoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.encoder.get_ref().is_empty() && !out.is_empty() {
            let Some(buffer) = &mut self.buffer else {
                self.encoder.try_finish()?;
                break;
            };
            match self.reader.read(buffer) {
                Ok(0) => self.buffer = None,
                Ok(count) => self.encoder.write_all(&buffer[..count])?,
                Err(stall) if stall.kind() == ErrorKind::WouldBlock => {
                    // Nothing would call the caller back for a block that is done later.
                    self.encoder.write_full_blocks()?;
                    if self.encoder.get_ref().is_empty() {
                        return Err(stall);
                    }
                }
                Err(error) => return Err(error),
            }
        }
        self.encoder.get_mut().read(out)
    }
}

debug_by_name!(ReadEncoder<Read>);
