//! Block sorts and their inverses.

pub mod bounded;
pub mod bwt;
mod suffixes;

pub use suffixes::{Workspace, suffix_array};
