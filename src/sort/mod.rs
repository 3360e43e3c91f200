//! Block sorts and their inverses.

pub mod bwt;
mod suffixes;

pub use suffixes::{Workspace, suffix_array};
