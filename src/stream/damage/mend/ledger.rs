//! Puts the mended file together, and accounts for each byte of the input that it leaves out.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::mem;
use std::ops::Range;

use super::group::Image;
use super::seam::{self, Fit};
use super::span::Span;
use super::window::{Frame, Window};
use crate::base::{is_all_zeros, memory};
use crate::format::bwz::parity::Geometry;
use crate::format::bwz::{Header, Kind};
use crate::format::{Error, Result};
use crate::stream::damage::recent::Recent;

/// What is done with frames that are of no whole archive, and that no parity accounts for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Remnants {
    /// They are left out, unless an intact block would go with them.
    #[default]
    Drop,
    /// They are given, since their headers tell what is lost.
    Keep,
}

/// What mending has come to so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Account {
    /// About how many bytes were rebuilt; 0 only if each group was in the input as it was written.
    pub mended: u64,
    /// The bytes left out that may have been another archive: how many, and where the first are.
    pub unexplained: Option<(u64, u64)>,
    /// Whether any bytes were given that are not known to be sound.
    pub has_unchecked_bytes: bool,
    /// For the groups beyond repair: their damaged bytes as far as known, and the parity left of them.
    pub beyond_repair: Option<(u64, u64)>,
    /// A memory limit that would have been enough for a group that was passed over.
    pub needed: Option<u64>,
}

/// What the output so far ends with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Ending {
    #[default]
    Nothing,
    Archive,
    /// A group that is not the last of its archive.
    Group,
    UncheckedBytes,
}

/// What is remembered of a group that was given, to tell an equal archive from more of the same.
struct Given {
    /// How many of its frames of parity were found, and the frame that followed them.
    frames: usize,
    next: Option<Header>,
}

/// Takes the input off a [`Window`], and reads as the output that is ready.
#[derive(Default)]
pub struct Ledger {
    pub account: Account,
    remnants: Remnants,
    ending: Ending,
    /// The end of the last group's image, as far as the input has not shown it.
    tail: Vec<u8>,
    groups: Recent<Geometry, Given>,
    last_group: Option<Geometry>,
    /// The blocks of those groups and of whole archives, each with whether it was rebuilt. If so, any
    /// copy of it may be the one that has moved.
    blocks: Recent<Header, bool>,
    /// The *strays*: intact blocks of other archives that lay inside groups.
    strays: Vec<(Frame, Vec<u8>)>,
    strays_len: u64,
    /// The most bytes of strays, and of output that waits.
    max_kept_len: u64,
    /// Whether bytes were missing or added anywhere, so that a stray may have lost its own place.
    has_shifted: bool,
    /// The output that has not been read, each piece with whether it is a remnant.
    ready: VecDeque<(Cursor<Vec<u8>>, bool)>,
    ready_len: u64,
    is_finished: bool,
    /// The length of the output, with what is ready.
    given: u64,
    /// The stretches of the output that its parity found as they were written, in order.
    untouched: VecDeque<Range<u64>>,
    /// The places in the output where unexplained bytes are left out, in order.
    omissions: VecDeque<u64>,
}

impl Ledger {
    pub fn new(remnants: Remnants, max_kept_len: u64) -> Self {
        Self { remnants, max_kept_len, ..Self::default() }
    }

    /// Whether there is output to read. A remnant waits, since a later group may claim a block in it.
    pub fn is_ready(&self) -> bool {
        self.ready.front().is_some_and(|&(_, is_remnant)| {
            !is_remnant || self.is_finished || self.ready_len > self.max_kept_len
        })
    }

    /// With [`Remnants::Drop`]: whether this `stretch` of the output, which must lie after those asked
    /// for before, is known to be as it was written, with no byte rebuilt.
    pub fn is_untouched(&mut self, stretch: Range<u64>) -> bool {
        self.untouched.drain(..self.untouched.partition_point(|it| it.end < stretch.end));
        self.untouched.front().is_some_and(|it| it.start <= stretch.start)
    }

    /// With [`Remnants::Keep`]: whether unexplained bytes are left out of the output between the
    /// position of the last call and this one.
    pub fn has_omitted(&mut self, position: u64) -> bool {
        self.omissions.drain(..self.omissions.partition_point(|&at| at <= position)).len() > 0
    }

    /// Whether `image` belongs at `span`, whose frames might instead have moved, or be a second copy.
    pub(super) fn has_a_place_for(&self, window: &Window, image: &Image, span: &Span) -> bool {
        let (geometry, earlier) = (image.geometry, self.groups.get(&image.geometry));
        let is_later_too = window.has_parity_of(geometry);
        if is_later_too && span.is_cut_short(window)
            || earlier.is_some_and(|it| it.frames + image.frames <= geometry.count)
        {
            return false;
        }
        let found = window.get(window.start..span.range.start);
        let head = &image.bytes[span.head.clone()];
        if head.is_empty() || matches!(seam::fit(found, &self.tail, head), Fit::Exact { .. }) {
            return true;
        }
        if span.has_group {
            // A repeated stretch follows its first copy, or goes on as that does.
            earlier.is_none_or(|it| self.last_group != Some(geometry) && it.next != span.next)
        } else {
            let has_an_edge = found.len() < self.tail.len() + head.len() || span.tail.is_empty();
            has_an_edge && earlier.is_none() && !is_later_too
        }
    }

    /// Gives what precedes `span`, and then `image` in its place.
    pub(super) fn replace(&mut self, window: &mut Window, span: &Span, image: Image) -> Result<()> {
        span.blocks().for_each(|header| self.blocks.insert(header, true));
        for frame in window.frames(span.range.clone()).filter(Frame::is_block) {
            if !window.is_intact(&frame) {
                continue;
            } else if span.has(&frame) {
                self.blocks.insert(frame.header, false);
            } else {
                self.strays.push((frame, copy(window.get(frame.position..frame.end()))?));
                self.strays_len += frame.end() - frame.position + size_of::<Frame>() as u64;
            }
        }
        self.groups.insert(image.geometry, Given { frames: image.frames, next: span.next });
        self.last_group = Some(image.geometry);
        self.give_archives(window, span.range.start)?;
        self.close_gap(window, span.range.start, Some((span, &image.bytes[span.head.clone()])))?;

        let differs = window.get(span.range.clone()) != image.bytes;
        self.account.mended += image.mended.max(differs.into());
        self.has_shifted |= span.surplus() != 0;
        if self.remnants == Remnants::Drop {
            let base = self.given;
            self.untouched.extend(image.untouched().map(|it| base + it.start..base + it.end));
        }
        self.tail = copy(&image.bytes[span.tail.clone()])?;
        self.give(image.bytes);
        self.ending = if span.closes_archive { Ending::Archive } else { Ending::Group };
        if span.may_hide_an_archive(window) {
            self.omit(span.range.start, span.surplus() as u64);
        }
        window.release(span.range.end);
        if self.strays_len > self.max_kept_len {
            self.give_strays();
        }
        Ok(())
    }

    /// Gives the input up to about `end`, for which no parity can come any more.
    pub(super) fn give_up(&mut self, window: &mut Window, end: u64) -> Result<()> {
        let start = window.start;
        self.give_leading_archives(window, window.scanned)?;
        if window.start == start { self.give_unchecked(window, end) } else { Ok(()) }
    }

    /// Accounts for the rest of the input.
    pub(super) fn finish(&mut self, window: &mut Window) -> Result<()> {
        self.is_finished = true;
        let end = window.end();
        self.give_archives(window, end)?;
        match self.ending {
            // With nothing else to give, it is for the reader to say what is wrong with these bytes.
            Ending::Nothing => self.give_unchecked(window, end)?,
            _ => self.close_gap(window, end, None)?,
        }
        // A stray is no loss to this file only if all else is whole, and as long as it was written.
        let Account { unexplained, has_unchecked_bytes, .. } = self.account;
        if self.has_shifted || has_unchecked_bytes || unexplained.is_some() {
            self.give_strays();
        }
        Ok(())
    }

    /// Gives the whole archives without parity that follow the output so far, and end by `end`.
    pub(super) fn give_leading_archives(&mut self, window: &mut Window, end: u64) -> Result<()> {
        while let Some(archive) = window.leading_archive(end)
            && seam::fit(window.get(window.start..archive.start), &self.tail, &[]).is_explained()
        {
            self.give_archive(window, archive)?;
        }
        Ok(())
    }

    /// Gives every whole archive without parity that ends by `end`, and accounts for what precedes it.
    fn give_archives(&mut self, window: &mut Window, end: u64) -> Result<()> {
        while let Some(archive) = window.next_archive(end) {
            self.give_archive(window, archive)?;
        }
        Ok(())
    }

    fn give_archive(&mut self, window: &mut Window, archive: Range<u64>) -> Result<()> {
        let blocks = window.frames(archive.clone()).filter(Frame::is_block);
        blocks.for_each(|frame| self.blocks.insert(frame.header, false));
        self.close_gap(window, archive.start, None)?;
        self.ending = Ending::Archive;
        self.give_input(window, archive.end)
    }

    /// Accounts for the input up to `end`, where the `next` group's span begins, if one does. That
    /// comes with the head that is missing before it.
    fn close_gap(
        &mut self,
        window: &mut Window,
        end: u64,
        next: Option<(&Span, &[u8])>,
    ) -> Result<()> {
        let head = next.map_or(&[][..], |(_, head)| head);
        let is_foreign = |frame: &Frame| next.is_none_or(|(span, _)| !span.has(frame));
        let last = window.frames(window.start..end).rfind(is_foreign);
        if last.is_some() || self.ending == Ending::UncheckedBytes {
            let closing = last.filter(|it| it.header.kind == Kind::End && it.end() <= end);
            self.settle_remnant(window, closing.map_or(end, |frame| frame.end()))?;
            if closing.is_none() {
                if !head.is_empty() {
                    self.omit(end, 0);
                }
                return Ok(());
            }
        }
        // Between two groups of one archive there is no seam, and its summary shows that none is missing.
        let is_inside =
            self.ending == Ending::Group && next.is_some_and(|(span, _)| !span.opens_archive);
        self.settle_seam(window, end, head, is_inside)
    }

    /// Accounts for the input up to `end` by the missing tail and the missing `head`.
    fn settle_seam(
        &mut self,
        window: &mut Window,
        end: u64,
        head: &[u8],
        is_inside: bool,
    ) -> Result<()> {
        match seam::fit(window.get(window.start..end), &mem::take(&mut self.tail), head) {
            Fit::Exact { padding: 0 } => {}
            Fit::Exact { padding } if !is_inside && self.ending != Ending::Nothing => {
                self.give(memory::filled(padding, 0).map_err(|fault| Error::at(end, fault))?);
            }
            Fit::Exact { .. } | Fit::Unexplained if !is_inside => {
                self.omit(window.start, end - window.start);
            }
            _ => (self.has_shifted, self.account.mended) = (true, self.account.mended.max(1)),
        }
        window.release(end);
        Ok(())
    }

    /// Accounts for frames up to `end` that are of no whole archive, and of no group that was rebuilt.
    fn settle_remnant(&mut self, window: &mut Window, end: u64) -> Result<()> {
        let would_be_lost = |frame: Frame| {
            frame.is_block() && !self.blocks.contains(&frame.header) && window.is_intact(&frame)
        };
        if self.ending == Ending::UncheckedBytes || self.account.needed.is_some() {
            return self.give_unchecked(window, end);
        }
        if self.remnants == Remnants::Keep || window.frames(window.start..end).any(would_be_lost) {
            let count = self.ready.len();
            self.give_unchecked(window, end)?;
            self.ready.iter_mut().skip(count).for_each(|(_, is_remnant)| *is_remnant = true);
            return Ok(());
        }
        self.omit(window.start, end - window.start);
        self.tail.clear();
        window.release(end);
        Ok(())
    }

    /// Gives the input up to `end` as it is, but for what is left there of the last group's tail.
    fn give_unchecked(&mut self, window: &mut Window, end: u64) -> Result<()> {
        if !self.tail.is_empty() {
            let first = window.frames(window.start..end).next();
            let opening = first.and_then(|frame| window.stream_start(&frame));
            let gap_end = opening.or(first.map(|frame| frame.position)).unwrap_or(end);
            let tail_end = window.start + self.tail.len() as u64;
            // If the next stream has lost its start, its table will tell whether the rest is its own.
            if opening.is_none() && !is_all_zeros(window.get(tail_end..gap_end + 1)) {
                self.tail.clear();
                window.release(tail_end);
            } else {
                self.settle_seam(window, gap_end, &[], false)?;
            }
        }
        if end > window.start {
            (self.account.has_unchecked_bytes, self.ending) = (true, Ending::UncheckedBytes);
        }
        self.give_input(window, end)
    }

    /// Gives the strays that have not come in their own places. The output is then no archive.
    fn give_strays(&mut self) {
        self.strays_len = 0;
        for (frame, bytes) in mem::take(&mut self.strays) {
            if !self.blocks.contains(&frame.header) {
                self.omit(frame.position, 0);
                self.give(bytes);
                (self.account.has_unchecked_bytes, self.ending) = (true, Ending::UncheckedBytes);
            }
        }
    }

    /// Notes that `len` unexplained bytes, at `position` in the input, are left out here.
    fn omit(&mut self, position: u64, len: u64) {
        let (all, first) = self.account.unexplained.unwrap_or((0, position));
        self.account.unexplained = Some((all + len, first.min(position)));
        self.omissions.extend((self.remnants == Remnants::Keep).then_some(self.given));
    }

    fn give_input(&mut self, window: &mut Window, end: u64) -> Result<()> {
        self.give(copy(window.get(window.start..end))?);
        window.release(end);
        Ok(())
    }

    fn give(&mut self, bytes: Vec<u8>) {
        self.given += bytes.len() as u64;
        self.ready_len += bytes.len() as u64;
        self.ready.extend((!bytes.is_empty()).then(|| (Cursor::new(bytes), false)));
    }
}

impl Read for Ledger {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Some((next, is_remnant)) = self.ready.front_mut() else { return Ok(0) };
        if mem::take(is_remnant) {
            let has_moved = |frame: &Frame| self.blocks.get(&frame.header) == Some(&true);
            let moved = Vec::from_iter(Frame::all_in(next.get_ref()).filter(has_moved));
            // Without its marker, a frame is only bytes that no table accounts for.
            moved.iter().for_each(|frame| next.get_mut()[frame.position as usize] = 0);
        }
        let count = next.read(out)?;
        self.ready_len -= count as u64;
        if next.position() == next.get_ref().len() as u64 {
            self.ready.pop_front();
        }
        Ok(count)
    }
}

fn copy(bytes: &[u8]) -> Result<Vec<u8>> {
    let mut copy = Vec::new();
    memory::reserve(&mut copy, bytes.len()).map_err(|fault| Error::at(0, fault))?;
    copy.extend_from_slice(bytes);
    Ok(copy)
}
