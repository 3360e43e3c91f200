//! Where recovered bytes go, and the account of those that are lost.

use std::collections::BTreeSet;
use std::io::{self, Read, Write};
use std::ops::Range;

use crate::format::{Error, Result, tar};
use crate::stream::{AnySource, Decode};

/// Something that recovery could not restore.
///
/// Offsets count bytes of the original. After a loss of unknown size they leave that loss out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// Exactly these bytes are lost.
    Bytes(Range<u64>),
    /// Any number of bytes may be missing at this offset, so later offsets are not known to be right.
    /// That may show only after later losses have been reported.
    Unknown(u64),
    /// These bytes, reported lost, turned up later, and were written there unless padding.
    Misplaced(Range<u64>),
    /// The archive uses this, which only a newer release knows. That release may save more.
    Unsupported(String),
}

/// Writes what is saved, and reports what is lost.
pub struct RecoveryWriter<'a> {
    out: &'a mut dyn Write,
    pad: bool,
    /// How far into the original the bytes written and known to be lost reach.
    offset: u64,
    /// The latest loss, which the next may yet extend. There may be millions, so none is kept longer.
    latest: Option<Loss>,
    report: &'a mut dyn FnMut(Loss),
    /// The unknown features that have been reported: a few hundred at most.
    unsupported: BTreeSet<String>,
    /// Whether the first bytes that were kept hold a tar's header, once there are any.
    pub is_tar: Option<bool>,
}

impl<'a> RecoveryWriter<'a> {
    pub fn new(out: &'a mut dyn Write, pad: bool, report: &'a mut dyn FnMut(Loss)) -> Self {
        Self {
            out,
            pad,
            offset: 0,
            latest: None,
            report,
            unsupported: BTreeSet::new(),
            is_tar: None,
        }
    }

    /// Where in the original the next bytes belong.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Writes the next bytes of the original.
    pub fn keep(&mut self, bytes: &[u8]) -> Result<()> {
        self.flush();
        // Unless the start is lost, only a header there makes a tar.
        let records = if self.offset == 0 { 1 } else { usize::MAX };
        self.is_tar
            .get_or_insert_with(|| bytes.chunks(tar::RECORD).take(records).any(tar::is_header));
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

    /// Notes that bytes may be missing at `offset`, with no telling how many.
    pub fn lose_unknown(&mut self, offset: u64) {
        if self.latest != Some(Loss::Unknown(offset)) {
            self.note(Loss::Unknown(offset));
        }
    }

    /// Reports the latest loss, which nothing will extend.
    pub fn flush(&mut self) {
        self.latest.take().map(&mut self.report);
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
                    self.lose_unknown(self.offset);
                    return Ok(true);
                }
                Err(error) => return Err(error),
            }
        }
    }
}
