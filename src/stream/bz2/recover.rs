//! Saves the intact blocks of a damaged file. The format does not say how long a lost one was.

use super::Decoder;
use crate::format::Result;
use crate::format::bz2::Marker;
use crate::stream::{AnySource, Options, Salvage};

/// Whether `input`, whose header is no help, has a marker within a block's length of its start.
pub fn holds_a_block(input: &mut AnySource) -> Result<bool> {
    Ok(Marker::find(input.peek(1 << 20)?, 0).is_some())
}

/// Gives `salvage` every block that passes its check, and notes each gap.
pub fn recover(input: &mut AnySource, salvage: &mut Salvage, options: &Options) -> Result<()> {
    let mut decoder = Decoder::new(options)?;
    while salvage.keep_until_damage(&mut decoder, input)? && decoder.skip_damage(input)? {}
    Ok(())
}
