//! Reading any parts of an original, in a file whose blocks are known: `.bwz`, or `.bz2` with an index.

use std::io::{self, BufRead, Read, Seek};
use std::ops::Range;
use std::sync::Arc;
use std::vec;

use super::bwz::{BlockDecoder, FrameSource, Shelf};
use super::members::MemberTable;
use super::{Options, bz2};
use crate::format::bwz::{BlockFrame, Index, IndexedBlock};
use crate::format::bz2::index::Bz2Table;
use crate::format::{Error, Result};

/// What is known of a file without decoding it. A clone of `F` is to have a position of its own.
pub struct Catalog<F> {
    pub file: F,
    pub blocks: Blocks,
    /// The members, if they were asked for and the original is a tar that has their table.
    pub members: Option<MemberTable<F>>,
}

pub enum Blocks {
    Bwz(Arc<Index>),
    Bz2(Bz2Table),
}

impl<F: Read + Seek + Clone> Catalog<F> {
    /// The catalog of a `.bwz` file, if it is one with sound block tables. Any other must be read through.
    pub fn of_bwz(file: &F, with_members: bool) -> Result<Option<Self>> {
        let index = match Index::read(&mut file.clone()) {
            Ok(index) => index,
            Err(error @ Error::Io(_)) => return Err(error),
            Err(_) => return Ok(None),
        };
        let members =
            if with_members { MemberTable::of_archives(file.clone(), &index)? } else { None };
        Ok(Some(Self { file: file.clone(), blocks: Blocks::Bwz(Arc::new(index)), members }))
    }

    /// The catalog of a `.bz2` file by its `index`, or else why that is of no use.
    pub fn of_bz2(file: &F, stamp: u64, index: F) -> Result<Self, &'static str> {
        let (table, members) = bz2::read_index(&mut file.clone(), stamp, index)?;
        Ok(Self { file: file.clone(), blocks: Blocks::Bz2(table), members })
    }

    pub fn original_len(&self) -> u64 {
        match &self.blocks {
            Blocks::Bwz(index) => index.original_len,
            Blocks::Bz2(table) => table.original_len(),
        }
    }

    /// Where bytes begin that follow a `.bz2` archive.
    pub fn ignored_tail(&self) -> Option<u64> {
        if let Blocks::Bz2(table) = &self.blocks { table.ignored_tail } else { None }
    }

    /// Reads as these `ranges` of the original, which rise and do not overlap. They end where it does.
    pub fn ranges(&self, mut ranges: Vec<Range<u64>>, options: &Options) -> Result<Ranges<F>> {
        ranges.iter_mut().for_each(|range| range.end = range.end.min(self.original_len()));
        ranges.retain(|range| !range.is_empty());
        let file = self.file.clone();
        let source = match &self.blocks {
            Blocks::Bwz(index) => {
                let blocks = holding(&ranges, &index.blocks, |block| block.offset);
                let offsets = Vec::from_iter(blocks.iter().map(|block| block.offset)).into_iter();
                Source::Bwz(
                    Box::new(BlockDecoder::new(options)),
                    Frames {
                        file,
                        index: Arc::clone(index),
                        blocks: blocks.into_iter(),
                        latest: 0,
                    },
                    offsets,
                )
            }
            Blocks::Bz2(table) => {
                let blocks = holding(&ranges, &table.blocks, |block| block.offset);
                Source::Bz2(Box::new(bz2::ListedBlocks::new(file, blocks, options)?))
            }
        };
        ranges.reverse();
        Ok(Ranges { source: Ok(source), ranges, portion: Vec::new(), offset: 0 })
    }
}

/// Those of `blocks` that hold a part of `ranges`, each once.
fn holding<B: Copy>(ranges: &[Range<u64>], blocks: &[B], offset: impl Fn(&B) -> u64) -> Vec<B> {
    let (mut wanted, mut done) = (Vec::new(), 0);
    for range in ranges {
        let first = blocks.partition_point(|block| offset(block) <= range.start) - 1;
        let end = blocks.partition_point(|block| offset(block) < range.end);
        wanted.extend_from_slice(&blocks[first.max(done)..end]);
        done = end;
    }
    wanted
}

/// The bytes of some ranges, one after the other. Their blocks are decoded ahead, side by side.
pub struct Ranges<F> {
    /// After an error there is a hole, so the error takes its place.
    source: Result<Source<F>>,
    /// What is left to give, last first.
    ranges: Vec<Range<u64>>,
    portion: Vec<u8>,
    /// Where the portion begins in the original.
    offset: u64,
}

enum Source<F> {
    /// With the offset of each block.
    Bwz(Box<BlockDecoder>, Frames<F>, vec::IntoIter<u64>),
    Bz2(Box<bz2::ListedBlocks<F>>),
}

impl<F: Read + Seek> Source<F> {
    fn next(&mut self, portion: &mut Vec<u8>) -> Result<u64> {
        let offset = match self {
            Self::Bwz(decoder, frames, offsets) => decoder
                .next(frames, portion)?
                .map(|decoded| decoded.outcome)
                .transpose()?
                .and(offsets.next()),
            Self::Bz2(blocks) => blocks.next(portion)?,
        };
        Ok(offset.expect("the blocks hold every range"))
    }
}

impl<F: Read + Seek> BufRead for Ranges<F> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let Some(range) = self.ranges.last() else { return Ok(&[]) };
        while self.offset + self.portion.len() as u64 <= range.start {
            let source = self.source.as_mut().map_err(|error| error.repeat())?;
            match source.next(&mut self.portion) {
                Ok(offset) => self.offset = offset,
                Err(error) => (self.source, self.portion) = (Err(error), Vec::new()),
            }
        }
        let within = |at: u64| (at - self.offset).min(self.portion.len() as u64) as usize;
        Ok(&self.portion[within(range.start)..within(range.end)])
    }

    fn consume(&mut self, len: usize) {
        self.ranges.pop_if(|range| {
            range.start += len as u64;
            range.is_empty()
        });
    }
}

impl<F: Read + Seek> Read for Ranges<F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

/// The frames of some blocks that a table lists.
struct Frames<F> {
    file: F,
    index: Arc<Index>,
    blocks: vec::IntoIter<IndexedBlock>,
    /// The number of the block that was given last.
    latest: usize,
}

impl<F: Read + Seek> FrameSource for Frames<F> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        let Some(block) = self.blocks.next() else { return Ok(None) };
        self.latest = self.index.block_at(block.offset);
        block.read_frame(&mut self.file).map(Some)
    }

    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool> {
        frame.seek_body(&mut self.file, body).map(|()| true)
    }

    fn shelf(&mut self) -> Option<Shelf<'_>> {
        Some(Shelf { file: &mut self.file, blocks: &self.index.blocks[..=self.latest] })
    }
}
