//! Block sorts and their inverses.

pub mod bounded;
pub mod bwt;
pub mod cyclic;
mod suffixes;

pub use suffixes::{Workspace, suffix_array};
