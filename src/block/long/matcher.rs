//! Splits block after block into copies of what earlier ones hold, and new bytes.

use std::cmp::Reverse;
use std::sync::Arc;

use super::copies::{Stretch, ZEROS};
use super::finder::{self, Anchor, Found, SPACING, Source};
use super::head::{Head, MAX_SOURCES};
use super::table::Table;
use super::window::{Window, weight};
use crate::base::{Result, memory};

/// The least that is worth remembering: a block of the higher levels holds as much anyway.
pub const MIN_WINDOW: u64 = 16 << 20;
/// A block depends on another only for this part of its length or more.
pub(super) const TRIFLE: usize = 256;
/// The bytes of each copy that count for nothing in that.
pub(super) const COPY_COST: usize = 256;
/// So many new bytes in a row keep their alignment, on which the filters for numbers and UTF-16 rely.
pub(super) const ALIGNED_LEN: usize = 256;
const ALIGNMENT: usize = 8;

/// A block, as what it copies and what is new in it.
pub struct Split {
    pub head: Head,
    pub(super) copies: Vec<Stretch<usize>>,
    pub new: Arc<Vec<u8>>,
    /// The new bytes of the blocks that the head names.
    pub sources: Vec<Arc<Vec<u8>>>,
}

impl Split {
    /// The bytes that it copies, zeros aside.
    pub fn copied_from_sources(&self) -> usize {
        self.copies.iter().filter(|copy| copy.source != ZEROS).map(Stretch::len).sum()
    }
}

pub struct Matcher {
    size: u64,
    /// By the position of their new bytes among all of the archive.
    window: Window<Source>,
    table: Table,
    /// The blocks and the new bytes so far.
    number: u64,
    end: u64,
    /// Those of the current block.
    anchors: Vec<Anchor>,
}

impl Matcher {
    /// For a window of this `size`.
    pub fn new(size: u64) -> Self {
        let (window, table) = (Window::default(), Table::default());
        Self { size, window, table, number: 0, end: 0, anchors: Vec::new() }
    }

    /// The most memory that it takes with the next block, of `len` bytes.
    pub fn memory(&self, len: usize) -> u64 {
        self.memory_for(self.window.weight() + weight(len), len)
    }

    /// The same, after any input.
    pub fn peak_memory(&self, len: usize) -> u64 {
        self.memory_for(self.size, len)
    }

    fn memory_for(&self, weight: u64, len: usize) -> u64 {
        let held = weight.min(self.size);
        held + Table::memory(held / SPACING as u64) + 2 * len as u64
    }

    /// Splits the next `block`, and remembers its new bytes.
    pub fn split(&mut self, block: &[u8]) -> Result<Split> {
        let Self { size, window, table, number, end, anchors } = self;
        table.reserve((*end + block.len() as u64).min(*size) / SPACING as u64)?;
        let locate = |position: u64| {
            let (start, source) = window.at_or_before(position)?;
            let offset = usize::try_from(position - start).ok()?;
            (offset < source.new.len()).then_some((source, offset))
        };
        anchors.clear();
        let found = finder::find(block, anchors, |hash| table.find(hash, *end), locate);
        let sources = worthy_sources(&found, block.len());
        let mut copies = copies_from(&sources, &found);
        align(&mut copies, block.len());
        let distances = sources.iter().map(|source| *number - source.number).collect();
        let sources = sources.iter().map(|source| Arc::clone(&source.new)).collect();
        let (window, number) = (*size, *number);
        let new = self.remember(block, &copies)?;
        Ok(Split {
            head: Head { window, number, new_len: new.len(), distances },
            copies,
            new,
            sources,
        })
    }

    /// Gathers what the `copies` leave of `block`, and adds that to the window.
    fn remember(&mut self, block: &[u8], copies: &[Stretch<usize>]) -> Result<Arc<Vec<u8>>> {
        let (mut new, mut anchors) = (Vec::new(), self.anchors.iter().peekable());
        memory::reserve(&mut new, block.len() - copies.iter().map(Stretch::len).sum::<usize>())?;
        let starts = std::iter::once(0).chain(copies.iter().map(|copy| copy.end));
        for (start, end) in starts.zip(copies.iter().map(|copy| copy.start).chain([block.len()])) {
            let position = self.end + new.len() as u64;
            while let Some(anchor) = anchors.next_if(|anchor| anchor.seed().end <= end) {
                if anchor.at >= start {
                    self.table.insert(anchor.hash, position + (anchor.at - start) as u64);
                }
            }
            new.extend_from_slice(&block[start..end]);
        }
        let new = Arc::new(new);
        let source = Source { number: self.number, new: Arc::clone(&new) };
        self.window.insert(self.end, new.len(), source);
        self.window.slide(self.size);
        (self.number, self.end) = (self.number + 1, self.end + new.len() as u64);
        Ok(new)
    }
}

/// The sources that save enough of a block of `len` bytes to be worth depending on, nearest first.
fn worthy_sources<'a>(found: &[Found<'a>], len: usize) -> Vec<&'a Source> {
    let copied = |copy: &Found<'a>| Some((copy.source?, copy.offset..copy.offset + copy.len()));
    let mut copies = Vec::from_iter(found.iter().filter_map(copied));
    copies.sort_by_key(|(source, bytes)| (source.number, bytes.start));
    let mut worthy = Vec::new();
    for copies in copies.chunk_by(|one, other| one.0.number == other.0.number) {
        let (mut gain, mut reach) = (0, 0);
        for (_, bytes) in copies {
            // What a block has twice, its own sort would have stored once.
            gain += bytes.end.saturating_sub(bytes.start.max(reach) + COPY_COST);
            reach = reach.max(bytes.end);
        }
        worthy.extend((gain > 0 && gain >= len / TRIFLE).then_some((gain, copies[0].0)));
    }
    worthy.sort_by_key(|&(gain, _)| Reverse(gain));
    worthy.truncate(MAX_SOURCES);
    worthy.sort_by_key(|(_, source)| Reverse(source.number));
    worthy.into_iter().map(|(_, source)| source).collect()
}

/// Those that were `found` in zeros or the `sources`, which they then name by number.
fn copies_from(sources: &[&Source], found: &[Found]) -> Vec<Stretch<usize>> {
    let place = |source: &Source| sources.iter().position(|it| it.number == source.number);
    let numbered = |&Found { start, end, source, offset }: &Found| {
        let source = source.map_or(Some(ZEROS), |source| Some(1 + place(source)?))?;
        Some(Stretch { start, end, source, offset })
    };
    found.iter().filter_map(numbered).collect()
}

/// Shortens the last of the `copies` before each long stretch of new bytes in a block of `len`.
fn align(copies: &mut [Stretch<usize>], len: usize) {
    let mut copied = 0;
    for number in 0..copies.len() {
        let (next, copy) = (copies.get(number + 1).map_or(len, |it| it.start), &mut copies[number]);
        let excess = (copied + copy.len()) % ALIGNMENT;
        if next - copy.end >= ALIGNED_LEN && excess < copy.len() {
            copy.end -= excess;
        }
        copied += copy.len();
    }
}
