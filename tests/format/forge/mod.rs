//! Makes archives that the encoder would not choose, or could not write.
//!
//! The library's stages do the sorting and coding. All that lies between them is put together here,
//! and is open to tampering before any checksum covers it.

pub mod blocks;
pub mod codes;
pub mod data;
pub mod frames;
pub mod long;
pub mod packed;
pub mod searchable;
pub mod splits;
