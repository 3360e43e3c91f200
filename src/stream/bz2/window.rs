//! The part of the input that has been read and may still be needed, addressed by bit.

use std::io;
use std::ops::Range;

use crate::block::bz2::MARKER_BITS;
use crate::entropy::bits::BitReader;
use crate::format::bz2::Marker;
use crate::format::{Error, Result};
use crate::stream::AnySource;

/// The most bytes asked of the input at once.
const READ_LEN: usize = 64 << 10;

/// Bytes of the input, from a position that only moves forwards.
#[derive(Default)]
pub struct ReadAhead {
    bytes: Vec<u8>,
    /// The position of the first of them in the input.
    base: u64,
    /// A failure to read, or a stall. It waits here until the bytes before it have been used up.
    failure: Option<io::Error>,
}

impl ReadAhead {
    /// The position after the last byte read.
    pub fn end(&self) -> u64 {
        self.base + self.bytes.len() as u64
    }

    /// Lets go of the bytes before `position`.
    pub fn release(&mut self, position: u64) {
        let spent = (position - self.base) as usize;
        // Waiting until half is spent keeps the moving linear.
        if spent >= self.bytes.len() / 2 {
            self.bytes.drain(..spent);
            self.base = position;
        }
    }

    /// Reads what the input has ready, and tells whether that was anything.
    fn read_more(&mut self, input: &mut AnySource) -> bool {
        self.failure.take_if(|error| error.kind() == io::ErrorKind::WouldBlock);
        let before = self.bytes.len();
        self.bytes.resize(before + READ_LEN, 0);
        let mut count = None;
        while self.failure.is_none() && count.is_none() {
            match io::Read::read(input, &mut self.bytes[before..]) {
                Ok(read) => count = Some(read),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => self.failure = Some(error),
            }
        }
        self.bytes.truncate(before + count.unwrap_or(0));
        count > Some(0)
    }

    /// The bytes at `positions`, or as many of them as the input has.
    pub fn load(&mut self, input: &mut AnySource, positions: Range<u64>) -> &[u8] {
        while self.end() < positions.end && self.read_more(input) {}
        let index = |position: u64| (position.min(self.end()) - self.base) as usize;
        &self.bytes[index(positions.start)..index(positions.end)]
    }

    /// The number in `width` bits from `bit`.
    pub fn number(&mut self, input: &mut AnySource, bit: u64, width: u32) -> Result<u64> {
        let end = (bit + u64::from(width)).div_ceil(8);
        let mut reader = BitReader::new(self.load(input, bit / 8..end));
        reader.skip(bit as usize % 8);
        let number = reader.read(width);
        if reader.overran() { Err(self.shortage()) } else { Ok(number) }
    }

    /// The first marker from bit `*from` on, reading no further than it takes, nor much past the
    /// byte at `horizon`. `*from` moves to that marker, or to where the search can go on.
    pub fn find(&mut self, input: &mut AnySource, from: &mut u64, horizon: u64) -> Option<Marker> {
        loop {
            if let Some((marker, bit)) = Marker::find(&self.bytes, (*from - 8 * self.base) as usize)
            {
                *from = 8 * self.base + bit as u64;
                return Some(marker);
            }
            *from = (8 * self.end()).saturating_sub(u64::from(MARKER_BITS) - 1).max(*from);
            if self.end() >= horizon || !self.read_more(input) {
                return None;
            }
        }
    }

    /// Fails if the last read has stalled. Other failures wait for [`Self::confirm_end`].
    pub fn report_stall(&mut self) -> Result<()> {
        let stall = self.failure.take_if(|error| error.kind() == io::ErrorKind::WouldBlock);
        stall.map_or(Ok(()), |stall| Err(stall.into()))
    }

    /// Confirms that the input has really ended, where no more bytes could be had.
    pub fn confirm_end(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), |error| Err(error.into()))
    }

    /// The error for bytes that were needed and could not be had.
    pub fn shortage(&mut self) -> Error {
        self.confirm_end().err().unwrap_or(Error::Truncated { position: self.end() })
    }
}
