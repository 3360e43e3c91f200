//! Chains: one archive that is written as several streams, for parity or for rsync.
//!
//! ```text
//! chain = (part, [parity])+, summary, [parity]
//! ```
//!
//! The first frame of a stream says which of those it is. It is skippable, so release 1.0 reads a
//! chain as joined archives. A part promises that a summary follows, and the summary lists every
//! block, so a stream that is cut off, dropped or moved is noticed.

use super::header::MIN_HEADER_LEN;
use super::{Content, Header, Kind, TableDigest, TableEntry};
use crate::base::{Fault, Result, ensure};

pub const PART: Kind = Kind::Other(80);
pub const SUMMARY: Kind = Kind::Other(81);
pub const PARITY: Kind = Kind::Other(82);

pub const MAX_PARITY_PERCENT: u8 = 100;

pub(super) const NO_START: &str = "the start of the archive is missing";
pub(super) const NO_END: &str = "the end of the archive is missing";
pub(super) const HAS_BLOCK: &str = "a block stands among the parity or the summary";

/// Why an archive is a chain. The default is an archive that is none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ChainOptions {
    /// The parity that was asked for, in percent; 0 for none.
    pub parity: u8,
    pub rsyncable: bool,
}

impl ChainOptions {
    /// What holds for both of two joined archives.
    pub fn common(self, other: Self) -> Self {
        Self { parity: self.parity.min(other.parity), rsyncable: self.rsyncable && other.rsyncable }
    }
}

/// The body of the frame that opens a stream of blocks in a chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Part {
    pub is_first: bool,
    pub chain_options: ChainOptions,
}

impl Part {
    pub const LEN: usize = 2;
    /// The bytes of its frame, if that has no mask.
    pub const FRAME_LEN: u64 = (MIN_HEADER_LEN + Self::LEN) as u64;

    pub fn to_bytes(self) -> [u8; Self::LEN] {
        let flags = u8::from(self.is_first) | u8::from(self.chain_options.rsyncable) << 1;
        [flags, self.chain_options.parity]
    }

    /// The part that the frame with this `header` opens, if it does, and `rest` begins with its intact body.
    pub fn open(header: &Header, rest: &[u8]) -> Option<Self> {
        let mut body: [u8; Self::LEN] = *rest.first_chunk()?;
        let is_part = (header.kind, header.body_len) == (PART, Self::LEN as u64);
        (is_part && header.open(&mut body).is_ok()).then(|| Self::parse(&body).ok())?
    }

    fn parse(body: &[u8]) -> Result<Self> {
        let &[flags @ 0..4, parity @ 0..=MAX_PARITY_PERCENT] = body else {
            return Err(Fault::Damaged("a part's frame is impossible"));
        };
        Ok(Self {
            is_first: flags & 1 != 0,
            chain_options: ChainOptions { parity, rsyncable: flags > 1 },
        })
    }
}

/// What an archive is for, if a stream whose first frame has this `header` begins one. `rest` begins
/// with that frame's body.
pub fn opening(header: &Header, rest: &[u8]) -> Option<ChainOptions> {
    match header.kind {
        PART => {
            Part::open(header, rest).filter(|part| part.is_first).map(|part| part.chain_options)
        }
        SUMMARY | PARITY => None,
        _ => (header.offset == 0).then(ChainOptions::default),
    }
}

/// Turns the places of a chain's blocks into the entries of its summary.
#[derive(Debug, Clone, Copy)]
pub struct Spans {
    /// How far the entries so far reach.
    end: u64,
}

impl Spans {
    /// For a chain whose first frame is at `position`.
    pub fn new(position: u64) -> Self {
        Self { end: position }
    }

    /// The entries for all up to the frame at `position`, and for that one too if it is a `block`.
    pub fn reach(
        &mut self,
        position: u64,
        block: Option<TableEntry>,
    ) -> impl Iterator<Item = TableEntry> + use<> {
        let frame_len = position.saturating_sub(self.end);
        self.end = position + block.map_or(0, |block| block.frame_len);
        let between = TableEntry { frame_len, content: Content { len: 0, crc: 0 } };
        (frame_len > 0).then_some(between).into_iter().chain(block)
    }
}

/// What the summary must say after the blocks seen so far, in constant space.
#[derive(Debug, Clone)]
pub struct SummaryDigest {
    spans: Spans,
    digest: TableDigest,
}

impl SummaryDigest {
    /// For a chain whose first frame is at `position`.
    pub fn new(position: u64) -> Self {
        Self { spans: Spans::new(position), digest: TableDigest::default() }
    }

    pub fn push(&mut self, position: u64, block: TableEntry) {
        self.spans.reach(position, Some(block)).for_each(|entry| self.digest.push(entry));
    }

    /// Whether the `summary` at `position` lists exactly those blocks.
    pub fn matches(mut self, position: u64, summary: &Header) -> bool {
        self.spans.reach(position, None).for_each(|entry| self.digest.push(entry));
        self.digest.is_body_of(summary)
    }
}

/// Checks that the streams of a file make whole chains, from the front.
#[derive(Debug, Default)]
pub(super) struct ChainCheck {
    state: State,
    /// Whether the current stream is one that may hold blocks.
    takes_blocks: bool,
    /// What holds for all archives so far.
    pub chain_options: Option<ChainOptions>,
}

#[derive(Debug, Default)]
enum State {
    #[default]
    Outside,
    Inside(ChainOptions, SummaryDigest),
    BeforeLastParity,
}

impl ChainCheck {
    /// Takes note of a stream by its first frame, which is at `position`. Only a part's `body` counts.
    pub fn open_stream(&mut self, header: &Header, position: u64, body: &[u8]) -> Result<()> {
        let part = (header.kind == PART).then(|| Part::parse(body)).transpose()?;
        self.takes_blocks = !matches!(header.kind, SUMMARY | PARITY);
        self.state = match (std::mem::take(&mut self.state), header.kind, part) {
            (State::Outside, SUMMARY | PARITY, _) => return Err(Fault::Damaged(NO_START)),
            (State::Outside, _, None) => self.begin(ChainOptions::default(), State::Outside),
            (State::Outside, _, Some(Part { is_first, chain_options })) => {
                ensure(is_first, NO_START)?;
                self.begin(
                    chain_options,
                    State::Inside(chain_options, SummaryDigest::new(position)),
                )
            }
            (inside @ State::Inside(..), PARITY, _) => inside,
            (inside @ State::Inside(..), _, Some(Part { is_first: false, .. })) => inside,
            (State::Inside(chain_options, digest), SUMMARY, _) => {
                ensure(digest.matches(position, header), "the summary lists other blocks")?;
                if chain_options.parity > 0 { State::BeforeLastParity } else { State::Outside }
            }
            (State::BeforeLastParity, PARITY, _) => State::Outside,
            _ => return Err(Fault::Damaged(NO_END)),
        };
        Ok(())
    }

    fn begin(&mut self, chain_options: ChainOptions, state: State) -> State {
        self.chain_options =
            Some(self.chain_options.unwrap_or(chain_options).common(chain_options));
        state
    }

    pub fn push_block(&mut self, position: u64, block: TableEntry) -> Result<()> {
        if let State::Inside(_, digest) = &mut self.state {
            digest.push(position, block);
        }
        ensure(self.takes_blocks, HAS_BLOCK)
    }

    /// Takes note that the current archive ends here, whole or not.
    pub fn abandon(&mut self) {
        self.state = State::Outside;
    }

    /// Whether the file may end after the current stream.
    pub fn is_complete(&self) -> bool {
        matches!(self.state, State::Outside)
    }
}

/// Whether some `bytes` of a file, damaged or not, show that it has parity.
pub fn shows_parity(mut bytes: &[u8]) -> bool {
    while let Some((header, rest)) =
        Header::find(bytes).and_then(|at| Header::split_off(&bytes[at..]))
    {
        if header.kind == PARITY
            || Part::open(&header, rest).is_some_and(|it| it.chain_options.parity > 0)
        {
            return true;
        }
        bytes = rest;
    }
    false
}
