//! Saves what can be saved of a damaged archive, and says what cannot.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::ops::Range;

use super::mend::Mender;
use super::{AnySource, Decode, Options, bwz, bz2, formats};
use crate::format::bwz::{Index, Scanner};
use crate::format::{self, Error, Format, Result, Source};

/// Something that recovery could not restore.
///
/// Offsets count bytes of the original. After a loss of unknown size they leave that loss out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// Exactly these bytes are lost.
    Bytes(Range<u64>),
    /// Any number of bytes may be missing at this offset.
    Unknown(u64),
    /// These bytes, reported lost, turned up later, and were written there unless padding.
    Misplaced(Range<u64>),
    /// The archive uses this, which only a newer release knows. That release may save more.
    Unsupported(String),
}

/// Where recovered bytes go, and the account of those that are lost.
pub struct Salvage<'a> {
    out: &'a mut dyn Write,
    pad: bool,
    /// How far into the original the bytes written and known to be lost reach.
    offset: u64,
    /// The latest loss, which the next may yet extend. There may be millions, so none is kept longer.
    latest: Option<Loss>,
    report: &'a mut dyn FnMut(Loss),
    /// The unknown features that have been reported: a few hundred at most.
    unsupported: BTreeSet<String>,
}

impl Salvage<'_> {
    /// Writes the next bytes of the original.
    pub fn keep(&mut self, bytes: &[u8]) -> Result<()> {
        self.latest.take().map(&mut self.report);
        self.offset = self.offset.saturating_add(bytes.len() as u64);
        Ok(self.out.write_all(bytes)?)
    }

    /// Writes bytes that belong at the earlier `offset`, unless that would shift padded output.
    pub fn keep_misplaced(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.note(Loss::Misplaced(offset..offset.saturating_add(bytes.len() as u64)));
        Ok(self.out.write_all(if self.pad { &[] } else { bytes })?)
    }

    /// Notes that the next `len` bytes are lost.
    pub fn lose(&mut self, len: u64) -> Result<()> {
        let lost = self.offset..self.offset.saturating_add(len);
        self.offset = lost.end;
        match &mut self.latest {
            Some(Loss::Bytes(last)) if last.end == lost.start => last.end = lost.end,
            _ => self.note(Loss::Bytes(lost)),
        }
        if self.pad {
            io::copy(&mut io::repeat(0).take(len), self.out)?;
        }
        Ok(())
    }

    /// Notes that bytes may be missing here, with no telling how many.
    pub fn lose_unknown(&mut self) {
        if self.latest != Some(Loss::Unknown(self.offset)) {
            self.note(Loss::Unknown(self.offset));
        }
    }

    /// Notes a `feature` that only a newer release knows.
    pub fn lack(&mut self, feature: String) {
        if self.unsupported.insert(feature.clone()) {
            (self.report)(Loss::Unsupported(feature));
        }
    }

    fn note(&mut self, loss: Loss) {
        self.latest.replace(loss).map(&mut self.report);
    }

    /// Keeps what `decoder` gives, and tells whether damage stopped it, which is then noted.
    pub fn keep_until_damage(
        &mut self,
        decoder: &mut dyn Decode,
        input: &mut AnySource,
    ) -> Result<bool> {
        let mut block: Vec<u8> = Vec::new();
        loop {
            match decoder.next_block(input, &mut block) {
                Ok(true) => self.keep(&block)?,
                Ok(false) if decoder.ignored_tail().is_none() => return Ok(false),
                Ok(false) | Err(Error::Damaged { .. } | Error::Truncated { .. }) => {
                    self.lose_unknown();
                    return Ok(true);
                }
                Err(error) => return Err(error),
            }
        }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }
}

/// As [`recover_by`] with no landmarks, but it returns the losses, which takes memory for each.
pub fn recover(
    input: &mut AnySource,
    out: &mut dyn Write,
    pad: bool,
    options: &Options,
) -> Result<Vec<Loss>> {
    let mut losses = Vec::new();
    recover_by(Index::default(), input, out, pad, options, &mut |loss| losses.push(loss))?;
    Ok(losses)
}

/// Writes every block of `input` that is intact or that its parity mends, with zeros for each gap of
/// known size if `pad`. Each loss goes to `report` soon after it is found.
///
/// The `landmarks` of [`Index::read_last_chain`] tell the sizes of more gaps. Returns about how many
/// bytes the parity has mended.
pub fn recover_by(
    landmarks: Index,
    input: &mut AnySource,
    out: &mut dyn Write,
    pad: bool,
    options: &Options,
    report: &mut dyn FnMut(Loss),
) -> Result<u64> {
    let mut mended = 0;
    let mend_and_recover = |input: &mut AnySource, salvage: &mut Salvage| {
        let mut input = Source::new(Mender::new(input, options.memory_limit));
        let outcome = bwz::recover(&mut input, landmarks, salvage, options);
        mended = input.into_inner().tally.mended;
        outcome
    };
    let salvage =
        &mut Salvage { out, pad, offset: 0, latest: None, report, unsupported: BTreeSet::new() };
    match format::detect(input) {
        Ok(Format::Bwz) => {
            if !mend_and_recover(input, salvage)? {
                salvage.lose_unknown();
            }
        }
        Ok(Format::Bz2) => bz2::recover(input, salvage, options)?,
        // The best that can be done in a format without markers.
        Ok(format) => {
            _ = salvage.keep_until_damage(&mut *formats::decoder(format, options)?, input)?
        }
        // The start may be what is damaged. A `.bwz` body can show `.bz2` blocks, but not the reverse.
        Err(Error::NotAnArchive { looks_like: None })
            if bz2::holds_a_block(input)?
                && !Scanner::sees_a_frame(input, options.memory_limit / 4)? =>
        {
            bz2::recover(input, salvage, options)?;
        }
        Err(error @ Error::NotAnArchive { .. }) => {
            if !mend_and_recover(input, salvage)? {
                return Err(error);
            }
        }
        Err(error) => return Err(error),
    }
    salvage.latest.take().map(&mut salvage.report);
    Ok(mended)
}
