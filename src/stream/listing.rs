//! What an archive holds, block by block.

use std::io::{self, Read, Seek, SeekFrom};

use super::{AnySource, Options, formats};
use crate::base::memory;
use crate::block::{Filters, searchable};
use crate::format::bwz::{BlockFrame, Index, IndexedBlock, Provisions};
use crate::format::bz2::index::Bz2Table;
use crate::format::{self, Error, Format, Result, Source};

/// Where one block lies, in bytes. A `.bz2` block's bits are rounded outwards.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct ListedBlock {
    /// Where its bytes begin in the original of the whole file.
    pub original_offset: u64,
    pub original_size: u64,
    /// Where it begins in the archive.
    pub compressed_offset: u64,
    /// What it takes there, with its header.
    pub compressed_size: u64,
    /// Its filters, if they were asked for and it is a `.bwz` block whose recipe can be read.
    #[cfg_attr(feature = "cli", serde(skip_serializing_if = "Option::is_none"))]
    pub filters: Option<Filters>,
}

/// How much of a `.bwz` file a listing reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// The headers or tables, and the first bytes of a stream.
    Blocks,
    /// Every block as well, since its filters are spread through it.
    Filters,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listing {
    pub format: Format,
    pub compressed_size: u64,
    pub original_size: u64,
    /// The blocks, in order; none in a format that has none.
    pub blocks: Vec<ListedBlock>,
    /// Whether it has blocks, and every archive begins with one that was written to be searched.
    pub searchable: bool,
    /// What all of its archives have of parity, and whether they are rsyncable.
    pub provisions: Provisions,
    /// Where bytes begin that follow a `.bz2` archive, and are not listed.
    pub ignored_tail: Option<u64>,
    /// Where the first archive that was never closed breaks off.
    pub unfinished: Option<u64>,
}

impl Listing {
    /// Lists `file`. A `.bwz` file is read by its tables.
    pub fn read_seeking(
        file: &mut (impl Read + Seek),
        detail: Detail,
        options: &Options,
    ) -> Result<Self> {
        let mut input = Source::new(&mut *file);
        if format::detect(&mut input)? != Format::Bwz {
            return Self::read(&mut input, detail, options);
        }
        let index = match Index::read(file) {
            // An unfinished archive has no table.
            Err(error @ Error::Damaged { .. }) if options.reads_on => {
                file.rewind()?;
                return Self::read(&mut Source::new(file), detail, options).map_err(|_| error);
            }
            index => index?,
        };
        let mut listing = Self::empty(Format::Bwz);
        let mut body = Vec::new();
        for block in &index.blocks {
            let filters = (detail == Detail::Filters).then(|| {
                let frame = block.read_frame(file).ok()?;
                frame.seek_body(file, &mut body).ok()?;
                filters(&frame, &mut body)
            });
            listing.push(block.content.len, block.position, block.frame_len, filters.flatten())?;
        }
        // Damage in a block is for decoding to find; here it only withholds the label.
        let mut firsts =
            index.archives.iter().filter_map(|it| index.blocks[it.blocks.clone()].first());
        listing.searchable = !index.blocks.is_empty()
            && firsts.all(|first| is_searchable_at(first, file).unwrap_or(false));
        let provisions = index.archives.iter().map(|archive| archive.provisions);
        listing.provisions = provisions.reduce(Provisions::common).unwrap_or_default();
        Ok(Self { compressed_size: index.file_len, ..listing })
    }

    /// Lists a `.bz2` file by the `table` of its index.
    pub fn of_bz2(table: &Bz2Table) -> Result<Self> {
        let mut listing = Self::empty(Format::Bz2);
        for block in &table.blocks {
            let (start, end) = (block.bit / 8, (block.bit + u64::from(block.bits)).div_ceil(8));
            listing.push(block.len.into(), start, end - start, None)?;
        }
        Ok(Self { compressed_size: table.file_len, ignored_tail: table.ignored_tail, ..listing })
    }

    /// Lists `input` from the front. Formats other than `.bwz` have to be decoded for it.
    pub fn read(input: &mut AnySource, detail: Detail, options: &Options) -> Result<Self> {
        let mut listing = Self::empty(format::detect(input)?);
        let read = match listing.format {
            Format::Bwz => listing.read_frames(input, detail, options),
            _ => listing.read_decoding(input, options),
        };
        match read {
            Err(Error::Unfinished { position, is_cut: false }) => {
                listing.unfinished = Some(position)
            }
            read => read?,
        }
        io::copy(input, &mut io::sink())?;
        Ok(Self { compressed_size: input.position(), ..listing })
    }

    fn read_frames(
        &mut self,
        input: &mut AnySource,
        detail: Detail,
        options: &Options,
    ) -> Result<()> {
        let (mut walker, mut body) = (options.walker(), Vec::new());
        loop {
            let frame = walker.next_block(input);
            self.provisions = walker.provisions();
            let Some(frame) = frame? else { return Ok(()) };
            let is_searchable = is_searchable(&frame, input)?;
            if !walker.read_body(&frame, input, &mut body)? {
                continue;
            }
            if frame.header.offset == 0 {
                self.searchable = (self.searchable || self.blocks.is_empty()) && is_searchable;
            }
            let filters = (detail == Detail::Filters).then(|| filters(&frame, &mut body)).flatten();
            self.push(frame.content.len, frame.position, frame.end() - frame.position, filters)?;
        }
    }

    fn read_decoding(&mut self, input: &mut AnySource, options: &Options) -> Result<()> {
        let (mut decoder, mut block) = (formats::decoder(self.format, options)?, Vec::new());
        while decoder.next_block(input, &mut block)? {
            let Some(bits) = decoder.bits() else {
                self.original_size += block.len() as u64;
                continue;
            };
            let start = bits.start / 8;
            self.push(block.len() as u64, start, bits.end.div_ceil(8) - start, None)?;
        }
        self.ignored_tail = decoder.ignored_tail();
        Ok(())
    }

    /// The filters of all blocks together.
    pub fn filters(&self) -> Filters {
        let each = self.blocks.iter().filter_map(|block| block.filters);
        each.fold(Filters::default(), Filters::union)
    }

    fn empty(format: Format) -> Self {
        Self {
            format,
            compressed_size: 0,
            original_size: 0,
            blocks: Vec::new(),
            searchable: false,
            provisions: Provisions::default(),
            ignored_tail: None,
            unfinished: None,
        }
    }

    fn push(
        &mut self,
        original_size: u64,
        compressed_offset: u64,
        compressed_size: u64,
        filters: Option<Filters>,
    ) -> Result<()> {
        match self.blocks.last_mut() {
            // A decoder may give one block in several pieces.
            Some(last) if last.compressed_offset == compressed_offset => {
                last.original_size += original_size;
            }
            _ => {
                let original_offset = self.original_size;
                let block = ListedBlock {
                    original_offset,
                    original_size,
                    compressed_offset,
                    compressed_size,
                    filters,
                };
                memory::push(&mut self.blocks, block)
                    .map_err(|fault| Error::at(compressed_offset, fault))?;
            }
        }
        self.original_size += original_size;
        Ok(())
    }
}

/// Damage in the `body` of `frame` is for decoding to report; here it only withholds the filters.
fn filters(frame: &BlockFrame, body: &mut [u8]) -> Option<Filters> {
    frame.open(body).ok()?;
    Filters::of(body, frame.original_len()).ok()
}

/// Whether `frame`, at whose body `input` stands, was written to be searched.
fn is_searchable(frame: &BlockFrame, input: &mut AnySource) -> io::Result<bool> {
    let Some(&first) = input.peek(1)?.first() else { return Ok(false) };
    let mut recipe = [first];
    frame.header.unmask(0, &mut recipe);
    Ok(searchable::is_searchable(recipe[0]))
}

fn is_searchable_at(block: &IndexedBlock, file: &mut (impl Read + Seek)) -> Result<bool> {
    let frame = block.read_frame(file)?;
    file.seek(SeekFrom::Start(frame.body_position))?;
    Ok(is_searchable(&frame, &mut Source::new(file.take(1)))?)
}
