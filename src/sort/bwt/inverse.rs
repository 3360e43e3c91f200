//! From the last column back to the text, by the stable LF-mapping.
//!
//! The k-th `c` of the last column is the k-th `c` of the first, so each row leads to the row of
//! the suffix one byte longer. A walk along those links spells the text backwards. Every step is a
//! cache miss, so all the walks, one from each start row, take their steps in turn.

use super::{MAX_START_ROWS, start_row_count, stride};
use crate::base::{Result, bucket_starts, const_array, cpu, ensure, histogram};
use crate::sort::Workspace;

/// Below this many rows, a link and its byte fit in one word.
const PACKED_ROWS: usize = 1 << 24;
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
    let links: &mut [u32] = workspace.lend(len + 1)?;
    let joined = cpu::accelerated!(match len < PACKED_ROWS {
        true => invert_packed::<FOLDED>(bytes, start_rows, links),
        false => invert_wide::<FOLDED>(bytes, start_rows, links),
    });
    ensure(joined, "no text has this column and these start rows")
}

/// The byte that `byte` is sorted as.
#[inline(always)]
fn key<const FOLDED: bool>(byte: u8) -> usize {
    static SMALL: [u8; 256] = const_array!(256, |byte| (byte as u8).to_ascii_lowercase());
    usize::from(if FOLDED { SMALL[usize::from(byte)] } else { byte })
}

/// A link holds a byte and the number of its equals above it; the walk adds the byte's first row.
#[inline(always)]
fn invert_packed<const FOLDED: bool>(
    bytes: &mut [u8],
    start_rows: &[u32],
    links: &mut [u32],
) -> bool {
    let mut counts: [u32; 256] = [0; 256];
    link_rows(bytes, start_rows[0] as usize, links, |byte| {
        let count: &mut u32 = &mut counts[key::<FOLDED>(byte)];
        *count += 1 << 8;
        *count - (1 << 8) + u32::from(byte)
    });
    links[start_rows[0] as usize] = (start_rows[0] - 1) << 8;
    let starts = bucket_starts(&counts.map(|count| count >> 8), 1);
    let first: [u32; 256] = std::array::from_fn(|byte| starts[key::<FOLDED>(byte as u8)]);
    walk(bytes, start_rows, links, |link| (link as u8, first[link as usize & 255] + (link >> 8)))
}

/// A link is the next row; its byte is the one that this row starts with. If that is a small letter
/// that stands for a capital, the link's top bit says so.
#[inline(always)]
fn invert_wide<const FOLDED: bool>(
    bytes: &mut [u8],
    start_rows: &[u32],
    links: &mut [u32],
) -> bool {
    const SHIFT: usize = 12;
    const CAPITAL: u32 = 1 << 31;
    let mut counts: [u32; 256] = [0; 256];
    for (byte, count) in (0..=255).zip(histogram(bytes)) {
        counts[key::<FOLDED>(byte)] += count;
    }
    let mut ends = bucket_starts(&counts, 1);
    link_rows(bytes, start_rows[0] as usize, links, |byte| {
        let end: &mut u32 = &mut ends[key::<FOLDED>(byte)];
        *end += 1;
        (*end - 1) | if FOLDED && byte.is_ascii_uppercase() { CAPITAL } else { 0 }
    });
    links[start_rows[0] as usize] = start_rows[0];
    let lowest_bytes: Vec<u8> = (0..=bytes.len() >> SHIFT)
        .map(|slot| ends.partition_point(|&end| end as usize <= slot << SHIFT) as u8)
        .collect();
    walk(bytes, start_rows, links, |link| {
        let row = if FOLDED { link & !CAPITAL } else { link };
        let mut byte = lowest_bytes[row as usize >> SHIFT];
        while ends[usize::from(byte)] <= row {
            byte += 1;
        }
        (if row == link { byte } else { byte.to_ascii_uppercase() }, row)
    })
}

/// Gives each row but the marker's, from the top, the `next` link of its byte.
#[inline(always)]
fn link_rows(column: &[u8], marker_row: usize, links: &mut [u32], mut next: impl FnMut(u8) -> u32) {
    let (above, below) = column.split_at(marker_row);
    let (links_above, links_below) = links.split_at_mut(marker_row);
    for (bytes, links) in [(above, links_above), (below, &mut links_below[1..])] {
        for (&byte, link) in bytes.iter().zip(links) {
            *link = next(byte);
        }
    }
}

/// Writes the text, and tells whether the walks join into one that passes every row once. `follow`
/// turns a link into its byte and the next row. The marker's row must lead to itself.
#[inline(always)]
fn walk(
    text: &mut [u8],
    start_rows: &[u32],
    links: &[u32],
    follow: impl Fn(u32) -> (u8, u32),
) -> bool {
    // Walk k ends where suffix k starts, so it sets out from start row k + 1. The last sets out
    // from row 0, the empty suffix; it may be shorter, and then joins the others late.
    let (stride, walks) = (stride(text.len()), start_rows.len());
    let last_len = text.len() - (walks - 1) * stride;
    let mut rows: [u32; MAX_START_ROWS] = [0; MAX_START_ROWS];
    rows[..walks - 1].copy_from_slice(&start_rows[1..]);
    let mut tiles: [[u8; TILE]; MAX_START_ROWS] = [[0; TILE]; MAX_START_ROWS];

    // A walk that meets the marker stays there, so the last step is taken apart to see who is early.
    let mut last_but_one: u32 = 0;
    for (active, span) in [(walks - 1, last_len..stride), (walks, 1..last_len), (walks, 0..1)] {
        last_but_one = rows[0];
        let mut end = span.end;
        while end > span.start && active > 0 {
            let steps = TILE.min(end - span.start);
            for step in (0..steps).rev() {
                for (row, tile) in rows[..active].iter_mut().zip(&mut tiles) {
                    (tile[step], *row) = follow(links[*row as usize]);
                    cpu::prefetch(links, *row as usize);
                }
            }
            end -= steps;
            for (stretch, tile) in text.chunks_mut(stride).zip(&tiles[..active]) {
                stretch[end..end + steps].copy_from_slice(&tile[..steps]);
            }
        }
    }
    rows[..walks] == *start_rows && last_but_one != start_rows[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn the_links_of_large_blocks_restore_the_text_too() {
        for text in inputs(40, 100_000).skip(1) {
            let mut bytes = text.clone();
            let rows = crate::sort::bwt::forward(&mut bytes, &mut Workspace::default()).unwrap();
            assert!(invert_wide::<false>(&mut bytes, &rows, &mut vec![0; text.len() + 1]));
            assert!(bytes == text);
            let rows =
                crate::sort::bwt::forward_folded(&text, &mut bytes, &mut Workspace::default());
            assert!(invert_wide::<true>(&mut bytes, &rows.unwrap(), &mut vec![0; text.len() + 1]));
            let next = text.iter().skip(1).chain(&[0]);
            let marked =
                text.iter().zip(next).map(|(&byte, &next)| crate::sort::bwt::marked(byte, next));
            assert!(marked.eq(bytes));
        }
    }

    #[test]
    fn exactly_one_column_and_primary_index_is_accepted_for_each_text() {
        for invert in [invert_packed::<false>, invert_wide::<false>] {
            for len in 1..=9 {
                let column =
                    |bits: u32| (0..len).map(|at| (bits >> at & 1) as u8).collect::<Vec<_>>();
                let accepted = (0..1 << len)
                    .flat_map(|bits| (1..=len).map(move |row| (bits, row)))
                    .filter(|&(bits, row)| {
                        invert(&mut column(bits), &[row], &mut vec![0; len as usize + 1])
                    });
                assert_eq!(accepted.count(), 1 << len);
            }
        }
    }
}
