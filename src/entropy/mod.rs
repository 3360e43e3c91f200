//! Entropy coders: symbols to bits and back.

pub mod aware;
pub mod bits;
pub mod byte_set;
pub mod huffman;
pub mod lzw;
pub mod range;
pub mod runs;
