//! What an archive holds, block by block.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::bwz::Demand;
use super::{AnySource, Options, formats};
use crate::base::memory;
use crate::block::long::MAX_HEAD_LEN;
use crate::block::{self, Filters, searchable};
use crate::format::bwz::{BlockFrame, ChainOptions, Index, IndexedBlock};
use crate::format::bz2::index::Bz2Table;
use crate::format::{self, Error, Format, Result, Source};

/// How much of a `.bwz` file a listing reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// The headers or tables, and the first bytes of a stream.
    Blocks,
    /// Every block as well, since its filters are spread through it.
    Filters,
}

/// What an archive holds, or joined archives together.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contents {
    /// The format that it is in.
    pub format: Format,
    /// The length of the file.
    pub compressed_size: u64,
    /// The length of its original.
    pub original_size: u64,
    /// The blocks, in order; none in `.Z`.
    pub blocks: Vec<BlockSpan>,
    /// Whether it was written with [`Options::searchable`].
    pub searchable: bool,
    /// Its [`Options::parity`], or 0.
    pub parity_percent: u32,
    /// Whether it is `.bwz`, and was written with [`Options::rsyncable`].
    pub rsyncable: bool,
    /// If it was written with [`Options::long`], an [`Options::memory_limit`] within which it decodes.
    pub long_memory: Option<u64>,
    /// As [`Decoder::ignored_tail`](super::Decoder::ignored_tail).
    pub ignored_tail: Option<u64>,
    /// Where the first archive that was never closed breaks off. No promise covers it.
    #[doc(hidden)]
    pub unfinished: Option<u64>,
}

/// Where one block lies.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockSpan {
    /// Its bytes in the original.
    pub original: Range<u64>,
    /// Its bytes in the archive, with its header. The bits of a `.bz2` block are rounded outwards.
    pub compressed: Range<u64>,
    /// Its filters, if they were asked for and its recipe can be read. No promise covers them.
    #[doc(hidden)]
    pub filters: Option<Filters>,
}

/// Lists all of `file`. Of `.bwz` it reads the tables, and checks no block; other formats are decoded.
///
/// ```
/// let options = bwz::Options::new().block_size(1 << 16);
/// let archive = bwz::compress(&[0; 100_000], &options)?;
/// let contents = bwz::list(std::io::Cursor::new(archive), &options)?;
/// assert_eq!(contents.blocks[1].original, 65_536..100_000);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn list(mut file: impl Read + Seek, options: &Options) -> Result<Contents> {
    file.rewind()?;
    list_seeking(&mut file, Detail::Blocks, options)
}

/// Lists `file`. A `.bwz` file is read by its tables.
pub fn list_seeking(
    file: &mut (impl Read + Seek),
    detail: Detail,
    options: &Options,
) -> Result<Contents> {
    let mut input = Source::new(&mut *file);
    if format::detect(&mut input)? != Format::Bwz {
        return list_stream(&mut input, detail, options);
    }
    let index = match Index::read(file) {
        // An unfinished archive has no table.
        Err(error @ Error::Damaged { .. }) if options.reads_on => {
            file.rewind()?;
            return list_stream(&mut Source::new(file), detail, options).map_err(|_| error);
        }
        index => index?,
    };
    let mut contents = Contents::empty(Format::Bwz);
    let mut body = Vec::new();
    for block in &index.blocks {
        let filters = (detail == Detail::Filters).then(|| {
            let frame = block.read_frame(file).ok()?;
            frame.seek_body(file, &mut body).ok()?;
            filters(&frame, &mut body)
        });
        let compressed = block.position..block.position + block.frame_len;
        contents.push(block.content.len, compressed, filters.flatten())?;
    }
    let mut kinds = Kinds::default();
    for archive in &index.archives {
        for block in &index.blocks[archive.blocks.clone()] {
            // Damage in a block is for decoding to find; here it only withholds the labels.
            let Ok((frame, start)) = start_of(block, file) else {
                kinds.are_searchable = Some(false);
                break;
            };
            if !kinds.note(&frame, &start) {
                break;
            }
        }
    }
    contents.label(&kinds);
    let chain_options = index.archives.iter().map(|archive| archive.chain_options);
    contents.note(chain_options.reduce(ChainOptions::common).unwrap_or_default());
    Ok(Contents { compressed_size: index.file_len, ..contents })
}

/// Lists a `.bz2` file by the `table` of its index.
pub fn list_bz2(table: &Bz2Table) -> Result<Contents> {
    let mut contents = Contents::empty(Format::Bz2);
    for block in &table.blocks {
        let (start, end) = (block.bit / 8, (block.bit + u64::from(block.bits)).div_ceil(8));
        contents.push(block.len.into(), start..end, None)?;
    }
    Ok(Contents { compressed_size: table.file_len, ignored_tail: table.ignored_tail, ..contents })
}

/// Lists `input` from the front. Formats other than `.bwz` have to be decoded for it.
pub fn list_stream(input: &mut AnySource, detail: Detail, options: &Options) -> Result<Contents> {
    let mut contents = Contents::empty(format::detect(input)?);
    let read = match contents.format {
        Format::Bwz => contents.read_frames(input, detail, options),
        _ => contents.read_decoding(input, options),
    };
    match read {
        Err(Error::Unfinished { position, is_cut: false }) => contents.unfinished = Some(position),
        read => read?,
    }
    io::copy(input, &mut io::sink())?;
    Ok(Contents { compressed_size: input.position(), ..contents })
}

impl Contents {
    fn read_frames(
        &mut self,
        input: &mut AnySource,
        detail: Detail,
        options: &Options,
    ) -> Result<()> {
        let (mut walker, mut body, mut kinds) = (options.walker(), Vec::new(), Kinds::default());
        loop {
            let frame = walker.next_block(input);
            self.note(walker.chain_options());
            let Some(frame) = frame? else { return Ok(()) };
            if !walker.read_body(&frame, input, &mut body)? {
                continue;
            }
            kinds.note(&frame, &body);
            self.label(&kinds);
            let filters = (detail == Detail::Filters).then(|| filters(&frame, &mut body)).flatten();
            self.push(frame.content.len, frame.position..frame.end(), filters)?;
        }
    }

    fn read_decoding(&mut self, input: &mut AnySource, options: &Options) -> Result<()> {
        let (mut decoder, mut block) = (formats::decoder(self.format, options)?, Vec::new());
        while decoder.next_block(input, &mut block)? {
            let Some(bits) = decoder.bits() else {
                self.original_size += block.len() as u64;
                continue;
            };
            self.push(block.len() as u64, bits.start / 8..bits.end.div_ceil(8), None)?;
        }
        self.ignored_tail = decoder.ignored_tail();
        Ok(())
    }

    fn note(&mut self, ChainOptions { parity, rsyncable }: ChainOptions) {
        (self.parity_percent, self.rsyncable) = (parity.into(), rsyncable);
    }

    fn label(&mut self, kinds: &Kinds) {
        (self.searchable, self.long_memory) = (kinds.are_searchable == Some(true), kinds.memory);
    }

    fn empty(format: Format) -> Self {
        Self {
            format,
            compressed_size: 0,
            original_size: 0,
            blocks: Vec::new(),
            searchable: false,
            parity_percent: 0,
            rsyncable: false,
            long_memory: None,
            ignored_tail: None,
            unfinished: None,
        }
    }

    fn push(&mut self, len: u64, compressed: Range<u64>, filters: Option<Filters>) -> Result<()> {
        let (position, original) = (compressed.start, self.original_size..self.original_size + len);
        match self.blocks.last_mut() {
            // A decoder may give one block in several pieces.
            Some(last) if last.compressed.start == position => last.original.end += len,
            _ => memory::push(&mut self.blocks, BlockSpan { original, compressed, filters })
                .map_err(|fault| Error::at(position, fault))?,
        }
        self.original_size += len;
        Ok(())
    }
}

/// Damage in the `body` of `frame` is for decoding to report; here it only withholds the filters.
fn filters(frame: &BlockFrame, body: &mut [u8]) -> Option<Filters> {
    frame.open(body).ok()?;
    block::filters_of(body, frame.original_len()).ok()
}

/// What the first bytes of blocks tell of how they were written.
#[derive(Default)]
struct Kinds {
    /// Whether they all are, once there are any.
    are_searchable: Option<bool>,
    /// That of the latest archive of `--long`, and the most that any has taken.
    demand: Demand,
    memory: Option<u64>,
}

impl Kinds {
    /// Notes a block by the `start` of its body. Tells whether the next in its archive can add anything.
    fn note(&mut self, frame: &BlockFrame, start: &[u8]) -> bool {
        let mut first = [start.first().copied().unwrap_or(0)];
        frame.header.unmask(0, &mut first);
        *self.are_searchable.get_or_insert(true) &= searchable::is_searchable(first[0]);
        let Some(head) = frame.long_head(start) else { return false };
        if head.number == 0 {
            self.demand = Demand::default();
        }
        self.demand.add(frame, &head);
        self.memory = self.memory.max(Some(self.demand.so_far()));
        true
    }
}

/// The frame of `block`, and the start of its body.
fn start_of(block: &IndexedBlock, file: &mut (impl Read + Seek)) -> Result<(BlockFrame, Vec<u8>)> {
    let frame = block.read_frame(file)?;
    let mut start = vec![0; frame.body_len().min(MAX_HEAD_LEN)];
    file.seek(SeekFrom::Start(frame.body_position))?;
    file.read_exact(&mut start)?;
    Ok((frame, start))
}
