//! From the last column back to the text, by the stable LF-mapping.
//!
//! The k-th `c` of the last column is the k-th `c` of the first, so each row leads to the row of
//! the suffix one byte longer. A walk along those links spells the text backwards. Every step is a
//! cache miss, so all the walks, one from each start row, take their steps in turn.

use std::ops::Range;

use super::{MAX_START_ROWS, start_row_count, stride};
use crate::base::{Result, ThreadBudget, const_array, cpu, ensure, memory};
use crate::sort::Workspace;

/// The rows are cut into about this many segments, whose links are made apart. A link is a byte,
/// below the number of its equals that are above it in its segment.
const SEGMENTS: usize = 16;
/// The log2 of the rows in a segment: enough to repay its table, and few enough for a link to count.
const SEGMENT_BITS: Range<u32> = 16..23;
/// The longest block has 33 segments.
const MAX_SEGMENTS: usize = 64;
/// With fewer walks at a time, a thread would wait for memory.
const MIN_WALKS: usize = 16;
/// The bytes that a walk gathers before they go to their place. Those places are a power of two
/// apart, so written byte by byte they would evict each other from the cache.
const TILE: usize = 128;

/// Replaces the last column in `bytes` by the text.
pub fn inverse(bytes: &mut [u8], start_rows: &[u32], workspace: &mut Workspace) -> Result<()> {
    invert::<false>(bytes, start_rows, workspace)
}

/// As [`inverse`]; if `FOLDED`, for a column whose capitals were sorted as small letters.
pub(super) fn invert<const FOLDED: bool>(
    bytes: &mut [u8],
    start_rows: &[u32],
    workspace: &mut Workspace,
) -> Result<()> {
    let len = bytes.len();
    let in_range = start_rows.iter().all(|&row| (1..=len).contains(&(row as usize)));
    ensure(in_range && start_rows.len() == start_row_count(len), "a start row is out of range")?;
    if len == 0 {
        return Ok(());
    }
    let budget = workspace.budget.clone();
    let links =
        Links::new::<FOLDED>(bytes, start_rows[0] as usize, workspace.lend(len + 1)?, &budget)?;

    // Walk k ends where suffix k starts, so it sets out from start row k + 1. The last sets out
    // from row 0, the empty suffix.
    let (stride, firsts) = (stride(len), [&start_rows[1..], &[0]].concat());
    let share = firsts.len().div_ceil(budget.available_threads(len)).max(MIN_WALKS);
    let shares = bytes.chunks_mut(share * stride).zip(firsts.chunks(share));
    let ends =
        budget.map(shares, |(text, firsts)| cpu::accelerated!(links.walk(text, stride, firsts)));
    let joined = ends
        .iter()
        .zip(start_rows.chunks(share))
        .all(|(ends, starts)| ends.as_ref().is_some_and(|ends| ends[..starts.len()] == *starts));
    ensure(joined, "no text has this column and these start rows")
}

/// The byte that `byte` is sorted as.
#[inline(always)]
fn key<const FOLDED: bool>(byte: u8) -> usize {
    static SMALL: [u8; 256] = const_array!(256, |byte| (byte as u8).to_ascii_lowercase());
    usize::from(if FOLDED { SMALL[usize::from(byte)] } else { byte })
}

/// The LF-mapping.
struct Links<'a> {
    links: &'a [u32],
    marker_row: usize,
    segment_bits: u32,
    /// For each segment and byte, the row that the first such byte leads to.
    firsts: Box<[u32; 256 * MAX_SEGMENTS]>,
}

impl<'a> Links<'a> {
    fn new<const FOLDED: bool>(
        column: &[u8],
        marker_row: usize,
        links: &'a mut [u32],
        budget: &ThreadBudget,
    ) -> Result<Self> {
        let segment_bits = (links.len().div_ceil(SEGMENTS).next_power_of_two().ilog2())
            .clamp(SEGMENT_BITS.start, SEGMENT_BITS.end);
        let pairs = links.chunks_mut(2 << segment_bits).enumerate();
        let link = |(pair, links): (usize, &mut [u32])| {
            link_pair::<FOLDED>(column, marker_row, pair << (segment_bits + 1), links, segment_bits)
        };
        let counts: Vec<[[u32; 256]; 2]> = match budget.available_threads(column.len() / 4) {
            1 => pairs.map(link).collect(),
            _ => budget.map(pairs, link),
        };
        let (counts, mut row) = (counts.as_flattened(), 1);
        let mut firsts = memory::table(0)?;
        for byte in 0..256 {
            for (firsts, counts) in firsts.chunks_mut(256).zip(counts) {
                (firsts[byte], row) = (row, row + (counts[byte] >> 8));
            }
        }
        for firsts in firsts.chunks_mut(256).filter(|_| FOLDED) {
            firsts.copy_within(usize::from(b'a')..=usize::from(b'z'), b'A'.into());
        }
        Ok(Self { links, marker_row, segment_bits, firsts })
    }

    /// Fills each `stride` of `text` from its end, by a walk from its row among `firsts`. Returns the
    /// rows where they end, unless one meets the marker before that.
    #[inline(always)]
    fn walk(
        &self,
        text: &mut [u8],
        stride: usize,
        firsts: &[u32],
    ) -> Option<[u32; MAX_START_ROWS]> {
        let mut rows = [0; MAX_START_ROWS];
        rows[..firsts.len()].copy_from_slice(firsts);
        let mut tiles = [[0; TILE]; MAX_START_ROWS];
        // The last walk may be shorter, and then joins the others late.
        let (walks, last_len) = (firsts.len(), text.len() - (firsts.len() - 1) * stride);
        for (active, span) in [(walks - 1, last_len..stride), (walks, 0..last_len)] {
            let mut end = span.end;
            while end > span.start && active > 0 {
                let steps = TILE.min(end - span.start);
                for step in (0..steps).rev() {
                    self.step(&mut rows[..active], &mut tiles, step)?;
                }
                end -= steps;
                for (stretch, tile) in text.chunks_mut(stride).zip(&tiles[..active]) {
                    stretch[end..end + steps].copy_from_slice(&tile[..steps]);
                }
            }
        }
        Some(rows)
    }

    /// Moves each walk on by one row, and puts its byte at `place` in its tile.
    #[inline(always)]
    fn step(&self, rows: &mut [u32], tiles: &mut [[u8; TILE]], place: usize) -> Option<()> {
        let Self { links, marker_row, segment_bits, ref firsts } = *self;
        let firsts: &[u32; 256 * MAX_SEGMENTS] = firsts;
        for (row, tile) in rows.iter_mut().zip(tiles) {
            let at = Some(*row as usize).filter(|&at| at != marker_row)?;
            let link = *links.get(at)?;
            let segment = at >> (segment_bits - 8) & (256 * (MAX_SEGMENTS - 1));
            (tile[place], *row) = (link as u8, firsts[segment + link as usize % 256] + (link >> 8));
            cpu::prefetch(links, *row as usize);
        }
        Some(())
    }
}

/// Fills the `links` of up to two segments from `first_row`, and returns 256 times their counts.
/// Within a run each count waits for the one before, so the two are made side by side.
fn link_pair<const FOLDED: bool>(
    column: &[u8],
    marker_row: usize,
    first_row: usize,
    links: &mut [u32],
    segment_bits: u32,
) -> [[u32; 256]; 2] {
    let mut counts = [[0_u32; 256]; 2];
    let mut next = |segment: usize, byte: u8| {
        let count = &mut counts[segment][key::<FOLDED>(byte)];
        *count += 1 << 8;
        *count - (1 << 8) + u32::from(byte)
    };
    // The marker's row has no byte in the column, so the rows below it are one ahead.
    let (mut done, half) = (0, 1 << segment_bits);
    while done < links.len().min(half) {
        let rows = [first_row + done, first_row + half + done];
        if rows.contains(&marker_row) {
            let other = usize::from(rows[0] == marker_row);
            if let Some(link) = links.get_mut(other * half + done) {
                *link = next(other, column[rows[other] - other]);
            }
            done += 1;
            continue;
        }
        let until_marker = rows.map(|row| marker_row.wrapping_sub(row));
        let [upper, lower] =
            rows.map(|row| &column[column.len().min(row - usize::from(row > marker_row))..]);
        let (front, back) = links.split_at_mut(half.min(links.len()));
        let (front, back) = (&mut front[done..], back.get_mut(done..).unwrap_or_default());
        let mut len = front.len().min(until_marker[0]);
        if back.is_empty() {
            front[..len].iter_mut().zip(upper).for_each(|(link, &byte)| *link = next(0, byte));
        } else {
            len = len.min(back.len()).min(until_marker[1]);
            let bytes = upper[..len].iter().zip(&lower[..len]);
            for ((front, back), (&upper, &lower)) in front.iter_mut().zip(back).zip(bytes) {
                (*front, *back) = (next(0, upper), next(1, lower));
            }
        }
        done += len;
    }
    counts
}
