//! Reads the formats of other compressors, by their own programs.

mod filter;
mod programs;

pub use programs::{ProgramFailure, for_format};
