//! Whole streams, in any format, on one worker pool.

mod bwz;
mod codec;
mod decoder;
mod encoder;
mod footprint;
mod options;
mod pool;
mod seekable;

pub use bwz::{BlockDecoder, Decoded, Supply};
pub use codec::{Decode, Encode, Input};
pub use decoder::{Decoder, decompress, ignored_tail, next_block};
pub use encoder::{Encoder, compress, compress_stream};
pub use footprint::Footprint;
pub use options::Options;
pub use pool::Pool;
pub use seekable::SeekableDecoder;
