//! Random access to the original of a `.bwz` file.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::{fmt, mem};

use super::Options;
use super::bwz::{self, Arrival, History, Ready, Shelf};
use crate::format::bwz::Index;
use crate::format::{self, Error, Format, Source};
use crate::sort::Workspace;

/// Reads any part of the original of a `.bwz` archive, and decodes only the blocks that hold it.
///
/// It works on the caller's thread, and keeps the last block. Damage in one block does not stop
/// the others from being read. Of a [long](Options::long) archive it also decodes, and keeps within the
/// memory limit, the blocks that the wanted ones copy from.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let archive = bwz::compress(b"one two three", &bwz::Options::new())?;
/// let mut original = bwz::SeekableDecoder::new(Cursor::new(archive))?;
/// original.seek(SeekFrom::End(-5))?;
/// let mut word = String::new();
/// original.read_to_string(&mut word)?;
/// assert_eq!(word, "three");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct SeekableDecoder<R: Read + Seek> {
    file: R,
    index: Index,
    options: Options,
    offset: u64,
    /// The number of the block that `block` holds.
    loaded: Option<usize>,
    block: Vec<u8>,
    body: Vec<u8>,
    history: History,
    workspace: Workspace,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// Reads the block tables of the archive, or joined archives, that fill `file`.
    pub fn new(file: R) -> Result<Self, Error> {
        Self::with_options(file, &Options::new())
    }

    /// Like [`new`](Self::new), within the memory limit of `options`.
    pub fn with_options(mut file: R, options: &Options) -> Result<Self, Error> {
        file.rewind()?;
        if format::detect(&mut Source::new(&mut file))? != Format::Bwz {
            return Err(Error::InvalidOptions { reason: "only the .bwz format allows seeking" });
        }
        Ok(Self {
            index: Index::read(&mut file)?,
            file,
            options: options.clone().threads(1),
            offset: 0,
            loaded: None,
            block: Vec::new(),
            body: Vec::new(),
            history: History::default(),
            workspace: Workspace::default(),
        })
    }

    /// The archive.
    pub fn get_ref(&self) -> &R {
        &self.file
    }

    /// The same, to change. Moving its position does no harm.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.file
    }

    /// The archive, at no particular position.
    pub fn into_inner(self) -> R {
        self.file
    }

    fn load(&mut self, number: usize) -> Result<(), Error> {
        let Self { file, index, options, history, .. } = self;
        let (frame, mut body) = (index.blocks[number].read_frame(file)?, mem::take(&mut self.body));
        bwz::decoding_footprint(frame.original_len()).threads(options)?;
        frame.seek_body(file, &mut body)?;
        let arrival = Arrival { frame, head: bwz::head_of(&frame, &body), body, is_wanted: true };
        let shelf = Shelf { file, blocks: &index.blocks[..=number] };
        let mut block = Ready::new(arrival, history, Some(shelf));
        history.shed(options.memory_limit, 1);
        block.threads(history, 0, options)?;
        block.decode(&mut self.workspace, &mut self.block)?;
        self.body = block.body;
        Ok(())
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let number = self.index.block_at(self.offset);
        let Some(&block) = self.index.blocks.get(number) else { return Ok(&[]) };
        if self.loaded != Some(number) {
            self.loaded = None;
            self.load(number)?;
            self.loaded = Some(number);
        }
        Ok(&self.block[(self.offset - block.offset) as usize..])
    }

    fn consume(&mut self, len: usize) {
        self.offset = self.offset.saturating_add(len as u64);
    }
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

/// As in a file, a position past the end is allowed, and reads nothing.
impl<R: Read + Seek> Seek for SeekableDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.index.original_len.checked_add_signed(step),
        };
        self.offset = offset.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "the position is negative or too large")
        })?;
        Ok(self.offset)
    }
}

impl<R: Read + Seek> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SeekableDecoder")
            .field("offset", &self.offset)
            .finish_non_exhaustive()
    }
}
