//! Analysis, and the published reference methods, written to be read. None is part of `.bwz`.
//!
//! [`Method`] names them all, and [`Trial`] runs one. `docs/methods.md` describes each.

pub mod alphabet;
pub mod analysis;
mod block_sorting;
pub mod coders;
pub mod effros;
pub mod lzw;
mod method;
mod production;
pub mod sequitur;
pub mod sorts;
pub mod suffixes;
mod trial;

pub use method::Method;
pub use trial::Trial;

/// The longest text that a method takes. Each holds all of it, and tables many times as large.
pub const MAX_INPUT: usize = 64 << 20;
