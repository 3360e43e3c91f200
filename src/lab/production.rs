//! The program's own formats, on one thread like the reference methods that they are raced against.

use std::io::Read;

use super::MAX_INPUT;
use crate::base::{Fault, Result};
use crate::block::Filters;
use crate::format::{Error, Source};
use crate::stream::{self, Decoder, Detail, Options, list_stream};

/// A whole archive, as the program would write it.
pub fn compress(text: &[u8], options: Options) -> Result<Vec<u8>> {
    stream::compress(text, &options.threads(1)).map_err(fault)
}

/// The original of an archive in any format.
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    let mut text: Vec<u8> = Vec::new();
    Decoder::with_options(archive, &Options::new().threads(1))
        .take(MAX_INPUT as u64 + 1)
        .read_to_end(&mut text)
        .map_err(|error| fault(error.into()))?;
    Ok(text)
}

/// The filters in an archive that [`compress`] made.
pub fn filters(archive: &[u8]) -> Result<Filters> {
    let listing = list_stream(&mut Source::new(archive), Detail::Filters, &Options::new());
    Ok(listing.map_err(fault)?.blocks.iter().filter_map(|block| block.filters).collect())
}

fn fault(error: Error) -> Fault {
    match error {
        Error::OutOfMemory { needed } => Fault::OutOfMemory { bytes: needed as usize },
        Error::Damaged { reason, .. } => Fault::Damaged(reason),
        _ => Fault::Damaged("the archive cannot be read"),
    }
}
