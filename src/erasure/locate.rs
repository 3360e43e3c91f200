//! Finds the intact shards in damaged bytes, by their CRCs.
//!
//! Most lie where they should. Where bytes were dropped or inserted, the others are found as rsync
//! and par2 find them: by a checksum that rolls along, a byte at a time.

use std::collections::HashMap;
use std::ops::Range;

/// A shard is no longer sought after so many false alarms, which keeps the time linear.
const MAX_ALARMS: u8 = 4;
/// The log2 of the entries in the filter that spares most positions a look into the map.
const FILTER_BITS: u32 = 18;

/// Where in `bytes` each shard of some data begins, if anywhere. The data has `len` bytes and should
/// begin at `start`; `crcs` are those of its shards, of which the last may be short.
pub fn locate(
    bytes: &[u8],
    start: isize,
    len: usize,
    shard_len: usize,
    crcs: &[u32],
) -> Vec<Option<usize>> {
    let shards = Shards { bytes, len, shard_len, crcs };
    let in_place = |number: usize| {
        (number * shard_len).checked_add_signed(start).filter(|&at| shards.is_at(number, at))
    };
    let mut places: Vec<Option<usize>> = (0..crcs.len()).map(in_place).collect();
    if places.contains(&None) {
        let (mut gaps, mut end) = (Vec::new(), 0);
        for &at in places.iter().flatten().chain([&bytes.len()]) {
            gaps.extend((at > end).then_some(end..at));
            end = at + shard_len;
        }
        let mut search = Search::new(shards, &places);
        gaps.into_iter().for_each(|gap| search.run(gap, &mut places));
    }
    places
}

#[derive(Clone, Copy)]
struct Shards<'a> {
    bytes: &'a [u8],
    len: usize,
    shard_len: usize,
    crcs: &'a [u32],
}

impl Shards<'_> {
    fn is_at(&self, number: usize, at: usize) -> bool {
        let Some(&crc) = self.crcs.get(number) else { return false };
        let len = self.shard_len.min(self.len - number * self.shard_len);
        self.bytes.get(at..at + len).is_some_and(|shard| crc32fast::hash(shard) == crc)
    }
}

struct Search<'a> {
    shards: Shards<'a>,
    /// By CRC: the first such shard that is missing, and its false alarms.
    sought: HashMap<u32, (usize, u8)>,
    filter: Vec<bool>,
    /// What a byte adds to the CRC as it enters the window, and what it takes away as it leaves.
    entering: [u32; 256],
    leaving: [u32; 256],
}

impl<'a> Search<'a> {
    fn new(shards: Shards<'a>, places: &[Option<usize>]) -> Self {
        let (mut sought, mut filter) = (HashMap::new(), vec![false; 1 << FILTER_BITS]);
        for (number, &crc) in shards.crcs.iter().enumerate().filter(|&(it, _)| places[it].is_none())
        {
            sought.entry(crc).or_insert((number, 0));
            filter[crc as usize >> (32 - FILTER_BITS)] = true;
        }
        // A CRC is affine, so a byte's share in it is the same whatever else the window holds.
        let mut window = vec![0; shards.shard_len + 1];
        let of_zeros = crc32fast::hash(&window[1..]);
        let leaving = std::array::from_fn(|byte| {
            window[0] = byte as u8;
            crc32fast::hash(&window) ^ of_zeros
        });
        let entering = std::array::from_fn(|byte| crc32fast::hash(&[byte as u8]));
        Self { shards, sought, filter, entering, leaving }
    }

    fn run(&mut self, gap: Range<usize>, places: &mut [Option<usize>]) {
        let mut at = gap.start;
        while let Some((mut number, found)) = self.next_pair(at..gap.end) {
            at = found;
            while self.shards.is_at(number, at) {
                self.sought.remove(&self.shards.crcs[number]);
                places[number].get_or_insert(at);
                (number, at) = (number + 1, at + self.shards.shard_len);
                if at >= gap.end {
                    return;
                }
            }
        }
    }

    /// The first missing shard within `range` that its successor follows, and where it begins. One CRC
    /// alone would match by chance among so many positions.
    fn next_pair(&mut self, range: Range<usize>) -> Option<(usize, usize)> {
        let (bytes, shard_len) = (&self.shards.bytes[..range.end], self.shards.shard_len);
        let mut crc = crc32fast::hash(bytes.get(range.start..range.start + shard_len)?);
        for at in range {
            if self.filter[crc as usize >> (32 - FILTER_BITS)]
                && let Some((number, alarms @ ..MAX_ALARMS)) = self.sought.get_mut(&crc)
            {
                if self.shards.is_at(*number, at) && self.shards.is_at(*number + 1, at + shard_len)
                {
                    return Some((*number, at));
                }
                *alarms += 1;
            }
            let entering = self.entering[usize::from(crc as u8 ^ bytes.get(at + shard_len)?)];
            crc = crc >> 8 ^ entering ^ self.leaving[usize::from(bytes[at])];
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn shards_are_found_on_both_sides_of_a_deletion_and_an_insertion() {
        let data = noise(1, 950);
        let crcs = Vec::from_iter(data.chunks(100).map(crc32fast::hash));
        let damaged = [&data[..250], &data[257..620], b"abc", &data[620..]].concat();
        let places = [0, 100, 1, 293, 393, 493, 1, 696, 796, 896].map(|at| (at != 1).then_some(at));
        assert_eq!(locate(&damaged, -4, data.len(), 100, &crcs), places);
    }
}
