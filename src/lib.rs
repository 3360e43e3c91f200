//! A fast block-sorting compressor, for its own `.bwz` format and for `.bz2` and `.Z`.
//!
//! | to | use |
//! | --- | --- |
//! | work on bytes in memory | [`compress`], [`decompress`] |
//! | work on streams of any length | [`Encoder`], [`Decoder`] |
//! | read parts of an archive | [`SeekableDecoder`] |
//! | choose the format, level, threads or memory | [`Options`] |
//!
//! ```
//! let archive = bwz::compress(b"banana", &bwz::Options::new())?;
//! assert_eq!(bwz::decompress(&archive, 1 << 20)?, b"banana");
//! # Ok::<(), bwz::Error>(())
//! ```
//!
//! With `default-features = false` the library builds without the command line's crates.

// Part of the internals serves only the program, the benchmarks and the fuzz targets.
#![cfg_attr(not(feature = "unstable"), allow(dead_code, unused_imports))]
#![warn(clippy::undocumented_unsafe_blocks)]

mod base;
mod block;
mod entropy;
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
pub use stream::{Decoder, Encoder, Options, SeekableDecoder, compress, decompress};

/// The internals, for the program, the benchmarks and the fuzz targets. Any release may change them.
#[cfg(feature = "unstable")]
#[doc(hidden)]
pub mod unstable {
    macro_rules! expose {
        ($($layer:ident),*) => {
            $(pub mod $layer {
                #[allow(unused_imports)]
                pub use crate::$layer::*;
            })*
        };
    }
    expose!(base, block, entropy, filter, format, rank, sort, stream);
    #[cfg(feature = "cli")]
    expose!(lab, search);
}
