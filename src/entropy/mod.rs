//! Entropy coders: bit packing, static Huffman, and range coders under two families of adaptive models.

pub mod aware;
pub mod bits;
pub mod byte_set;
pub mod fixed;
pub mod huffman;
pub mod lzw;
pub mod range;
pub mod runs;
