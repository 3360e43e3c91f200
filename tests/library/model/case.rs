//! Joined archives, damaged at random, with all that is known of how that came about.

use std::ops::Range;

use bwz::Options;
use bwz::unstable::block::long::Head;
use bwz::unstable::format::bwz::Header;
use fastrand::Rng;

use crate::{common, frames, in_blocks};

pub struct Archive {
    pub bytes: Vec<u8>,
    /// The zeros that follow it.
    pub padding: usize,
    pub blocks: Vec<Block>,
    pub has_parity: bool,
}

#[derive(Clone)]
pub struct Block {
    pub original: Vec<u8>,
    /// Its frame, and those of the blocks that it copies from.
    pub frames: Vec<Vec<u8>>,
}

impl Archive {
    fn random(rng: &mut Rng, is_long: bool) -> Self {
        let (count, longest) = match rng.usize(if is_long { 24..40 } else { 0..40 }) {
            0 => (0, 0),
            1 => (rng.usize(2..8), 60_000),
            2..16 => (1, 100),
            16..28 => (rng.usize(1..5), 400),
            _ => (rng.usize(2..9), 5000),
        };
        // No block's original holds a zero, or is like another's.
        let mut originals = Vec::from_iter((0..count).map(|_| {
            let mut original = common::random(rng.u64(..), rng.usize(12..longest));
            original.iter_mut().for_each(|byte| *byte = (*byte).max(1));
            original
        }));
        for later in (1..count).filter(|_| is_long) {
            for _ in 0..rng.usize(..3) {
                // With its start left out, so that no block holds another.
                let copy = originals[rng.usize(..later)][6..].to_vec();
                originals[later].extend(copy);
            }
        }
        let parity = rng.choice([0, 0, 0, 5, 5, 5, 20]).unwrap();
        let options = Options::new().level(1).threads(1).parity(parity);
        let options =
            if is_long { options.long(Options::LONG) } else { options.rsyncable(rng.u8(..4) == 0) };
        let bytes = in_blocks(originals.iter().map(Vec::as_slice), &options);
        let frames = Vec::from_iter(frames(&bytes).into_iter().map(|frame| &bytes[frame]));
        let block = |(number, original): (usize, Vec<u8>)| {
            let distances = [vec![0], distances(frames[number], original.len())].concat();
            let frames = distances.iter().map(|&it| frames[number - it as usize].to_vec());
            Block { original, frames: frames.collect() }
        };
        let blocks = originals.into_iter().enumerate().map(block).collect();
        let padding = if rng.u8(..12) == 0 { rng.usize(1..600) } else { 0 };
        Self { bytes, padding, blocks, has_parity: parity > 0 }
    }

    fn twin(&self) -> Self {
        Self { bytes: self.bytes.clone(), blocks: self.blocks.clone(), ..*self }
    }

    pub fn original(&self) -> Vec<u8> {
        self.blocks.iter().flat_map(|block| &block.original).copied().collect()
    }
}

/// How far back the blocks are that the one in `frame`, of `len` bytes, copies from.
fn distances(frame: &[u8], len: usize) -> Vec<u64> {
    let (header, body) = Header::split_off(frame).unwrap();
    let mut body = body.to_vec();
    header.unmask(0, &mut body);
    Head::read(&mut &body[..], len).map_or(Vec::new(), |head| head.distances)
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Fault {
    Zero(Range<usize>),
    Overwrite(Range<usize>),
    Cut(Range<usize>),
    /// Noise, or zeros.
    Insert(Range<usize>, bool),
    Repeat(Range<usize>),
    Swap(Range<usize>, Range<usize>),
}

impl Fault {
    fn random(rng: &mut Rng, seams: &[usize], len: usize) -> Self {
        let size = |rng: &mut Rng| match rng.usize(..8) {
            0 => 1,
            1 => rng.choice([512, 4096, 8192]).unwrap(),
            _ => {
                let most = rng.choice([16, 64, 200, 1000, 6000, 30_000]).unwrap();
                rng.usize(1..most)
            }
        };
        let stretch = |rng: &mut Rng, size: usize| {
            let seam = seams[rng.usize(..seams.len())];
            let start = match rng.usize(..8) {
                0 | 1 => rng.usize(..len),
                2 => seam,
                3 => seam.saturating_sub(size),
                4 => (seam + rng.usize(..128)).saturating_sub(64),
                _ => seam.saturating_sub(rng.usize(..=size)),
            };
            start.min(len - 1)..(start + size).min(len)
        };
        let size = size(rng);
        let range = stretch(rng, size);
        match rng.usize(..6) {
            0 => Self::Zero(range),
            1 => Self::Overwrite(range),
            2 => Self::Cut(range),
            3 => {
                let at = rng.choice([range.start, range.end]).unwrap();
                Self::Insert(at..at + size, rng.bool())
            }
            4 => Self::Repeat(range),
            _ => {
                let other = stretch(rng, size);
                let (first, second) =
                    if other.start < range.start { (other, range) } else { (range, other) };
                Self::Swap(first.start..first.end.min(second.start), second)
            }
        }
    }

    fn apply<T: Copy>(&self, file: &mut Vec<T>, fill: impl Fn(usize, bool) -> Vec<T>) {
        match self.clone() {
            Self::Zero(it) => drop(file.splice(it.clone(), fill(it.len(), true))),
            Self::Overwrite(it) => drop(file.splice(it.clone(), fill(it.len(), false))),
            Self::Cut(it) => drop(file.drain(it)),
            Self::Insert(it, zeros) => drop(file.splice(it.start..it.start, fill(it.len(), zeros))),
            Self::Repeat(it) => drop(file.splice(it.end..it.end, file[it.clone()].to_vec())),
            Self::Swap(one, two) => {
                let between = &file[one.end..two.start];
                let swapped = [&file[two.clone()], between, &file[one.clone()]].concat();
                file.splice(one.start..two.end, swapped);
            }
        }
    }
}

pub struct Case {
    pub archives: Vec<Archive>,
    pub faults: Vec<Fault>,
    pub whole: Vec<u8>,
    pub damaged: Vec<u8>,
    /// Whether a fault has copied the start of an archive so that the copy may pass for another archive.
    pub has_restart: bool,
    /// For each damaged byte, where it was in the whole file.
    sources: Vec<Option<usize>>,
}

impl Case {
    /// If it `is_long`, so are most of its archives.
    pub fn new(seed: u64, is_long: bool) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut archives = vec![Archive::random(rng, is_long)];
        for _ in 0..rng.usize(..3) {
            let twin = (rng.u8(..20) == 0).then(|| archives[rng.usize(..archives.len())].twin());
            let is_long = is_long && rng.u8(..4) > 0;
            archives.push(twin.unwrap_or_else(|| Archive::random(rng, is_long)));
        }
        let padded = |it: &Archive| [&it.bytes[..], &vec![0; it.padding]].concat();
        let whole = Vec::from_iter(archives.iter().flat_map(padded));
        let sources = Vec::from_iter((0..whole.len()).map(Some));
        let mut case = Self {
            archives,
            faults: Vec::new(),
            has_restart: false,
            damaged: whole.clone(),
            whole,
            sources,
        };
        let seams = Vec::from_iter(case.places().flat_map(|it| [it.start, it.end]));
        let count = rng.choice([1, 1, 1, 2, 2, 3]).unwrap();
        for _ in 0..count {
            if !case.damaged.is_empty() {
                let (fault, noise) = (Fault::random(rng, &seams, case.damaged.len()), rng.u64(..));
                let fill =
                    |len, zeros| if zeros { vec![0; len] } else { common::random(noise, len) };
                if let Fault::Repeat(range) = &fault {
                    case.has_restart |= case.restarts(range, count == 1);
                }
                fault.apply(&mut case.damaged, fill);
                fault.apply(&mut case.sources, |len, _| vec![None; len]);
                case.faults.push(fault);
            }
        }
        case
    }

    /// Whether a copy of `range` may pass for another archive. As the `only` fault, it may not if it
    /// breaks off within a block of the one archive that it begins.
    fn restarts(&self, range: &Range<usize>, only: bool) -> bool {
        self.archives.iter().zip(self.places()).any(|(archive, place)| {
            let tears = |frame: Range<usize>| {
                (place.start + frame.start + 1..place.start + frame.end).contains(&range.end)
            };
            (self.sources[range.clone()].contains(&Some(place.start))
                || range.len() >= place.len() && !only)
                && !(only && !self.has_twins() && frames(&archive.bytes).into_iter().any(tears))
        })
    }

    pub fn has_swap(&self) -> bool {
        self.faults.iter().any(|fault| matches!(fault, Fault::Swap(..)))
    }

    /// Where each archive lies in the whole file.
    pub fn places(&self) -> impl Iterator<Item = Range<usize>> {
        self.archives.iter().scan(0, |at, archive| {
            let start = std::mem::replace(at, *at + archive.bytes.len() + archive.padding);
            Some(start..start + archive.bytes.len())
        })
    }

    pub fn has_twins(&self) -> bool {
        let count = |one: &Archive| self.archives.iter().filter(|it| it.bytes == one.bytes).count();
        self.archives.iter().any(|archive| count(archive) > 1)
    }

    /// How many times the bytes at `place` in the whole file are in the damaged one, end to end.
    pub fn copies_of(&self, place: Range<usize>) -> usize {
        let starts = self.sources.iter().enumerate().filter(|(_, it)| **it == Some(place.start));
        starts.filter(|(at, _)| self.damaged[*at..].starts_with(&self.whole[place.clone()])).count()
    }
}
