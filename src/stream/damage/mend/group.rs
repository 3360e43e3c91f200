//! Rebuilds one group from what is left of it and of its parity.

use std::ops::Range;

use super::window::Window;
use crate::base::memory;
use crate::erasure;
use crate::format::bwz::parity::{Geometry, ParityFrame};
use crate::format::{Error, Result};

/// The intact frames of one parity stream.
pub struct Parity {
    pub geometry: Geometry,
    /// The position and number of each, in the order of the input. There is at least one.
    places: Vec<(u64, usize)>,
}

/// A group and its parity stream, as they were written.
pub struct Image {
    pub geometry: Geometry,
    pub bytes: Vec<u8>,
    /// The stretches of the group that the input lacks, in order.
    rebuilt: Vec<Range<usize>>,
    /// The bytes of those, and of the frames of parity that it lacks.
    pub mended: u64,
    /// How many of its frames of parity the input has.
    pub frames: usize,
    /// Of the shards that were found, the first in the input: its position, and its offset in `bytes`.
    pub first_shard: Option<(u64, usize)>,
}

impl Image {
    /// The stretches of the group that the input has as they were written, in order.
    pub fn untouched(&self) -> impl Iterator<Item = Range<u64>> {
        let starts = [0].into_iter().chain(self.rebuilt.iter().map(|it| it.end));
        let ends = self.rebuilt.iter().map(|it| it.start).chain([self.geometry.group_len]);
        starts.zip(ends).map(|(start, end)| start as u64..end as u64).filter(|it| !it.is_empty())
    }
}

/// Why a group cannot be rebuilt.
pub struct Shortfall {
    /// Its damaged bytes; 0 if too little parity is left to tell.
    pub damaged: u64,
    /// The bytes of parity that are left.
    pub parity: u64,
}

impl Parity {
    /// Takes the next frames for `geometry` out of `window`, up to those of an equal archive.
    pub fn take(window: &mut Window, geometry: Geometry) -> Self {
        let mut parity = Self { geometry, places: Vec::new() };
        while let Some(place) = window.take_parity(geometry, |at, it| parity.goes_on_with((at, it)))
        {
            parity.places.push(place);
        }
        parity
    }

    /// Whether the frame at `place` is of this stream. That of an equal archive has room for its group.
    fn goes_on_with(&self, place: (u64, usize)) -> bool {
        let Some(&last) = self.places.last() else { return true };
        let shift = self.group_start(place) - self.group_start(last);
        let whole_len = self.geometry.whole_len() as i64;
        shift < whole_len || (place.1 > last.1 && shift % whole_len != 0)
    }

    /// Where the group begins, if no byte is missing or added before the frame at this place.
    fn group_start(&self, (position, number): (u64, usize)) -> i64 {
        position as i64 - self.geometry.len_before(number) as i64
    }

    /// The place of the first frame.
    pub fn first(&self) -> (u64, usize) {
        self.places[0]
    }

    /// The place of the last frame.
    pub fn last(&self) -> (u64, usize) {
        self.places[self.places.len() - 1]
    }

    /// Where anything of the group is looked for. It may have moved by as much as its own length.
    pub fn range(&self, window: &Window) -> Range<u64> {
        let start = self.group_start(self.first()) - self.geometry.whole_len() as i64;
        (start.max(0) as u64).max(window.start)..self.last().0
    }

    pub fn rebuild(&self, window: &Window) -> Result<Result<Image, Shortfall>> {
        let Geometry { group_len, shard_len, count, group_crc } = self.geometry;
        let mut distinct = self.places.clone();
        distinct.sort_by_key(|&(_, number)| number);
        distinct.dedup_by_key(|&mut (_, number)| number);
        let shortfall = |damaged: usize| {
            Ok(Err(Shortfall {
                damaged: damaged as u64,
                parity: (distinct.len() * shard_len) as u64,
            }))
        };
        let frames = |wanted: usize| -> Vec<ParityFrame> {
            distinct.iter().take(wanted).filter_map(|&(at, _)| window.parity_at(at)).collect()
        };

        // No shard follows the first frame, unless that has moved forward into the group.
        let by_start = self.places.iter().rev().max_by_key(|&&place| self.group_start(place));
        let range = self.range(window).start..by_start.map_or(0, |&(position, _)| position);
        let start = (self.group_start(self.first()) - range.start as i64) as isize;
        let input = window.get(range.clone());
        let in_place = usize::try_from(start).ok().and_then(|at| input.get(at..at + group_len));
        let places = if in_place.is_some_and(|group| crc32fast::hash(group) == group_crc) {
            (start as usize..).step_by(shard_len).take(self.geometry.shards()).map(Some).collect()
        } else if distinct.len() >= self.geometry.quorum() {
            let crcs = self.shard_crcs(&frames(self.geometry.quorum()));
            erasure::locate(input, start, group_len, shard_len, &crcs)
        } else {
            return shortfall(0);
        };
        let present = Vec::from_iter(places.iter().map(Option::is_some));
        let lost = present.iter().filter(|&&it| !it).count();
        if lost > distinct.len() {
            return shortfall(group_len.min(lost * shard_len));
        }

        let (mut bytes, padded_len) = (Vec::new(), present.len() * shard_len);
        memory::resize(&mut bytes, padded_len.max(self.geometry.whole_len()))
            .map_err(|fault| Error::at(0, fault))?;
        for (shard, place) in bytes[..group_len].chunks_mut(shard_len).zip(&places) {
            place.inspect(|&at| shard.copy_from_slice(&input[at..at + shard.len()]));
        }
        let frames = frames(lost);
        let shards = Vec::from_iter(frames.iter().map(|frame| (frame.number, frame.shard())));
        erasure::decode(&mut bytes[..padded_len], &present, count, &shards);
        drop(frames);
        bytes.truncate(group_len);
        if crc32fast::hash(&bytes) != group_crc {
            return shortfall(0);
        }
        self.geometry.append_stream(&mut bytes)?;

        let shard = |number: usize| number * shard_len..group_len.min((number + 1) * shard_len);
        let rebuilt = Vec::from_iter((0..present.len()).filter(|&it| !present[it]).map(shard));
        let mended = rebuilt.iter().map(Range::len).sum::<usize>()
            + (count - distinct.len()) * self.geometry.frame_len();
        let found = places.iter().enumerate().filter_map(|(number, place)| {
            place.map(|at| (range.start + at as u64, number * shard_len))
        });
        let (geometry, mended, first_shard) = (self.geometry, mended as u64, found.min());
        Ok(Ok(Image { geometry, bytes, rebuilt, mended, frames: distinct.len(), first_shard }))
    }

    /// The CRC of each shard of the group, from a quorum of `frames`.
    fn shard_crcs(&self, frames: &[ParityFrame]) -> Vec<u32> {
        let pieces = Vec::from_iter(frames.iter().map(|frame| (frame.number, frame.piece())));
        let mut table = vec![0; frames.len() * self.geometry.piece_len()];
        erasure::decode(&mut table, &vec![false; frames.len()], self.geometry.count, &pieces);
        let crcs = table.as_chunks().0.iter().map(|&crc| u32::from_le_bytes(crc));
        crcs.take(self.geometry.shards()).collect()
    }
}
