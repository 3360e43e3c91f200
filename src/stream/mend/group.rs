//! Rebuilds one group from what is left of it and of its parity.

use std::ops::Range;

use crate::base::memory;
use crate::erasure;
use crate::format::bwz::parity::{Geometry, ParityFrame};
use crate::format::{Error, Result};

/// The intact frames of one parity stream, in order. There is at least one.
pub struct Parity {
    pub frames: Vec<ParityFrame>,
}

pub enum Outcome {
    Whole {
        group: Vec<u8>,
        /// Where it begins among the bytes that were left of it; negative if those begin later.
        start: isize,
        /// The stretches of it that were rebuilt, in order.
        rebuilt: Vec<Range<usize>>,
    },
    /// So many bytes of it are damaged, if enough parity is left to tell.
    Lacking(Option<usize>),
}

impl Parity {
    pub fn geometry(&self) -> Geometry {
        self.frames[0].geometry
    }

    /// Rebuilds the group from `bytes`, in which it should begin at `start`.
    pub fn rebuild(&self, bytes: &[u8], start: isize) -> Result<Outcome> {
        let Geometry { group_len, shard_len, count, group_crc } = self.geometry();
        let mut group = Vec::new();
        let mut allocate = || {
            let len = self.geometry().shards() * shard_len;
            memory::resize(&mut group, len).map_err(|fault| Error::at(0, fault))
        };
        let in_place = usize::try_from(start).ok().and_then(|at| bytes.get(at..at + group_len));
        if let Some(intact) = in_place.filter(|it| crc32fast::hash(it) == group_crc) {
            allocate()?;
            group.truncate(group_len);
            group.copy_from_slice(intact);
            return Ok(Outcome::Whole { group, start, rebuilt: Vec::new() });
        }

        let Some(crcs) = self.crcs() else { return Ok(Outcome::Lacking(None)) };
        let places = erasure::locate(bytes, start, group_len, shard_len, &crcs);
        let present = Vec::from_iter(places.iter().map(Option::is_some));
        let lost = present.iter().filter(|&&it| !it).count();
        let damaged = group_len.min(lost * shard_len);
        if lost > self.frames.len() {
            return Ok(Outcome::Lacking(Some(damaged)));
        }
        allocate()?;
        for (shard, place) in group[..group_len].chunks_mut(shard_len).zip(&places) {
            place.inspect(|&at| shard.copy_from_slice(&bytes[at..at + shard.len()]));
        }
        let shards = Vec::from_iter(self.frames.iter().map(|frame| (frame.number, frame.shard())));
        erasure::decode(&mut group, &present, count, &shards);
        group.truncate(group_len);
        if crc32fast::hash(&group) != group_crc {
            return Ok(Outcome::Lacking(None));
        }
        let implied = |(number, place): (usize, &Option<usize>)| {
            place.map(|at| at as isize - (number * shard_len) as isize)
        };
        let start = places.iter().enumerate().find_map(implied).unwrap_or(start);
        let rebuilt = (present.iter().enumerate().filter(|(_, is_present)| !**is_present))
            .map(|(number, _)| number * shard_len..group_len.min((number + 1) * shard_len));
        Ok(Outcome::Whole { group, start, rebuilt: rebuilt.collect() })
    }

    /// The CRC of each shard of the group, if enough frames are left.
    fn crcs(&self) -> Option<Vec<u32>> {
        let geometry = self.geometry();
        let frames = self.frames.get(..geometry.quorum())?;
        let pieces = Vec::from_iter(frames.iter().map(|frame| (frame.number, frame.piece())));
        let mut table = vec![0; frames.len() * geometry.piece_len()];
        erasure::decode(&mut table, &vec![false; frames.len()], geometry.count, &pieces);
        let crcs = table.as_chunks().0.iter().map(|&crc| u32::from_le_bytes(crc));
        Some(crcs.take(geometry.shards()).collect())
    }
}
