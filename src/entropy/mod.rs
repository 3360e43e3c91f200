//! Entropy coders: static Huffman, and a range coder under two families of adaptive models.

pub mod aware;
pub mod bits;
pub mod byte_set;
pub mod huffman;
pub mod lzw;
pub mod range;
pub mod runs;
