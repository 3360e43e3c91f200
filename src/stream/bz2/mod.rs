//! `.bz2` streams on the worker pool.

mod block;
mod decode;
mod encode;
mod index;
mod listed;
mod lookahead;
mod window;

pub use decode::Decoder;
pub use encode::{Encoder, block_len};
pub use index::{read_index, write_index};
pub use listed::ListedBlocks;
