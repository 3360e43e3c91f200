//! The settings of a stream.

use std::fmt::Debug;
use std::io;
use std::num::NonZero;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::LazyLock;
use std::time::Duration;

use crate::base::{Meter, Release};
use crate::block::long::{MAX_WINDOW, MIN_WINDOW};
use crate::block::{Level, MAX_BLOCK_SIZE, MIN_BLOCK_SIZE};
use crate::format::bwz::Walker;
use crate::format::bwz::chain::MAX_PARITY_PERCENT;
use crate::format::{Error, Format, Result};

/// More threads than this would only add memory, on any machine.
const MAX_THREADS: usize = 1024;

/// How to compress, and how much of the machine to use.
///
/// All but `verify`, `pad_losses`, `threads` and `memory_limit` shape an archive. A decoder heeds only
/// `threads` and `memory_limit`. A value out of range is reported when the options are used.
///
/// ```
/// let options = bwz::Options::new().level(9).block_size(1 << 20).threads(2);
/// let archive = bwz::compress(b"banana", &options)?;
/// assert_eq!(bwz::decompress(&archive, 6)?, b"banana");
///
/// assert!(bwz::compress(b"banana", &options.level(10)).is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Options {
    pub(crate) format: Format,
    pub(crate) level: Option<u32>,
    pub(crate) block_size: Option<usize>,
    pub(crate) searchable: bool,
    pub(crate) parity: u32,
    pub(crate) rsyncable: bool,
    pub(crate) long: u64,
    /// The major and minor number of the oldest release that must read the output.
    pub(crate) compatible: Option<(u32, u32)>,
    pub(crate) verify: bool,
    pub(crate) threads: usize,
    pub(crate) memory_limit: u64,
    /// Lets a format that declares its lengths refuse a block before decoding it.
    pub(crate) output_limit: Option<usize>,
    /// Whether a decoder stops after the first of joined archives.
    pub(crate) single: bool,
    /// Whether a decoder reads on past an archive that was never closed.
    pub(crate) reads_on: bool,
    pub(crate) pad_losses: bool,
    pub(crate) meter: Meter,
    pub(crate) flush_timeout: Option<Duration>,
    pub(crate) sink: Option<Arc<dyn Sink>>,
}

/// Takes each block of a `.bwz` file from the worker that has decoded and checked it, in any order.
pub trait Sink: Debug + Send + Sync + RefUnwindSafe {
    /// `bytes` stand at `offset` in the original.
    fn put(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// What `bwz --long` remembers if no size is given: 512 MiB.
    pub const LONG: u64 = 512 << 20;

    /// The defaults: `.bwz` at level 5, on every core, with no memory limit.
    pub fn new() -> Self {
        Self {
            format: Format::Bwz,
            level: None,
            block_size: None,
            searchable: false,
            parity: 0,
            rsyncable: false,
            long: 0,
            compatible: None,
            verify: false,
            threads: 0,
            memory_limit: u64::MAX,
            output_limit: None,
            single: false,
            reads_on: false,
            pad_losses: false,
            meter: Meter::default(),
            flush_timeout: None,
            sink: None,
        }
    }

    /// The format to write.
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// The level, from 1 (fastest) to 9 (smallest). The default is 5, and 9 for `.bz2`.
    pub fn level(self, level: u32) -> Self {
        Self { level: Some(level), ..self }
    }

    /// The bytes in a `.bwz` block, from 64 KiB to 256 MiB, in place of the level's own size.
    pub fn block_size(self, bytes: usize) -> Self {
        Self { block_size: Some(bytes), ..self }
    }

    /// Whether to write a `.bwz` archive that `bwz --grep` can search without decoding it.
    ///
    /// Such an archive decodes like any other. Its blocks have one recipe, so the level has no
    /// effect, and hold 4 MiB unless [`Self::block_size`] says otherwise. No other format has this.
    pub fn searchable(self, searchable: bool) -> Self {
        Self { searchable, ..self }
    }

    /// So many percent of Reed-Solomon parity, up to 100, for [`repair`](crate::repair). The default is 0.
    ///
    /// It adds a few kilobytes besides. The encoder holds up to 64 MiB of its output, or 96 MiB if that is
    /// rsyncable, and the parity of that. Only `.bwz` has this.
    pub fn parity(self, percent: u32) -> Self {
        Self { parity: percent, ..self }
    }

    /// Whether to end blocks where their content says, so that an edit changes the archive only near it.
    ///
    /// Blocks then have from half their size up to all of it. `.Z` does not have this.
    pub fn rsyncable(self, rsyncable: bool) -> Self {
        Self { rsyncable, ..self }
    }

    /// Stores once what repeats in different blocks, by remembering so many `bytes` of distinct data: from
    /// 16 MiB to 64 GiB, or 0 for none, which is the default. [`Self::LONG`] suits most backups.
    ///
    /// Encoder and decoder need up to that much more memory. A damaged block takes with it those that copy
    /// from it, so consider [`Self::parity`]. Only `.bwz` has this, and not if it is searchable or rsyncable.
    ///
    /// ```
    /// let options = bwz::Options::new().long(bwz::Options::LONG);
    /// let archive = bwz::compress(b"banana", &options)?;
    /// assert_eq!(bwz::decompress(&archive, 6)?, b"banana");
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn long(self, bytes: u64) -> Self {
        Self { long: bytes, ..self }
    }

    /// Use only methods that this release of bwz reads, and so every later one.
    ///
    /// Without it, an archive may need the release that wrote it. An older one then reports
    /// [`Error::Unsupported`].
    ///
    /// ```
    /// let archive = bwz::compress(b"banana", &bwz::Options::new().compatible(1, 0))?;
    /// assert_eq!(bwz::decompress(&archive, 6)?, b"banana");
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn compatible(self, major: u32, minor: u32) -> Self {
        Self { compatible: Some((major, minor)), ..self }
    }

    /// Whether to decode each block again, and compare, before writing it.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Whether [`recover`](crate::recover) writes zeros for each loss of known size, so that all else
    /// keeps its offset.
    pub fn pad_losses(self, pad_losses: bool) -> Self {
        Self { pad_losses, ..self }
    }

    /// The most threads to use: 0 for every core, 1 for the caller's thread alone.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The most bytes of memory to use for blocks. Fewer threads run where that helps; if one
    /// block alone needs more, the result is [`Error::MemoryLimit`].
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// The threads asked for, with 0 resolved.
    pub(crate) fn thread_count(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
        if self.threads == 0 { *CORES } else { self.threads.min(MAX_THREADS) }
    }

    /// The release whose methods may be used; `None` if none is as old as was asked for.
    pub(crate) fn release(&self) -> Option<Release> {
        self.compatible.map_or(Some(Release::LATEST), Release::up_to)
    }

    pub(crate) fn walker(&self) -> Walker {
        Walker::new(self.single, self.reads_on)
    }

    /// The level asked for, if any.
    pub(crate) fn chosen_level(&self) -> Option<Level> {
        self.level.and_then(Level::new)
    }
}

/// Makes the streams that use `options` count their progress on `meter`.
pub fn with_meter(options: Options, meter: &Meter) -> Options {
    Options { meter: meter.clone(), ..options }
}

/// Has [`compress_stream`](super::compress_stream) end a block at a stall, once input has waited so long.
pub fn with_flush_timeout(options: Options, flush_timeout: Option<Duration>) -> Options {
    Options { flush_timeout, ..options }
}

/// Has a [`Decoder`](super::Decoder) of `.bwz` put each block in `sink` before it gives that block.
pub fn with_sink(options: Options, sink: Arc<dyn Sink>) -> Options {
    Options { sink: Some(sink), ..options }
}

/// Has decoders read on past an archive that was never closed, and then end with [`Error::Unfinished`].
pub fn reading_on(options: Options) -> Options {
    Options { reads_on: true, ..options }
}

/// Checks what an encoder heeds.
pub fn check(options: &Options) -> Result<()> {
    let sizes = MIN_BLOCK_SIZE..=MAX_BLOCK_SIZE;
    let reason = if options.level.is_some() && options.chosen_level().is_none() {
        "the level must be from 1 to 9"
    } else if options.format != Format::Bwz && options.block_size.is_some() {
        "only the .bwz format takes a block size"
    } else if options.format != Format::Bwz && options.searchable {
        "only the .bwz format can be made searchable"
    } else if options.parity > MAX_PARITY_PERCENT.into() {
        "the parity must be at most 100 percent"
    } else if options.format != Format::Bwz && options.parity > 0 {
        "only the .bwz format takes parity"
    } else if options.format == Format::Z && options.rsyncable {
        "the .Z format cannot be made rsyncable"
    } else if options.format == Format::Z && options.flush_timeout.is_some() {
        "the .Z format cannot be flushed"
    } else if options.release().is_none() {
        "the first release of bwz is 1.0"
    } else if options.block_size.is_some_and(|size| !sizes.contains(&size)) {
        "the block size must be from 64 KiB to 256 MiB"
    } else {
        return if options.long == 0 { Ok(()) } else { check_long(options) };
    };
    Err(Error::InvalidOptions { reason })
}

fn check_long(options: &Options) -> Result<()> {
    let reason = if !(MIN_WINDOW..=MAX_WINDOW).contains(&options.long) {
        "the size of a long archive's window must be from 16 MiB to 64 GiB"
    } else if options.format != Format::Bwz {
        "only the .bwz format can be made long"
    } else if options.searchable {
        "a long archive cannot be made searchable"
    } else if options.rsyncable {
        "a long archive cannot be made rsyncable"
    } else if options.release() < Some(Release::V1_2) {
        "a long archive needs bwz 1.2"
    } else {
        return Ok(());
    };
    Err(Error::InvalidOptions { reason })
}
