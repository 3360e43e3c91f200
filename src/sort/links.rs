//! The stable LF-mapping, as one word for each row.
//!
//! The k-th `c` of the last column is the k-th `c` of the first, so each row leads to the row of the
//! suffix one byte longer. A row's *link* holds its *class*, which is its byte and the part of the column
//! that it lies in, and above that its number among the rows of that class. A small table tells where each
//! class starts, so the links take a single pass, with no counts known beforehand.

use crate::base::{Result, ThreadBudget, const_array, cpu, memory};

/// Within a run each count waits for the one before, so this many parts are counted in turn.
const PARTS: usize = 4;
/// The rows above the end marker have parts of their own, and so have those below it.
const CLASSES: usize = 2 * PARTS * 256;
/// The most rows whose classes a link can tell apart by itself. More are cut into *segments*, each with its
/// own table, and so are rows whose links are made by several threads.
const MAX_WHOLE: usize = 7 << 20;
/// The log2 of the rows in a segment: enough to repay its table, and few enough for a link to count.
const MIN_SEGMENT_BITS: u32 = 17;
const MAX_SEGMENT_BITS: u32 = 22;
/// The marker's link. Without segments, it leads past the last row.
const NOWHERE: u32 = u32::MAX;

type ByClass = [u32; CLASSES];

pub struct Links<'a> {
    links: &'a [u32],
    marker_row: usize,
    segment_bits: u32,
    /// For each segment, the row that the first of each class leads to.
    firsts: Vec<ByClass>,
}

impl<'a> Links<'a> {
    /// Fills `links`, which are one more than the bytes of `column`. If `FOLDED`, capitals were sorted as
    /// small letters. A column of rotations has no `marker_row`.
    pub fn new<const FOLDED: bool>(
        column: &[u8],
        marker_row: Option<usize>,
        links: &'a mut [u32],
        budget: &ThreadBudget,
    ) -> Result<Self> {
        let segment_bits = match budget.available_threads(column.len() / 4) {
            1 if links.len() <= MAX_WHOLE => MAX_WHOLE.ilog2() + 1,
            threads => {
                (links.len() / threads).max(1).ilog2().clamp(MIN_SEGMENT_BITS, MAX_SEGMENT_BITS)
            }
        };
        // The marker sorts first, and so takes row 0.
        let mut row = u32::from(marker_row.is_some());
        let marker_row = marker_row.unwrap_or(column.len());
        let mut firsts = memory::filled(links.len().div_ceil(1 << segment_bits), [0; CLASSES])?;
        let segments = links.chunks_mut(1 << segment_bits).zip(&mut firsts).enumerate();
        budget.map(segments, |(number, (links, next))| {
            link_segment::<FOLDED>(column, marker_row, number << segment_bits, links, next);
        });
        let parts: &mut [[u32; 256]] = firsts.as_flattened_mut().as_chunks_mut().0;
        for byte in 0..256 {
            for part in &mut *parts {
                row += std::mem::replace(&mut part[byte], row) / CLASSES as u32;
            }
        }
        for part in parts.iter_mut().filter(|_| FOLDED) {
            part.copy_within(usize::from(b'a')..=usize::from(b'z'), b'A'.into());
        }
        Ok(Self { links, marker_row, segment_bits, firsts })
    }

    pub fn has_segments(&self) -> bool {
        self.firsts.len() > 1
    }

    /// A function from a row to its byte and the row that it leads to, which it starts to fetch. It fails at
    /// the marker's row, or one step after. `SEGMENTS` is what [`Self::has_segments`] says.
    #[inline(always)]
    pub fn stepper<const SEGMENTS: bool>(&self) -> impl Fn(u32) -> Option<(u8, u32)> + Copy {
        let Self { links, marker_row, segment_bits, .. } = *self;
        let (tables, first_table) = (&self.firsts[..], &self.firsts[0]);
        #[inline(always)]
        move |row| {
            let link = *links.get(row as usize)?;
            let firsts = match SEGMENTS {
                true if row as usize == marker_row => return None,
                true => tables.get(row as usize >> segment_bits)?,
                false => first_table,
            };
            let next = firsts[link as usize % CLASSES] + link / CLASSES as u32;
            cpu::prefetch(links, next as usize);
            Some((link as u8, next))
        }
    }
}

/// Moves each walk on from its row by one `step`, and puts its byte at `place` in its tile.
#[inline(always)]
pub fn advance<const TILE: usize>(
    step: impl Fn(u32) -> Option<(u8, u32)>,
    rows: &mut [u32],
    tiles: &mut [[u8; TILE]],
    place: usize,
) -> Option<()> {
    /// The walks that share one turn of the loop.
    const BATCH: usize = 4;
    let (tile_batches, other_tiles) = tiles[..rows.len()].as_chunks_mut::<BATCH>();
    let (row_batches, other_rows) = rows.as_chunks_mut::<BATCH>();
    for (rows, tiles) in row_batches.iter_mut().zip(tile_batches) {
        for walk in 0..BATCH {
            (tiles[walk][place], rows[walk]) = step(rows[walk])?;
        }
    }
    for (row, tile) in other_rows.iter_mut().zip(other_tiles) {
        (tile[place], *row) = step(*row)?;
    }
    Some(())
}

/// Fills the `links` of the rows from `first_row`, and leaves the link that would come `next` in each class.
fn link_segment<const FOLDED: bool>(
    column: &[u8],
    marker_row: usize,
    first_row: usize,
    links: &mut [u32],
    next: &mut ByClass,
) {
    next.iter_mut().zip(0..).for_each(|(link, class)| *link = class);
    let [next_above, next_below]: &mut [[[u32; 256]; PARTS]; 2] = bytemuck::cast_mut(next);
    let (above, mut below) =
        links.split_at_mut(marker_row.saturating_sub(first_row).min(links.len()));
    if first_row <= marker_row
        && let Some(link) = below.split_off_first_mut()
    {
        *link = NOWHERE;
    }
    link_parts::<FOLDED>(&column[first_row..], above, next_above);
    // The marker has no byte in the column, so the rows below it are one ahead.
    link_parts::<FOLDED>(&column[first_row.max(marker_row + 1) - 1..], below, next_below);
}

/// Fills `links` for the bytes that `column` starts with.
fn link_parts<const FOLDED: bool>(
    column: &[u8],
    links: &mut [u32],
    next: &mut [[u32; 256]; PARTS],
) {
    static SMALL: [u8; 256] = const_array!(256, |byte| (byte as u8).to_ascii_lowercase());
    let mut link = |part: usize, byte: u8| {
        let key = if FOLDED { SMALL[usize::from(byte)] } else { byte };
        let next = &mut next[part][usize::from(key)];
        std::mem::replace(next, *next + CLASSES as u32) ^ u32::from(key ^ byte)
    };
    let (len, mut rest) = (links.len() / PARTS, links);
    let bytes: [&[u8]; PARTS] = std::array::from_fn(|part| &column[part * len..][..len]);
    let parts: [&mut [u32]; PARTS] =
        std::array::from_fn(|_| rest.split_off_mut(..len).expect("the parts fit"));
    for at in 0..len {
        (0..PARTS).for_each(|part| parts[part][at] = link(part, bytes[part][at]));
    }
    rest.iter_mut().zip(&column[PARTS * len..]).for_each(|(it, &byte)| *it = link(PARTS - 1, byte));
}
