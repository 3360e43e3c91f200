//! The input that is held back, and the frames that are found in it.

use std::collections::{HashMap, VecDeque};
use std::io::Read;
use std::ops::Range;

use crate::base::memory;
use crate::format::bwz::chain::{self, PART, SUMMARY};
use crate::format::bwz::parity::{Geometry, MAX_BODY_LEN, ParityFrame};
use crate::format::bwz::{Header, Kind, MAX_HEADER_LEN, STREAM_HEADER, Walker, trailer};
use crate::format::{Error, Result, Source};

/// The bytes that are read at once.
pub const STEP: u64 = 256 << 10;
/// A header is looked at only once so many bytes follow it, which hold any frame of parity.
const LOOK_AHEAD: u64 = (MAX_HEADER_LEN + MAX_BODY_LEN) as u64;

/// A frame whose header is intact.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub header: Header,
    pub position: u64,
    body_position: u64,
}

impl Frame {
    /// The frames in `bytes`, whose first byte is at position 0.
    pub fn all_in(bytes: &[u8]) -> impl Iterator<Item = Self> {
        let mut from = 0;
        std::iter::from_fn(move || {
            let at = from + Header::find(&bytes[from..])?;
            from = at + 1;
            Self::parse(&bytes[at..], at as u64)
        })
    }

    fn parse(bytes: &[u8], position: u64) -> Option<Self> {
        let (header, rest) = Header::split_off(bytes)?;
        Some(Self { header, position, body_position: position + (bytes.len() - rest.len()) as u64 })
    }

    pub fn is_block(&self) -> bool {
        matches!(self.header.kind, Kind::Block(_))
    }

    /// Where it should end; for an end frame, with its trailer.
    pub fn end(&self) -> u64 {
        let end = self.body_position.saturating_add(self.header.body_len);
        let trailer_len =
            if self.header.kind == Kind::End { trailer(end - self.position).len() } else { 0 };
        end.saturating_add(trailer_len as u64)
    }
}

/// Positions count from the start of the input.
#[derive(Default)]
pub struct Window {
    /// The input from `base` on. What lies before `start` has been released.
    bytes: Vec<u8>,
    base: u64,
    pub start: u64,
    pub is_at_end: bool,
    /// The position of each header from `start` up to `scanned`.
    headers: VecDeque<u64>,
    pub scanned: u64,
    /// The longest stretch without a header so far, and where the latest one began.
    longest_frame: u64,
    last_header: u64,
    /// The position of a first frame that has been found to begin no whole archive.
    refused: Option<u64>,
    /// The intact frames of parity that have not been taken: in the order of the input, and by their group.
    parity: VecDeque<(u64, Geometry)>,
    parity_of: HashMap<Geometry, VecDeque<(u64, usize)>>,
}

impl Window {
    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    pub fn len(&self) -> u64 {
        self.end() - self.start
    }

    pub fn longest_frame(&self) -> u64 {
        self.longest_frame.max(self.scanned - self.last_header)
    }

    /// The bytes in `range`, as far as they are held.
    pub fn get(&self, range: Range<u64>) -> &[u8] {
        let index = |position: u64| (position.clamp(self.start, self.end()) - self.base) as usize;
        &self.bytes[index(range.start)..index(range.end.max(range.start))]
    }

    pub fn read_more(&mut self, input: &mut impl Read) -> Result<()> {
        let (held, released) = (self.len() as usize, (self.start - self.base) as usize);
        if self.bytes.len() + STEP as usize > self.bytes.capacity() {
            self.bytes.drain(..released);
            self.base = self.start;
            memory::reserve(&mut self.bytes, held + held / 4 + STEP as usize)
                .map_err(|fault| Error::at(0, fault))?;
        }
        self.is_at_end = (input.take(STEP).read_to_end(&mut self.bytes)? as u64) < STEP;
        self.scan();
        Ok(())
    }

    fn scan(&mut self) {
        let horizon = self.end().saturating_sub(if self.is_at_end { 0 } else { LOOK_AHEAD });
        self.scanned = self.scanned.max(self.start);
        while let Some(at) = Header::find(self.get(self.scanned..horizon + MAX_HEADER_LEN as u64))
            && let position = self.scanned + at as u64
            && position < horizon
        {
            self.scanned = position + 1;
            (self.longest_frame, self.last_header) = (self.longest_frame(), position);
            self.headers.push_back(position);
            if let Some(ParityFrame { geometry, number, .. }) = self.parity_at(position) {
                self.parity.push_back((position, geometry));
                self.parity_of.entry(geometry).or_default().push_back((position, number));
            }
        }
        self.scanned = self.scanned.max(horizon);
    }

    /// Lets go of all before `position`.
    pub fn release(&mut self, position: u64) {
        self.start = position;
        self.headers.drain(..self.headers.partition_point(|&header| header < position));
        while let Some((geometry, ..)) = self.next_parity().filter(|&(_, at, _)| at < position) {
            self.take_parity(geometry, |_, _| true);
        }
    }

    /// The frames that begin in `range`.
    pub fn frames(&self, range: Range<u64>) -> impl DoubleEndedIterator<Item = Frame> {
        let index = |position: u64| self.headers.partition_point(|&header| header < position);
        let positions = self.headers.range(index(range.start)..index(range.end.max(range.start)));
        positions.filter_map(|&position| Frame::parse(self.get(position..u64::MAX), position))
    }

    /// Where the stream begins whose first frame is `frame`, if a stream header precedes it.
    pub fn stream_start(&self, frame: &Frame) -> Option<u64> {
        let has_header = self.get(self.start..frame.position).ends_with(&STREAM_HEADER);
        has_header.then(|| frame.position - STREAM_HEADER.len() as u64)
    }

    /// The first bytes of the body of `frame`, and all that is held after them.
    pub fn body(&self, frame: &Frame) -> &[u8] {
        self.get(frame.body_position..u64::MAX)
    }

    /// Whether all of `frame` is there, and its body passes its checksum.
    pub fn is_intact(&self, frame: &Frame) -> bool {
        // A frame that another interrupts has lost bytes. Stopping there keeps the time linear.
        let interrupted = frame.body_position..frame.end().saturating_sub(MAX_HEADER_LEN as u64);
        (frame.end() <= self.end() && self.frames(interrupted).next().is_none())
            && frame.header.fits(&self.body(frame)[..frame.header.body_len as usize])
    }

    /// The whole archive without parity that the first frame begins, if it ends by `end`.
    pub fn leading_archive(&mut self, end: u64) -> Option<Range<u64>> {
        let first = self.frames(self.start..end).next()?;
        let archive =
            (self.refused != Some(first.position)).then(|| self.archive_at(&first, end))?;
        self.refused = archive.is_none().then_some(first.position);
        archive
    }

    /// The first whole archive without parity that ends by `end`.
    pub fn next_archive(&self, end: u64) -> Option<Range<u64>> {
        self.frames(self.start..end).find_map(|frame| self.archive_at(&frame, end))
    }

    fn archive_at(&self, first: &Frame, end: u64) -> Option<Range<u64>> {
        let chain_options = |frame: &Frame| {
            self.stream_start(frame).and(chain::opening(&frame.header, self.body(frame)))
        };
        chain_options(first).filter(|it| it.parity == 0)?;
        let mut is_last_stream = first.header.kind != PART;
        let frames = self.frames(first.position..end).take_while(|frame| {
            (frame.position == first.position || chain_options(frame).is_none())
                && self.is_intact(frame)
        });
        let last = { frames }.find(|frame| {
            is_last_stream |= frame.header.kind == SUMMARY;
            is_last_stream && frame.header.kind == Kind::End
        })?;
        let archive = self.stream_start(first)?..last.end();
        let (mut input, mut walker) = (Source::new(self.get(archive.clone())), Walker::default());
        while walker.next_block(&mut input).ok()?.is_some() {}
        (archive.end <= end).then_some(archive)
    }

    pub fn parity_at(&self, position: u64) -> Option<ParityFrame> {
        ParityFrame::parse(self.get(position..u64::MAX))
    }

    /// The group, position and number of the first frame of parity that has not been taken.
    pub fn next_parity(&mut self) -> Option<(Geometry, u64, usize)> {
        loop {
            let &(position, geometry) = self.parity.front()?;
            match self.parity_of.get(&geometry).and_then(VecDeque::front) {
                Some(&(first, number)) if first == position => {
                    return Some((geometry, position, number));
                }
                _ => self.parity.pop_front(),
            };
        }
    }

    /// Takes the next frame of parity for `geometry`, if its position and number are `wanted`.
    pub fn take_parity(
        &mut self,
        geometry: Geometry,
        wanted: impl FnOnce(u64, usize) -> bool,
    ) -> Option<(u64, usize)> {
        let frames = self.parity_of.get_mut(&geometry)?;
        let frame = *frames.front().filter(|&&(position, number)| wanted(position, number))?;
        frames.pop_front();
        if frames.is_empty() {
            self.parity_of.remove(&geometry);
        }
        Some(frame)
    }

    pub fn has_parity_of(&self, geometry: Geometry) -> bool {
        self.parity_of.contains_key(&geometry)
    }
}
