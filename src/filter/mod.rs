//! Filters: reversible rewrites that make a block shorter or easier to sort.

pub mod arm64;
pub mod chunking;
pub mod columns;
pub mod echoes;
pub mod fields;
pub mod patches;
pub mod repeats;
pub mod runs;
pub mod samples;
pub mod sections;
pub mod split;
pub mod survey;
pub mod utf16;
pub mod words;
pub mod wrap;
pub mod x86;
