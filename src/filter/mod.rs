//! Filters: reversible rewrites that make a block shorter or easier to sort.

pub mod columns;
pub mod repeats;
pub mod runs;
pub mod samples;
pub mod survey;
pub mod words;
pub mod x86;
