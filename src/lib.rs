//! A block-sorting compressor.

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
