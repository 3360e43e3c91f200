//! Block sorts and their inverses.

mod arena;
pub mod bounded;
pub mod bwt;
pub mod cyclic;
pub mod direct;
mod suffixes;

pub use suffixes::{Workspace, suffix_array};
