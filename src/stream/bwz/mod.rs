//! `.bwz` streams on the worker pool.

mod backlog;
mod blocks;
mod decode;
mod demand;
mod encode;
mod history;
mod seal;
mod withheld;

pub use backlog::Arrival;
pub use blocks::{BlockDecoder, Decoded, FrameSource, Ready};
pub use decode::Decoder;
pub use demand::{Demand, footprint as decoding_footprint};
pub use encode::{Encoder, block_size};
pub use history::{History, Shelf, head_of};
