//! The FM-index's occurrence table: each byte's count in each segment, with ASCII case folded.
//!
//! The table is stored by byte value, so a step of backward search reads only its own byte's
//! counts. A byte that occurs 5 times in segment 0 and once in segment 3 has the pairs (1, 5) and
//! (3, 1): the distance from the last segment that has it, and the count.

use crate::base::{Result, ensure, histogram, varint};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::byte_set;

/// Builds the occurrence table, one segment after another.
pub struct OccCounter {
    /// For each byte, its entries as varints: short segments can have one for every four bytes.
    entries: [Vec<u8>; 256],
    /// For each byte, the number of the last segment that has it, counted from 1.
    last_seen: [u32; 256],
    segments: u32,
    /// How often each byte has occurred, without case folding.
    pub totals: [u32; 256],
}

impl Default for OccCounter {
    fn default() -> Self {
        let entries: [Vec<u8>; 256] = [const { Vec::new() }; 256];
        Self { entries, last_seen: [0; 256], segments: 0, totals: [0; 256] }
    }
}

impl OccCounter {
    /// Counts the next segment, and returns how many different bytes it has.
    pub fn add(&mut self, column: &[u8]) -> usize {
        let mut counts = histogram(column);
        self.totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        for capital in b'A'..=b'Z' {
            counts[usize::from(capital.to_ascii_lowercase())] +=
                std::mem::take(&mut counts[usize::from(capital)]);
        }
        self.segments += 1;
        let mut different: usize = 0;
        for (byte, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            for number in [self.segments - self.last_seen[byte], count] {
                varint::write(&mut self.entries[byte], number.into());
            }
            self.last_seen[byte] = self.segments;
            different += 1;
        }
        different
    }

    /// For each segment that has `byte`: the step from the last such, or else from segment -1, and the count.
    fn entries(&self, byte: u8) -> impl Iterator<Item = (u32, u32)> {
        let mut rest: &[u8] = &self.entries[usize::from(byte)];
        let mut number = move || varint::read(&mut rest).ok().map(|number| number as u32);
        std::iter::from_fn(move || Some((number()?, number()?)))
    }

    /// The counts as they are stored.
    pub fn finish(&self) -> Vec<u8> {
        let in_use: Vec<u8> =
            (0..=255).filter(|&byte| self.entries(byte).next().is_some()).collect();
        let mut out: Vec<u8> = Vec::new();
        let mut writer = BitWriter::new(&mut out);
        byte_set::write(&in_use, &mut writer);
        writer.finish();
        for byte in in_use {
            varint::write(&mut out, self.entries(byte).map(|(_, count)| u64::from(count)).sum());
            let start = out.len();
            let mut writer = BitWriter::new(&mut out);
            let mut before: u32 = 0;
            for (step, count) in self.entries(byte) {
                write_number(step, 0, &mut writer);
                write_number(count, order_after(before), &mut writer);
                before = count;
            }
            writer.finish();
            varint::insert_length(&mut out, start);
        }
        out
    }
}

/// Neighbouring segments have similar counts, so a count's size sets the code for the next.
fn order_after(count: u32) -> u32 {
    (count / 2).max(1).ilog2()
}

/// Writes a number from 1 up in the exponential Golomb code of this `order`.
fn write_number(number: u32, order: u32, writer: &mut BitWriter) {
    let shifted = u64::from(number) - 1 + (1 << order);
    writer.write(0, shifted.ilog2() - order);
    writer.write(shifted, shifted.ilog2() + 1);
}

fn read_number(order: u32, reader: &mut BitReader) -> Result<usize> {
    let zeros = reader.peek().leading_zeros();
    ensure(zeros + order < 30, "a count in the index is too large")?;
    reader.skip(zeros as usize);
    Ok((reader.read(zeros + order + 1) + 1 - (1 << order)) as usize)
}

/// The stored counts of one block.
pub struct OccTable<'a> {
    /// The FM-index's array C: how many bytes of the column are below each byte; last, the total.
    below: [usize; 257],
    coded: [&'a [u8]; 256],
}

impl<'a> OccTable<'a> {
    /// Finds the parts of the `stored` counts of a block of `len` bytes.
    pub fn read(stored: &'a [u8], len: usize) -> Result<Self> {
        let mut reader = BitReader::new(stored);
        let in_use = byte_set::read(&mut reader);
        ensure(!reader.overran(), "the counts of the index are cut short")?;
        let mut rest = &stored[reader.position() / 8..];
        let mut counts = Self { below: [0; 257], coded: [&[]; 256] };
        for byte in in_use.into_iter().map(usize::from) {
            counts.below[byte + 1] = varint::read_up_to(&mut rest, len)?;
            counts.coded[byte] = varint::read_slice(&mut rest)?;
        }
        for byte in 0..256 {
            counts.below[byte + 1] = counts.below[byte + 1].saturating_add(counts.below[byte]);
        }
        ensure(counts.below[256] == len, "the counts of the index do not add up")?;
        Ok(counts)
    }

    /// How many bytes of the block are below `byte`, which must be case-folded.
    pub fn below(&self, byte: u8) -> usize {
        self.below[usize::from(byte)]
    }

    /// How often `byte`, which must be case-folded, occurs in the block.
    pub fn total(&self, byte: u8) -> usize {
        self.below[usize::from(byte) + 1] - self.below(byte)
    }

    /// How often `byte` occurs before each of the block's `segments`; and last, in all of them.
    pub fn running_totals(&self, byte: u8, segments: usize) -> Result<Vec<usize>> {
        let mut reader = BitReader::new(self.coded[usize::from(byte)]);
        let mut totals: Vec<usize> = Vec::with_capacity(segments + 1);
        totals.push(0);
        let (mut total, mut count): (usize, usize) = (0, 0);
        while total < self.total(byte) {
            let step = read_number(0, &mut reader)?;
            ensure(totals.len() + step <= segments + 1, "the index counts in no segment")?;
            totals.resize(totals.len() + step - 1, total);
            count = read_number(order_after(count as u32), &mut reader)?;
            total += count;
            totals.push(total);
        }
        ensure(total == self.total(byte), "the counts of the index do not add up")?;
        totals.resize(segments + 1, total);
        Ok(totals)
    }
}

#[cfg(test)]
mod tests {
    use super::super::directory::MIN_SEGMENT_LEN;
    use super::*;

    #[test]
    fn the_counts_of_the_shortest_segments_take_less_memory_than_their_bytes() {
        let segment: Vec<u8> = (0..=255).cycle().take(MIN_SEGMENT_LEN).collect();
        let mut counter = OccCounter::default();
        for segments in 1..=300 {
            counter.add(&segment);
            let held: usize = counter.entries.iter().map(|entries| size_of_val(&entries[..])).sum();
            // A vector may have reserved as much again.
            assert!(2 * held <= segments * MIN_SEGMENT_LEN);
        }
    }
}
