//! Whole streams, in any format, on one worker pool.

mod bwz;
mod bz2;
mod catalog;
mod codec;
mod decoder;
mod encoder;
mod feed;
mod footprint;
mod formats;
mod listing;
pub mod members;
mod mend;
mod options;
mod pool;
mod range;
mod recovery;
mod repair;
mod rsyncable;
mod seekable;
mod z;

pub use crate::format::AnySource;
pub use bwz::{BlockDecoder, Supply, block_size, decoding_footprint};
pub use bz2::write_index;
pub use catalog::{Blocks, Catalog};
pub use codec::{Decode, Encode};
pub use decoder::{Decoder, decompress, next_block};
pub use encoder::{Encoder, compress, compress_stream};
pub use feed::{Feed, NAP, Patient, patiently};
pub use footprint::{Footprint, STACK};
pub use listing::{Detail, ListedBlock, Listing};
pub use options::{Options, check, with_flush_timeout, with_meter};
pub use pool::{Pool, window};
pub use range::{extract, extract_listed};
pub use recovery::{Loss, Salvage, recover, recover_by};
pub use repair::{Repair, has_sound_frames, repair};
pub use seekable::SeekableDecoder;
