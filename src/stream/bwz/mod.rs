//! `.bwz` streams on the worker pool.

mod decode;
mod encode;
mod recover;

pub use decode::{BlockDecoder, Decoded, Decoder, Supply, footprint as decoding_footprint};
pub use encode::{Encoder, block_size};
pub use recover::recover;
