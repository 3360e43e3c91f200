//! Which code writes and reads each format.

use super::{Decode, Encode, Options, bwz, bz2, z};
use crate::format::{Format, Result};

pub(super) fn encoder(options: &Options) -> Result<Box<dyn Encode>> {
    super::check(options)?;
    Ok(match options.format {
        Format::Bwz => Box::new(bwz::Encoder::new(options)),
        Format::Z => Box::new(z::Encoder::new(options)),
        Format::Bz2 => Box::new(bz2::Encoder::new(options)?),
    })
}

pub(super) fn decoder(format: Format, options: &Options) -> Result<Box<dyn Decode>> {
    Ok(match format {
        Format::Bwz => Box::new(bwz::Decoder::new(options)),
        Format::Z => Box::new(z::Decoder::default()),
        Format::Bz2 => Box::new(bz2::Decoder::new(options)?),
    })
}
