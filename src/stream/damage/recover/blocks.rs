//! Scans a mended `.bwz` file for its frames, and has the intact blocks decoded.

use std::io::Read;
use std::ops::Range;

use super::Recovery;
use super::archive::Archive;
use super::layout::{Layout, Step};
use super::repeats::Repeats;
use super::writer::RecoveryWriter;
use crate::format::bwz::{BlockFrame, Index, Scanner};
use crate::format::{Error, Result, Source};
use crate::stream::bwz::{BlockDecoder, Decoded, FrameSource};
use crate::stream::damage::mend::{Mender, Remnants};
use crate::stream::{AnySource, Options};

/// The scan pauses with this many steps in store, so that a file of gaps alone takes no more memory.
const MAX_STEPS: usize = 4096;
/// The most bytes of the names of lost members that are kept.
const MAX_NAMES_LEN: usize = 4 << 20;
/// The most stretches of one archive that are remembered as not decoded.
const MAX_UNDECODED: usize = 1 << 16;

/// Saves every intact block of `input`. Returns `None` if it holds no frame at all.
pub fn recover(
    input: &mut AnySource,
    landmarks: Index,
    writer: &mut RecoveryWriter,
    options: &Options,
) -> Result<Option<Recovery>> {
    let mut scan = Scan {
        input: Source::new(Mender::new(input, Remnants::Keep, options.memory_limit)),
        scanner: Scanner::default(),
        repeats: Repeats::new(options.memory_limit / 8),
        layout: Layout::new(landmarks, options.memory_limit / 8),
        body: Vec::new(),
        has_frames: false,
        is_over: false,
    };
    let (mut decoder, mut block) = (BlockDecoder::new(options), Vec::new());
    let (mut recovery, mut names_len) =
        (Recovery { knows_lost_members: true, ..Recovery::default() }, 0);
    // Where the output lacks blocks whose frames are sound, such as those that copy from a lost one.
    let mut undecoded: Vec<Range<u64>> = Vec::new();
    loop {
        let decoded = decoder.next(&mut scan, &mut block)?;
        let misplaced = loop {
            match scan.layout.steps.pop_front() {
                Some(Step::Block) | None => break None,
                Some(Step::Misplaced(offset)) => break Some(offset),
                Some(Step::Gap(len)) => writer.lose(len)?,
                Some(Step::Unknown(offset)) => {
                    recovery.knows_lost_members = false;
                    writer.lose_unknown(offset);
                }
                Some(Step::Unsupported(feature)) if !scan.has_frames => {
                    return Err(Error::Unsupported { feature });
                }
                Some(Step::Unsupported(feature)) => writer.lack(feature),
                Some(Step::Closed(archive, len)) => {
                    let lost = losses(&archive, &mut undecoded);
                    let named = archive.members.name_touched(len, &lost, |name| {
                        names_len += name.len() + size_of_val(&name);
                        recovery.lost_members.extend((names_len <= MAX_NAMES_LEN).then_some(name));
                        recovery.lost_member_count += 1;
                    });
                    recovery.knows_lost_members &= named.is_some();
                }
            }
        };
        match (decoded, misplaced) {
            (Some(Decoded { outcome: Ok(()), .. }), None) => writer.keep(&block)?,
            (Some(Decoded { outcome: Ok(()), .. }), Some(at)) => {
                writer.keep_misplaced(at, &block)?
            }
            (Some(Decoded { outcome: Err(error), frame }), _) => {
                match error {
                    Error::Unsupported { feature } => writer.lack(feature),
                    Error::Damaged { .. } => {}
                    error => return Err(error),
                }
                if misplaced.is_none() {
                    let start = writer.offset();
                    writer.lose(frame.content.len)?;
                    let start = undecoded.pop_if(|it| it.end == start).map_or(start, |it| it.start);
                    undecoded.push(start..writer.offset());
                }
                if undecoded.len() > MAX_UNDECODED {
                    (undecoded, recovery.knows_lost_members) = (Vec::new(), false);
                }
            }
            (None, _) if scan.is_over => break,
            (None, _) => {}
        }
    }
    recovery.knows_lost_members &= undecoded.is_empty();
    let account = scan.input.get_ref().ledger.account;
    (recovery.has_mended, recovery.needed) = (account.mended > 0, account.needed);
    recovery.is_unfinished = scan.layout.is_unfinished;
    recovery.is_repairable =
        scan.layout.is_flawless && account.unexplained.is_none() && !account.has_unchecked_bytes;
    Ok(scan.has_frames.then_some(recovery))
}

/// All that `archive` has lost, in rising order. Its part is taken out of `undecoded`.
fn losses(archive: &Archive, undecoded: &mut Vec<Range<u64>>) -> Vec<Range<u64>> {
    let own = undecoded.drain(undecoded.partition_point(|it| it.start < archive.start)..);
    let own = own.map(|it| it.start - archive.start..it.end - archive.start);
    let mut lost = Vec::from_iter(own.chain(archive.missing.iter().cloned()));
    lost.sort_by_key(|it| it.start);
    lost
}

/// Supplies the blocks that have a place, in the order of the layout's steps.
struct Scan<R> {
    input: Source<Mender<R>>,
    scanner: Scanner,
    repeats: Repeats,
    layout: Layout,
    /// That of the block that was supplied last.
    body: Vec<u8>,
    has_frames: bool,
    /// Whether the file has ended. Until then, the source only pauses.
    is_over: bool,
}

impl<R: Read> Scan<R> {
    fn take_frame(&mut self) -> Result<()> {
        let found = self.scanner.next_frame(&mut self.input)?;
        self.layout.steps.extend(self.scanner.take_unsupported().map(Step::Unsupported));
        let position = found.as_ref().map_or(u64::MAX, |frame| frame.position);
        let has_omitted = self.input.get_mut().ledger.has_omitted(position);
        match found {
            Some(mut frame) => {
                frame.link = if has_omitted { frame.link.broken() } else { frame.link };
                self.has_frames = true;
                self.repeats.take(frame, &mut self.layout);
            }
            None if self.has_frames => {
                self.repeats.finish(&mut self.layout);
                self.layout.finish(self.scanner.ends_with_a_stream(), has_omitted);
                self.is_over = true;
            }
            None => self.is_over = true,
        }
        Ok(())
    }
}

impl<R: Read> FrameSource for Scan<R> {
    fn next_frame(&mut self) -> Result<Option<BlockFrame>> {
        while self.layout.blocks.is_empty() && !self.is_over && self.layout.steps.len() < MAX_STEPS
        {
            self.take_frame()?;
        }
        Ok(self.layout.blocks.pop_front().map(|(frame, body)| {
            self.body = body;
            frame
        }))
    }

    fn read_body(&mut self, _frame: &BlockFrame, body: &mut Vec<u8>) -> Result<bool> {
        *body = std::mem::take(&mut self.body);
        Ok(true)
    }
}
