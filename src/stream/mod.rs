//! Whole streams, in any format, on one worker pool.

/// Implements `Debug` for a wrapper of a reader or a writer, which need not have it.
macro_rules! debug_by_name {
    ($wrapper:ident<$bound:ident>) => {
        impl<T: $bound> std::fmt::Debug for $wrapper<T> {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.debug_struct(stringify!($wrapper)).finish_non_exhaustive()
            }
        }
    };
}

mod adapters;
mod bwz;
mod bz2;
mod catalog;
mod codec;
pub mod damage;
mod decoder;
mod encoder;
mod feed;
mod footprint;
mod formats;
mod listing;
pub mod members;
mod options;
mod pool;
mod range;
mod rsyncable;
mod seekable;
mod spill;
mod z;

pub use crate::format::AnySource;
pub use adapters::{ReadEncoder, SingleDecoder, WriteDecoder};
pub use bwz::{BlockDecoder, FrameSource, block_size, decoding_footprint};
pub use bz2::write_index;
pub use catalog::{Blocks, Catalog};
pub use codec::{Decode, Encode};
pub use damage::recover::{Recovery, recover_by};
pub use damage::{Loss, Repair, has_sound_frames, repair};
pub use decoder::{Decoder, decompress, decompress_with, next_block};
pub use encoder::{Encoder, compress, compress_stream};
pub use feed::{Blocking, Feed, POLL_INTERVAL, retrying};
pub use footprint::{Footprint, STACK};
pub use listing::{BlockSpan, Contents, Detail, list, list_bz2, list_seeking, list_stream};
pub use options::{Options, Sink, check, reading_on, with_flush_timeout, with_meter, with_sink};
pub use pool::{Pool, window};
pub use range::{extract, extract_listed};
pub use seekable::SeekableDecoder;
