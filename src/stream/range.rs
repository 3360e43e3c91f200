//! Extracts one range of an archive's original, decoding as little as the input allows.

use std::io::{BufRead, Read, Seek, Write};
use std::ops::Range;

use super::bwz::{BlockDecoder, FrameSource};
use super::{AnySource, Catalog, Options, formats, retrying};
use crate::format::bwz::{BlockFrame, Walker};
use crate::format::{self, Format, Result};

/// Writes the original bytes in `range`, and reads only their blocks. Returns what [`extract`] does.
pub fn extract_listed<F: Read + Seek + Clone>(
    catalog: &Catalog<F>,
    range: Range<u64>,
    out: &mut dyn Write,
    options: &Options,
) -> Result<Option<u64>> {
    let mut bytes = catalog.ranges(vec![range.clone()], options)?;
    while let piece @ [_, ..] = bytes.fill_buf()? {
        let len = piece.len();
        out.write_all(piece)?;
        bytes.consume(len);
    }
    Ok(catalog.ignored_tail().filter(|_| range.end > catalog.original_len()))
}

/// Writes the original bytes in `range`, reading from the front and no further than they reach.
///
/// If the range goes on where ignored bytes follow a `.bz2` archive, returns where they begin.
pub fn extract(
    input: &mut AnySource,
    range: Range<u64>,
    out: &mut dyn Write,
    options: &Options,
) -> Result<Option<u64>> {
    let format = retrying(|| format::detect(input))?;
    let mut clip = Clip { range: range.clone(), offset: 0, out };
    let mut block: Vec<u8> = Vec::new();
    if range.is_empty() {
        return Ok(None);
    }
    if format == Format::Bwz {
        let mut frames = Skipping { input, walker: options.walker(), range, skipped: 0, offset: 0 };
        let mut decoder = BlockDecoder::new(options);
        while let Some(decoded) = retrying(|| decoder.next(&mut frames, &mut block))? {
            decoded.outcome?;
            clip.offset = clip.offset.max(frames.skipped);
            clip.pass(&block)?;
        }
        Ok(None)
    } else {
        let mut decoder = formats::decoder(format, options)?;
        while clip.offset < range.end && retrying(|| decoder.next_block(input, &mut block))? {
            clip.pass(&block)?;
        }
        Ok(decoder.ignored_tail())
    }
}

/// Lets through the part of each block that lies in a range.
struct Clip<'a> {
    range: Range<u64>,
    /// Where the next block begins in the original.
    offset: u64,
    out: &'a mut dyn Write,
}

impl Clip<'_> {
    fn pass(&mut self, block: &[u8]) -> Result<()> {
        let within = |at: u64| at.saturating_sub(self.offset).min(block.len() as u64) as usize;
        self.out.write_all(&block[within(self.range.start)..within(self.range.end)])?;
        self.offset += block.len() as u64;
        Ok(())
    }
}

/// The frames that hold a range, found by reading past the others.
struct Skipping<'a, 'b> {
    input: &'a mut AnySource<'b>,
    walker: Walker,
    range: Range<u64>,
    /// The original bytes in the frames before the first that is wanted.
    skipped: u64,
    /// The original bytes in all frames so far.
    offset: u64,
}

impl FrameSource for Skipping<'_, '_> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        if self.offset < self.range.end {
            return self.walker.next_block(self.input);
        }
        self.walker.check_finished().map(|()| None)
    }

    fn is_wanted(&mut self, frame: &BlockFrame) -> bool {
        self.offset + frame.content.len > self.range.start
    }

    fn read_body(&mut self, frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool> {
        let is_whole = self.walker.read_body(frame, self.input, body)?;
        self.offset += if is_whole { frame.content.len } else { 0 };
        if self.offset <= self.range.start {
            self.skipped = self.offset;
        }
        Ok(is_whole)
    }
}
