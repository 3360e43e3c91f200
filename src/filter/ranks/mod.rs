//! Dictionary coding: replaces each number of an array by its rank among those that occur.
//!
//! Measurements that were rounded, or converted from a narrower type, take few of the values that their
//! width allows. Ranks are shorter, and close where the values are, so they can still be predicted.
//! `25, 1, 25, 70` becomes the ranks `1, 0, 1, 2`, and the dictionary `1, 25, 70` as its gaps.
//!
//! The main stream has up to 16 bits of each rank. The side streams hold any lower bits of the ranks,
//! the gaps, and the bytes before the first value and after the last.

mod guess;
mod shape;
#[cfg(test)]
mod tests;

use bytemuck::Pod;

use super::split::StreamWriter;
use super::{Brief, Effort, Filter, Outlook, Output, Role, Split};
use crate::base::{Fault, Release, Result, ensure, memory, varint};
use shape::Shape;

/// The most values in a dictionary: a rank has two bytes in the main stream, and one beside it.
const MAX_VALUES: usize = 1 << 24;
const MISFIT: Fault = Fault::Damaged("the ranks do not fit the block");

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ranks {
    shape: Shape,
    /// The values in the dictionary, once that has been read. The encoder counts them as it goes.
    distinct: usize,
}

/// The bytes of a rank in the main stream, and its bits beside that, among so many values.
fn rank_widths(distinct: usize) -> (usize, u32) {
    let bits = distinct.next_power_of_two().ilog2();
    (if bits > u8::BITS { 2 } else { 1 }, bits.saturating_sub(u16::BITS))
}

impl Filter for Ranks {
    const ID: u8 = 14;
    const NAME: &str = "ranks";
    const SINCE: Release = Release::V1_2;
    const OUTPUT: Output = Output::Split;
    const ROLE: Role = Role::Values;

    fn propose(text: &[u8], brief: &Brief) -> Option<Self> {
        let shape = (brief.effort >= Effort::Usual).then(|| guess::shape(text))??;
        Some(Self { shape, distinct: 0 })
    }

    fn outlook(&self) -> Outlook {
        Outlook { period: self.shape.size, ..Outlook::SURE }
    }

    /// The streams, and each value beside its position in an aligned word of twice its size.
    fn room(len: usize, _: usize) -> usize {
        3 * len + size_of::<u128>()
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        let (streams, scratch) = out.split_at_mut(text.len());
        let mut streams = StreamWriter::new(streams);
        let written = match self.shape.size {
            4 => write::<4, u64>(self.shape, text, scratch, &mut streams),
            _ => write::<8, u128>(self.shape, text, scratch, &mut streams),
        };
        Ok(written.map(|(split, distinct)| {
            self.shape.write(header);
            varint::write(header, distinct as u64);
            split
        }))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        Ok(Self { shape: Shape::read(input)?, distinct: varint::read_up_to(input, MAX_VALUES)? })
    }

    fn sides(&self) -> usize {
        3
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        let [ranks, low_bits, gaps, ends] = std::array::from_fn(|at| streams[at]);
        let [head, values, tail] = self.shape.parts(text).map(<[u8]>::len);
        let (count, (rank_len, shift)) = (values / self.shape.size, rank_widths(self.distinct));
        let lens = [count * rank_len, if shift > 0 { count } else { 0 }, head + tail];
        if self.distinct > count || [ranks, low_bits, ends].map(<[u8]>::len) != lens {
            return Err(MISFIT);
        }
        text[..head].copy_from_slice(&ends[..head]);
        text[head + values..].copy_from_slice(&ends[head..]);
        let rank = |at: usize| match rank_len {
            1 => usize::from(ranks[at]),
            _ => {
                let high = u16::from_le_bytes([ranks[2 * at], ranks[2 * at + 1]]);
                (usize::from(high) << shift) + low_bits.get(at).map_or(0, |&low| usize::from(low))
            }
        };
        let values = &mut text[head..head + values];
        match self.shape.size {
            4 => look_up(rank, &self.dictionary::<4>(gaps)?, values),
            _ => look_up(rank, &self.dictionary::<8>(gaps)?, values),
        }
    }
}

/// Writes all streams, unless they outgrow `out`, and counts the distinct values. A `Pair` holds a key
/// above a position.
fn write<const SIZE: usize, Pair: Pod + Into<u128> + TryFrom<u128>>(
    shape: Shape,
    text: &[u8],
    scratch: &mut [u8],
    out: &mut StreamWriter,
) -> Option<(Split, usize)> {
    let [head, values, tail] = shape.parts(text);
    let values = values.as_chunks::<SIZE>().0;
    let pairs: &mut [Pair] = &mut bytemuck::pod_align_to_mut(scratch).1[..values.len()];
    for ((pair, &value), at) in pairs.iter_mut().zip(values).zip(0..) {
        *pair = Pair::try_from(u128::from(shape.key(value)) << u32::BITS | at).ok()?;
    }
    let key = |&pair: &Pair| (pair.into() >> u32::BITS) as u64;
    pairs.sort_unstable_by_key(key);
    let equal = || pairs.chunk_by(|a, b| key(a) == key(b));
    let distinct = Some(equal().count()).filter(|count| (1..=MAX_VALUES).contains(count))?;

    let (rank_len, shift) = rank_widths(distinct);
    let (main, low) = (values.len() * rank_len, if shift > 0 { values.len() } else { 0 });
    let (ranks, low_bits) = out.grow(main + low)?.split_at_mut(main);
    for (run, rank) in equal().zip(0_u32..) {
        let [first, second] = ((rank >> shift) as u16).to_le_bytes();
        for at in run.iter().map(|&pair| pair.into() as u32 as usize) {
            // Where a rank has one byte, the second store replaces the first.
            ranks[at * rank_len + rank_len - 1] = second;
            ranks[at * rank_len] = first;
            if let Some(place) = low_bits.get_mut(at) {
                *place = (rank % (1 << shift)) as u8;
            }
        }
    }
    let mut last = 0;
    for key in equal().map(|run| key(&run[0])) {
        out.put_varint(key - std::mem::replace(&mut last, key))?;
    }
    let gaps = out.len() - main - low;
    out.put(&[head, tail].concat())?;
    Some((Split { main, sides: vec![low, gaps, head.len() + tail.len()] }, distinct))
}

impl Ranks {
    /// Reads all of `gaps`.
    fn dictionary<const SIZE: usize>(&self, mut gaps: &[u8]) -> Result<Vec<[u8; SIZE]>> {
        let (mut values, mut key) = (memory::filled(self.distinct, [0; SIZE])?, 0_u64);
        for value in &mut values {
            key = key.wrapping_add(varint::read(&mut gaps)?);
            *value = self.shape.value(key);
        }
        ensure(gaps.is_empty(), "a dictionary has bytes left over").map(|()| values)
    }
}

fn look_up<const SIZE: usize>(
    rank: impl Fn(usize) -> usize,
    dictionary: &[[u8; SIZE]],
    values: &mut [u8],
) -> Result<()> {
    for (at, value) in values.as_chunks_mut::<SIZE>().0.iter_mut().enumerate() {
        *value = *dictionary.get(rank(at)).ok_or(MISFIT)?;
    }
    Ok(())
}
