//! Saves what can be saved of a damaged archive, and says what cannot.
//!
//! A `.bwz` file is mended by its parity, and then scanned for frames, which `blocks` has decoded.
//! `repeats` takes out the frames that are there twice, `layout` gives the others their places in the
//! original, and each `archive` checks those against its block table. `writer` writes and reports.

mod archive;
mod blocks;
mod landmarks;
mod layout;
mod members;
mod repeats;
mod writer;

pub use writer::Loss;

use std::io::{Read, Write};

use writer::RecoveryWriter;

use crate::format::bwz::{Index, Scanner};
use crate::format::bz2::Marker;
use crate::format::{self, Error, Format, Result, Source};
use crate::stream::{AnySource, Options, bz2, formats};

/// What recovery has found, besides the losses.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Recovery {
    /// Whether the parity has mended anything.
    pub has_mended: bool,
    /// Whether the mended file is whole, with every byte accounted for, so that a repair gives it.
    pub is_repairable: bool,
    /// A memory limit that would have been enough for parity that was passed over.
    pub needed: Option<u64>,
    /// Whether an archive breaks off with no sign of damage, as one does that was never closed.
    pub is_unfinished: bool,
    /// Whether the original is a tar.
    pub is_tar: bool,
    /// The first of the members that lost bytes, as far as their tables tell, and how many those are.
    pub lost_members: Vec<Vec<u8>>,
    pub lost_member_count: u64,
    /// Whether every loss lies in an archive whose table of members was read to its end.
    pub knows_lost_members: bool,
}

/// Writes every block of a damaged `archive` that is intact, or that its parity mends.
///
/// Damage is no error here: each loss goes to `report` soon after it is found. See also
/// [`Options::pad_losses`], and [`repair`](crate::repair()), which loses nothing.
///
/// ```
/// let options = bwz::Options::new().block_size(1 << 16);
/// let archive = bwz::compress(&[7; 100_000], &options)?;
/// let (mut saved, mut losses) = (Vec::new(), Vec::new());
/// bwz::recover(&archive[12..], &mut saved, &options, |loss| losses.push(loss))?;
/// assert_eq!((saved.len(), losses), (34_464, vec![bwz::Loss::Bytes(0..65_536)]));
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn recover(
    archive: impl Read,
    mut out: impl Write,
    options: &Options,
    mut report: impl FnMut(Loss),
) -> Result<()> {
    let (mut input, pad) = (Source::new(archive), options.pad_losses);
    recover_by(Index::default(), &mut input, &mut out, pad, options, &mut report)?;
    Ok(out.flush()?)
}

/// As [`recover`]. The `landmarks` of [`Index::read_last_chain`] tell the sizes of more gaps.
pub fn recover_by(
    landmarks: Index,
    input: &mut AnySource,
    out: &mut dyn Write,
    pad: bool,
    options: &Options,
    report: &mut dyn FnMut(Loss),
) -> Result<Recovery> {
    let options = &Options { reads_on: false, ..options.clone() };
    let (mut writer, mut recovery) = (RecoveryWriter::new(out, pad, report), Recovery::default());
    match format::detect(input) {
        Ok(Format::Bwz) => match blocks::recover(input, landmarks, &mut writer, options)? {
            Some(found) => recovery = found,
            None => writer.lose_unknown(0),
        },
        Ok(Format::Bz2) => recover_bz2(input, &mut writer, options)?,
        // The best that can be done in a format without markers.
        Ok(format) => {
            writer.keep_until_damage(&mut *formats::decoder(format, options)?, input)?;
        }
        // The start may be what is damaged. A `.bwz` body can show `.bz2` blocks, but not the reverse.
        Err(Error::NotAnArchive { looks_like: None })
            if Marker::find(input.peek(1 << 20)?, 0).is_some()
                && !Scanner::sees_a_frame(input, options.memory_limit / 4)? =>
        {
            recover_bz2(input, &mut writer, options)?;
        }
        Err(error @ Error::NotAnArchive { .. }) => {
            recovery = blocks::recover(input, landmarks, &mut writer, options)?.ok_or(error)?;
        }
        Err(error) => return Err(error),
    }
    writer.flush();
    let is_tar = writer.is_tar == Some(true) || recovery.lost_member_count > 0;
    Ok(Recovery { is_tar, ..recovery })
}

/// Saves every `.bz2` block that passes its check. The format does not say how long a lost one was.
fn recover_bz2(
    input: &mut AnySource,
    writer: &mut RecoveryWriter,
    options: &Options,
) -> Result<()> {
    let mut decoder = bz2::Decoder::new(options)?;
    while writer.keep_until_damage(&mut decoder, input)? && decoder.skip_damage(input)? {}
    Ok(())
}
