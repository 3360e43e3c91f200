//! A fast block-sorting compressor, for its own `.bwz` format and for `.bz2` and `.Z`.
//!
//! | to | use |
//! | --- | --- |
//! | work on bytes in memory | [`compress`], [`decompress`], [`decompress_with`] |
//! | work on streams of any length | [`Encoder`], [`Decoder`] |
//! | read from an encoder, or write to a decoder | [`ReadEncoder`], [`WriteDecoder`] |
//! | decode one archive, and leave what follows unread | [`SingleDecoder`] |
//! | read parts of an archive, or see what it holds | [`SeekableDecoder`], [`list`] |
//! | mend a damaged archive, or save what is left | [`repair`], [`recover`] |
//! | choose the format, level, threads or memory | [`Options`] |
//!
//! ```
//! let archive = bwz::compress(b"banana", &bwz::Options::new())?;
//! assert_eq!(bwz::decompress(&archive, 1 << 20)?, b"banana");
//! # Ok::<(), bwz::Error>(())
//! ```
//!
//! Each encoder and decoder is `Send` and `Sync` if its reader or writer is. All but the seekable one go on
//! after [`WouldBlock`](std::io::ErrorKind::WouldBlock), though a call may wait for blocks to be computed.
//!
//! With `default-features = false` the library builds without the command line's crates, and without C.

// Part of the internals serves only the program, the benchmarks and the fuzz targets.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
// The docs of what `unstable` exports link to items that it does not.
#![allow(rustdoc::private_intra_doc_links)]
#![deny(unsafe_code)]
#![warn(clippy::undocumented_unsafe_blocks)]

mod base;
mod block;
mod entropy;
mod erasure;
mod filter;
mod format;
#[cfg(feature = "cli")]
mod lab;
mod rank;
#[cfg(feature = "cli")]
mod search;
mod sort;
mod stream;

pub use format::{Error, Format};
pub use stream::damage::recover::recover;
pub use stream::{BlockSpan, Contents, list};
pub use stream::{
    Decoder, Encoder, Loss, Options, ReadEncoder, Repair, SeekableDecoder, SingleDecoder,
    WriteDecoder, compress, decompress, decompress_with, repair,
};

#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable;
