//! `.bwz` streams on the worker pool.

mod decode;
mod encode;

pub use decode::{BlockDecoder, Decoded, Decoder, FrameSource, footprint as decoding_footprint};
pub use encode::{Encoder, block_size};
