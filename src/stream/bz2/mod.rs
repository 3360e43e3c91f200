//! `.bz2` streams on the worker pool.

mod block;
mod decode;
mod encode;
mod lookahead;
mod recover;
mod window;

pub use decode::Decoder;
pub use encode::{Encoder, block_len};
pub use recover::{holds_a_block, recover};
