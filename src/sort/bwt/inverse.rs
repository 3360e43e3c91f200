//! From the last column back to the text, by the stable LF-mapping.
//!
//! A walk along the links spells the text backwards. Every step is a cache miss, so all the walks, one
//! from each start row, take their steps in turn.

use super::{MAX_START_ROWS, stride};
use crate::base::{Result, cpu, ensure};
use crate::sort::Workspace;
use crate::sort::links::{Links, advance};

/// With fewer walks at a time, a thread would wait for memory.
const MIN_WALKS: usize = 16;
/// The bytes that a walk gathers before they go to their place. Those places are a power of two
/// apart, so written byte by byte they would evict each other from the cache.
const TILE: usize = 64;

/// Replaces the last column in `bytes` by the text.
pub fn inverse(bytes: &mut [u8], start_rows: &[u32], workspace: &mut Workspace) -> Result<()> {
    invert::<false>(bytes, stride(bytes.len()), start_rows, workspace)
}

/// As [`inverse`], with start rows that lie `stride` apart.
pub fn inverse_strided(
    bytes: &mut [u8],
    stride: usize,
    start_rows: &[u32],
    workspace: &mut Workspace,
) -> Result<()> {
    invert::<false>(bytes, stride, start_rows, workspace)
}

/// As [`inverse`]; if `FOLDED`, for a column whose capitals were sorted as small letters.
pub(super) fn invert<const FOLDED: bool>(
    bytes: &mut [u8],
    stride: usize,
    start_rows: &[u32],
    workspace: &mut Workspace,
) -> Result<()> {
    let len = bytes.len();
    let in_range = start_rows.iter().all(|&row| (1..=len).contains(&(row as usize)));
    let is_counted = start_rows.len() == len.div_ceil(stride) && start_rows.len() <= MAX_START_ROWS;
    ensure(in_range && is_counted, "a start row is out of range")?;
    if len == 0 {
        return Ok(());
    }
    let budget = workspace.budget.clone();
    let marker_row = Some(start_rows[0] as usize);
    let links = Links::new::<FOLDED>(bytes, marker_row, workspace.lend(len + 1)?, &budget)?;

    // Walk k ends where suffix k starts, so it sets out from start row k + 1. The last sets out
    // from row 0, the empty suffix.
    let firsts = [&start_rows[1..], &[0]].concat();
    let share = firsts.len().div_ceil(budget.available_threads(len)).max(MIN_WALKS);
    let shares = bytes.chunks_mut(share * stride).zip(firsts.chunks(share));
    let ends = budget.map(shares, |(text, firsts)| match links.has_segments() {
        true => cpu::accelerated!(walk(links.stepper::<true>(), text, stride, firsts)),
        false => cpu::accelerated!(walk(links.stepper::<false>(), text, stride, firsts)),
    });
    let joined = ends
        .iter()
        .zip(start_rows.chunks(share))
        .all(|(ends, starts)| ends.as_ref().is_some_and(|ends| ends[..starts.len()] == *starts));
    ensure(joined, "no text has this column and these start rows")
}

/// Fills each `stride` of `text` from its end, by a walk from its row among `firsts`. Returns the rows where
/// they end, unless a `step` fails.
#[inline(always)]
fn walk(
    step: impl Fn(u32) -> Option<(u8, u32)> + Copy,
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
            for place in (0..steps).rev() {
                advance(step, &mut rows[..active], &mut tiles, place)?;
            }
            end -= steps;
            for (stretch, tile) in text.chunks_mut(stride).zip(&tiles[..active]) {
                match stretch[end..end + steps].first_chunk_mut() {
                    Some(place) => *place = *tile,
                    None => stretch[end..end + steps].copy_from_slice(&tile[..steps]),
                }
            }
        }
    }
    Some(rows)
}
