//! Mends a `.bwz` file by its parity as it is read, in one pass.
//!
//! The input is held back until parity for it turns up, and is given as it is where none does. Nothing
//! here vouches for the result: the archive's own checksums must pass on it.

mod group;

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::ops::Range;

use group::{Outcome, Parity};

use crate::base::is_all_zeros;
use crate::format::bwz::chain::{PARITY, PART, Part, SUMMARY};
use crate::format::bwz::parity::{MAX_BODY_LEN, MAX_GROUP_LEN, ParityFrame};
use crate::format::bwz::{Header, Kind, MAX_HEADER_LEN, STREAM_HEADER, trailer};
use crate::format::{Error, Result};

/// The bytes that are read at once.
const STEP: usize = 256 << 10;
/// The bytes from a header that must be at hand before it is looked at.
const LOOK_AHEAD: usize = MAX_HEADER_LEN + MAX_BODY_LEN;
/// More frames of a parity stream are awaited this far beyond their places, in case of an insertion.
const GRACE: usize = 64 << 10;
/// Mending takes up to so many times the length of a group with its parity.
const MEMORY_FACTOR: u64 = 4;

/// What mending has come to so far.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Tally {
    /// The bytes that were rebuilt, counted in whole shards and frames.
    pub mended: u64,
    /// For the groups beyond repair: their damaged bytes as far as known, and the parity left of them.
    pub beyond_repair: Option<(u64, u64)>,
    /// A memory limit that would have let it try a group that it had to pass over.
    pub needed: Option<u64>,
}

/// Reads `R`, with every group replaced by what its parity says, and its parity written anew.
pub struct Mender<R> {
    input: R,
    is_at_end: bool,
    /// The input that is not yet given. The offsets below count from its start.
    held: Vec<u8>,
    /// The most bytes to hold.
    reach: usize,
    /// Where the search for headers goes on.
    scanned: usize,
    /// The bytes before this are of an archive without parity, and need not be held.
    plain_until: usize,
    /// The bytes before this are what is left of a parity stream that has been written anew.
    debris: usize,
    gathering: Option<Gathering>,
    /// What is to be given next, last first.
    ready: Vec<Cursor<Vec<u8>>>,
    /// The length of the output, with what is ready.
    given: u64,
    /// The stretches of the output that its parity found as they were written, in order.
    untouched: VecDeque<Range<u64>>,
    has_begun: bool,
    pub tally: Tally,
}

/// A parity stream whose end has not been passed.
struct Gathering {
    parity: Parity,
    /// Where its first intact frame begins, and its last.
    first: usize,
    last: usize,
}

impl Gathering {
    fn last_number(&self) -> usize {
        self.parity.frames.last().map_or(0, |frame| frame.number)
    }

    /// Whether the `frame` at `position` is of this stream, and not of an equal archive joined to it.
    fn goes_on_with(&self, frame: &ParityFrame, position: usize) -> bool {
        let geometry = self.parity.geometry();
        let steps = frame.number.saturating_sub(self.last_number());
        (frame.geometry == geometry && steps > 0)
            && position < self.last + steps * geometry.frame_len() + geometry.whole_len()
    }

    /// Where the stream should end.
    fn end(&self) -> usize {
        let geometry = self.parity.geometry();
        self.last + geometry.frame_len() + geometry.len_after(self.last_number())
    }
}

impl<R: Read> Mender<R> {
    /// A mender that takes about `memory_limit` bytes at most.
    pub fn new(input: R, memory_limit: u64) -> Self {
        let reach = (memory_limit / MEMORY_FACTOR).min(2 * MAX_GROUP_LEN as u64) as usize;
        Self {
            input,
            is_at_end: false,
            held: Vec::new(),
            reach: reach.max(2 * STEP),
            scanned: 0,
            plain_until: 0,
            debris: 0,
            gathering: None,
            ready: Vec::new(),
            given: 0,
            untouched: VecDeque::new(),
            has_begun: false,
            tally: Tally::default(),
        }
    }

    /// Whether this `stretch` of the output, which must lie after those asked for before, is known to
    /// be as it was written, with no byte rebuilt.
    pub fn is_untouched(&mut self, stretch: Range<u64>) -> bool {
        self.untouched.drain(..self.untouched.partition_point(|it| it.end < stretch.end));
        self.untouched.front().is_some_and(|it| it.start <= stretch.start)
    }

    /// Takes one step towards more output, and tells whether there was one to take.
    fn advance(&mut self) -> Result<bool> {
        let horizon =
            if self.is_at_end { usize::MAX } else { self.held.len().saturating_sub(LOOK_AHEAD) };
        let found = Header::find(&self.held[self.scanned..]).map(|at| self.scanned + at);
        self.scanned = found.unwrap_or(self.held.len()).min(horizon).max(self.scanned);
        let is_passed = |gathering: &Gathering| self.scanned > gathering.end() + GRACE;
        if self.gathering.as_ref().is_some_and(is_passed) {
            self.mend()?;
        } else if let Some(position) = found.filter(|&at| at < horizon) {
            self.visit(position)?;
        } else if self.gathering.is_some()
            && (self.is_at_end || self.held.len() > self.reach + 2 * STEP)
        {
            self.mend()?;
        } else if self.is_at_end {
            self.give(self.held.len());
            return Ok(!self.ready.is_empty());
        } else {
            self.read_more()?;
        }
        Ok(true)
    }

    fn read_more(&mut self) -> Result<()> {
        if self.gathering.is_none() {
            // A stream header that has been passed may yet turn out to begin an archive with parity.
            let passed = self.scanned.saturating_sub(STREAM_HEADER.len());
            let excess = if passed > self.reach { passed - self.reach / 8 * 7 } else { 0 };
            self.give(passed.min(self.plain_until).max(excess));
        }
        let needed = (self.held.len() + STEP) as u64;
        self.held.try_reserve(STEP).map_err(|_| Error::OutOfMemory { needed })?;
        self.is_at_end = (&mut self.input).take(STEP as u64).read_to_end(&mut self.held)? < STEP;
        Ok(())
    }

    /// Takes note of the frame whose header is at `position`.
    fn visit(&mut self, position: usize) -> Result<()> {
        self.scanned = position + 1;
        let frame = ParityFrame::parse(&self.held[position..]);
        match (&mut self.gathering, frame) {
            (Some(gathering), Some(frame)) if gathering.goes_on_with(&frame, position) => {
                gathering.parity.frames.push(frame);
                gathering.last = position;
            }
            (Some(_), Some(_)) => self.mend()?,
            (Some(_), None) => {}
            (None, Some(frame)) => {
                let parity = Parity { frames: vec![frame] };
                self.gathering = Some(Gathering { parity, first: position, last: position });
            }
            (None, None) => self.follow_plain_archives(position),
        }
        Ok(())
    }

    /// Tells from the frame at `position` where archives without parity begin and end.
    fn follow_plain_archives(&mut self, position: usize) {
        let Some((header, rest)) = Header::split_off(&self.held[position..]) else { return };
        let is_plain = self.plain_until > position;
        if is_plain && header.kind == Kind::End {
            let header_len = self.held.len() - rest.len() - position;
            let len = header.body_len.saturating_add(header_len as u64);
            let len = usize::try_from(len).unwrap_or(usize::MAX).saturating_add(trailer(len).len());
            self.plain_until = position.saturating_add(len);
        }
        let Some(before) = self.held[..position].strip_suffix(&STREAM_HEADER) else { return };
        self.debris = self.debris.min(before.len());
        let has_parity = match header.kind {
            PART => Part::open(&header, rest).is_none_or(|part| part.provisions.parity > 0),
            SUMMARY | PARITY => return,
            _ => false,
        };
        if has_parity {
            self.plain_until = self.plain_until.min(before.len());
        } else if is_all_zeros(before.get(self.debris.max(self.plain_until)..).unwrap_or_default())
        {
            self.plain_until = usize::MAX;
        }
    }

    /// Gives the group of the parity that has been gathered: whole if that can be, and else as it is.
    fn mend(&mut self) -> Result<()> {
        let Gathering { parity, first, last } =
            self.gathering.take().expect("parity has been found");
        let (geometry, frames) = (parity.geometry(), parity.frames.len());
        let stream_end = last + geometry.frame_len();
        let debris = geometry.len_after(parity.frames[frames - 1].number);
        let expected = first as isize - geometry.len_before(parity.frames[0].number) as isize;
        let outcome = if geometry.whole_len() > self.reach {
            self.tally.needed =
                self.tally.needed.max(Some(MEMORY_FACTOR * geometry.whole_len() as u64));
            Outcome::Lacking(None)
        } else {
            parity.rebuild(&self.held[..first], expected)?
        };
        let damaged = match outcome {
            // Parity alone can give a tiny group. If that has no place in the input, the frames are strays.
            Outcome::Whole { rebuilt, start: ..0, .. }
                if rebuilt.len() == geometry.shards() && self.has_begun =>
            {
                0
            }
            Outcome::Whole { mut group, start, rebuilt } => {
                let mended: usize = rebuilt.iter().map(Range::len).sum();
                let mut stream = Vec::new();
                let needed = geometry.whole_len() - geometry.group_len;
                stream
                    .try_reserve_exact(needed)
                    .map_err(|_| Error::OutOfMemory { needed: needed as u64 })?;
                geometry.write_stream(&mut group, &mut stream)?;
                let start = (start.max(0) as usize)
                    .max(Some(self.plain_until).filter(|&end| end <= first).unwrap_or(0));
                self.give(start);
                self.forget(stream_end - start);
                self.note_untouched(&rebuilt, group.len());
                self.given += (group.len() + stream.len()) as u64;
                self.ready.splice(..0, [stream, group].map(Cursor::new));
                self.tally.mended +=
                    (mended + (geometry.count - frames) * geometry.frame_len()) as u64;
                (self.scanned, self.plain_until, self.debris) = (0, 0, debris);
                return Ok(());
            }
            Outcome::Lacking(damaged) => damaged.unwrap_or(0),
        };
        let (all_damaged, all_left) = self.tally.beyond_repair.get_or_insert_default();
        *all_damaged += damaged as u64;
        *all_left += (frames * geometry.shard_len) as u64;
        self.give(stream_end);
        (self.scanned, self.plain_until) = (0, 0);
        Ok(())
    }

    /// Notes what lies around the `rebuilt` stretches of the group of `len` bytes that is given next.
    fn note_untouched(&mut self, rebuilt: &[Range<usize>], len: usize) {
        let starts = [0].into_iter().chain(rebuilt.iter().map(|it| it.end));
        let ends = rebuilt.iter().map(|it| it.start).chain([len]);
        let stretches = starts.zip(ends).filter(|(start, end)| start < end);
        let base = self.given;
        self.untouched.extend(stretches.map(|(start, end)| base + start as u64..base + end as u64));
    }

    /// Gives the first `len` bytes as they are, but for debris.
    fn give(&mut self, len: usize) {
        let from = self.debris.min(len);
        self.given += (len - from) as u64;
        if len > self.held.len() / 2 {
            // It is the rest that is copied, so that a long hold needs no second buffer.
            let rest = self.held.split_off(len);
            let mut given = Cursor::new(std::mem::replace(&mut self.held, rest));
            given.set_position(from as u64);
            self.ready.insert(0, given);
            return self.shift(len);
        }
        self.ready.splice(..0, (len > from).then(|| Cursor::new(self.held[from..len].to_vec())));
        self.forget(len);
    }

    fn forget(&mut self, len: usize) {
        self.held.drain(..len);
        self.shift(len);
    }

    /// Keeps the offsets true after the first `len` bytes have gone.
    fn shift(&mut self, len: usize) {
        self.has_begun |= len > 0;
        for offset in [&mut self.scanned, &mut self.debris] {
            *offset = offset.saturating_sub(len);
        }
        if self.plain_until != usize::MAX {
            self.plain_until = self.plain_until.saturating_sub(len);
        }
    }
}

impl<R: Read> Read for Mender<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.ready.last_mut().map(|next| next.read(out)) {
                Some(Ok(0)) if !out.is_empty() => drop(self.ready.pop()),
                Some(count) => return count,
                None if self.advance()? => {}
                None => return Ok(0),
            }
        }
    }
}
