//! Which code writes and reads each format.

use super::rsyncable::Rsyncable;
use super::{Decode, Encode, Options, bwz, bz2, z};
use crate::format::{Format, Result};

pub(super) fn encoder(options: &Options) -> Result<Box<dyn Encode>> {
    super::check(options)?;
    let block_len = match options.format {
        Format::Bz2 => bz2::block_len(options),
        _ => bwz::block_size(options),
    };
    let window = if options.rsyncable { block_len as u64 } else { 0 };
    let encoder: Box<dyn Encode> = match options.format {
        Format::Bwz => Box::new(bwz::Encoder::new(options, window)),
        Format::Z => Box::new(z::Encoder::new(options)),
        Format::Bz2 => Box::new(bz2::Encoder::new(options, window)?),
    };
    Ok(if options.rsyncable { Box::new(Rsyncable::new(encoder, block_len)) } else { encoder })
}

pub(super) fn decoder(format: Format, options: &Options) -> Result<Box<dyn Decode>> {
    Ok(match format {
        Format::Bwz => Box::new(bwz::Decoder::new(options)),
        Format::Z => Box::new(z::Decoder::default()),
        Format::Bz2 => Box::new(bz2::Decoder::new(options)?),
    })
}
