//! Entropy coders: symbols to bits and back.

pub mod bits;
pub mod byte_set;
pub mod huffman;
