//! Follows a file from stream to stream and from block to block.

use std::ops::Range;

use super::block::DecodedBlock;
use super::lookahead::{Lookahead, MAX_CODED_LEN};
use super::window::ReadAhead;
use crate::block::bz2::{CRC_BITS, MARKER_BITS, MAX_BLOCK_LEN};
use crate::format::bz2::{self, HEADER_LEN, Marker};
use crate::format::{Error, Result};
use crate::stream::{AnySource, Decode, Options};

/// The bytes searched at once for the end of padding or of damage.
const SEARCH_LEN: u64 = 64 << 10;

#[derive(Clone, Copy)]
struct Stream {
    block_len: usize,
    /// The checksum of its blocks so far, unless some were skipped.
    crc: Option<u32>,
}

/// Reads a whole `.bz2` file from front to back.
pub struct Decoder {
    ahead: Lookahead,
    /// The first bit not yet understood.
    bit: u64,
    /// `None` between streams.
    stream: Option<Stream>,
    block: DecodedBlock,
    /// Where the last block lies, and its checksum.
    pub(super) block_bits: Range<u64>,
    pub(super) block_crc: u32,
    /// Whether `block` may have more to give.
    giving: bool,
    /// Where the bytes after the last stream begin, and whether any of them is not zero.
    tail: Option<(u64, bool)>,
    /// Whether to stop after the first stream.
    single: bool,
    /// Whether to read on past a stream that was never closed, and where the first such one ends.
    reads_on: bool,
    unfinished: Option<u64>,
}

impl Decoder {
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self {
            ahead: Lookahead::new(options)?,
            bit: 0,
            stream: None,
            block: DecodedBlock::default(),
            block_bits: 0..0,
            block_crc: 0,
            giving: false,
            tail: None,
            single: options.single,
            reads_on: options.reads_on,
            unfinished: None,
        })
    }

    /// After damage or an ignored tail: moves on to the next block marker, if there is one.
    pub fn skip_damage(&mut self, input: &mut AnySource) -> Result<bool> {
        let window: &mut ReadAhead = &mut self.ahead.window;
        self.stream = Some(Stream { block_len: MAX_BLOCK_LEN, crc: None });
        self.tail = None;
        self.bit += 1;
        loop {
            window.release(self.bit / 8);
            let horizon = self.bit / 8 + SEARCH_LEN;
            match window.find(input, &mut self.bit, horizon) {
                Some(Marker::Block) => return Ok(true),
                Some(Marker::End) => self.bit += 1,
                None if window.end() < horizon => return window.confirm_end().map(|()| false),
                None => {}
            }
        }
    }

    /// Reads a stream's header; `None` if the file has no more streams.
    fn open_stream(&mut self, input: &mut AnySource) -> Result<Option<Stream>> {
        let window: &mut ReadAhead = &mut self.ahead.window;
        let position = self.bit / 8;
        if self.tail.is_none() {
            let header = window.load(input, position..position + HEADER_LEN as u64);
            if let Some(level) = bz2::stream_level(header) {
                self.bit += 8 * HEADER_LEN as u64;
                return Ok(Some(Stream { block_len: bz2::block_len(level), crc: Some(0) }));
            }
            if bz2::is_partial_header(header) {
                return Err(window.shortage());
            }
            if header.is_empty() {
                return window.confirm_end().map(|()| None);
            }
        }
        let (_, is_garbage) = self.tail.get_or_insert((position, false));
        loop {
            let at = self.bit / 8;
            window.release(at);
            let tail = window.load(input, at..at + SEARCH_LEN);
            if tail.is_empty() {
                return window.confirm_end().map(|()| None);
            }
            if tail.iter().any(|&byte| byte != 0) {
                *is_garbage = true;
                return Ok(None);
            }
            self.bit += 8 * tail.len() as u64;
        }
    }

    fn read_block(&mut self, input: &mut AnySource, stream: Stream) -> Result<()> {
        let info = self.ahead.decode(input, self.bit, &mut self.block)?;
        if info.len > stream.block_len {
            return Err(self.damage("a block is longer than its stream's level allows"));
        }
        let crc = stream.crc.map(|crc| bz2::fold_crc(crc, info.crc));
        self.stream = Some(Stream { crc, ..stream });
        self.block_bits = self.bit..self.bit + info.bits as u64;
        (self.bit, self.block_crc) = (self.block_bits.end, info.crc);
        Ok(())
    }

    fn close_stream(&mut self, input: &mut AnySource, stream: Stream) -> Result<()> {
        let crc_bit = self.bit + u64::from(MARKER_BITS);
        let stored = self.ahead.window.number(input, crc_bit, CRC_BITS)?;
        if stream.crc.is_some_and(|crc| u64::from(crc) != stored) {
            return Err(self.damage("the stream's checksum does not match its blocks"));
        }
        self.stream = None;
        self.bit = (crc_bit + u64::from(CRC_BITS)).next_multiple_of(8);
        Ok(())
    }

    /// Goes on with the next stream if the current one has only broken off, and else fails with `error`.
    ///
    /// It has if the next marker is the first of a stream: a damaged one would have its own end first.
    fn restart(&mut self, input: &mut AnySource, error: Error) -> Result<()> {
        if !self.reads_on || !error.is_damage() {
            return Err(error);
        }
        let (window, start) = (&mut self.ahead.window, self.bit.div_ceil(8));
        let mut marker = self.bit + 1;
        let found = window.find(input, &mut marker, start + MAX_CODED_LEN);
        let header = (marker / 8).saturating_sub(HEADER_LEN as u64).max(start)..marker / 8;
        if found.is_none() {
            window.report_stall()?;
        } else if marker.is_multiple_of(8)
            && bz2::stream_level(window.load(input, header.clone())).is_some()
        {
            self.unfinished.get_or_insert(header.start);
            (self.stream, self.bit) = (None, 8 * header.start);
            return Ok(());
        }
        // A flush ends a block with a whole byte.
        Err(match error {
            Error::Truncated { position } if 8 * position == self.bit => {
                Error::Unfinished { position: self.unfinished.unwrap_or(position), is_cut: false }
            }
            error => error,
        })
    }

    /// Reads the block or the end that is next in `stream`, and tells whether it was a block.
    fn read_next(&mut self, input: &mut AnySource, stream: Stream) -> Result<bool> {
        match Marker::from_bits(self.ahead.window.number(input, self.bit, MARKER_BITS)?) {
            Some(Marker::Block) => self.read_block(input, stream).map(|()| true),
            Some(Marker::End) => self.close_stream(input, stream).map(|()| false),
            None => Err(self.damage("neither a block nor the stream's end is here")),
        }
    }

    fn damage(&self, reason: &'static str) -> Error {
        Error::Damaged { position: self.bit / 8, reason }
    }
}

impl Decode for Decoder {
    fn next_block(&mut self, input: &mut AnySource, out: &mut Vec<u8>) -> Result<bool> {
        self.giving = self.giving
            && self.block.give_more(out).map_err(|fault| Error::at(self.bit / 8, fault))?;
        while !self.giving {
            self.ahead.window.release(self.bit / 8);
            if self.stream.is_none() && !(self.single && self.bit > 0) {
                self.stream = self.open_stream(input)?;
            }
            let Some(stream) = self.stream else {
                let unfinished = |position| Err(Error::Unfinished { position, is_cut: false });
                return self.unfinished.map_or(Ok(false), unfinished);
            };
            match self.read_next(input, stream) {
                Ok(true) => {
                    self.block.give_first(out);
                    self.giving = true;
                }
                Ok(false) => {}
                Err(error) => self.restart(input, error)?,
            }
        }
        Ok(true)
    }

    fn bits(&self) -> Option<Range<u64>> {
        Some(self.block_bits.clone())
    }

    fn end(&self) -> Option<u64> {
        Some(self.bit / 8)
    }

    fn ignored_tail(&self) -> Option<u64> {
        self.tail.and_then(|(position, is_garbage)| is_garbage.then_some(position))
    }
}
