//! What the LF-mapping says about a row, as far as the rows before it have been decoded.
//!
//! The `k`-th `c` of the column leads to the `k`-th row that starts with `c`. Each such link joins
//! an earlier row to a later one, and so tells the later one something:
//!
//! - If a link *arrives* from an earlier row, the row's context is its first byte and then that
//!   row's context. Comparing with the row above gives about their longest common prefix (LCP).
//! - If a candidate byte's link would *leave* for an earlier row, the bytes before the candidate in
//!   the text are known, and whether they are those before its last occurrence.

use crate::base::bucket_starts;

/// The rows between two sources that are searched for the shallowest.
const SEARCHED: usize = 16;
/// The depth of a row that no link has reached, and the most that is told apart.
const UNKNOWN_DEPTH: u8 = 3;
const MAX_DEPTH: u8 = 63;

/// How a row's byte compared with those above it. Misses are 1 to 3; see [`Links::advance`].
const SAME: u8 = 4;
const MAX_OUTCOME: u8 = 11;

pub fn scratch_len(column_len: usize) -> usize {
    let rows = column_len + 2;
    rows + rows.div_ceil(2)
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Row {
    /// About the LCP with the row above.
    depth: u8,
    /// 0 until the row is decoded.
    outcome: u8,
}

/// What the arriving links say.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// Below 12: how far apart the sources of this row and the one above are, or why that is not known.
    pub gap: usize,
    pub depth: u8,
    /// Below 4: the same for this row and the one below, more coarsely.
    pub next_gap: usize,
}

pub struct Links<'a> {
    /// The row whose link arrives here, plus 1, above that row's first byte; 0 while there is none.
    sources: &'a mut [u32],
    rows: &'a mut [Row],
    /// For each byte: the first row that starts with it, and the row that its next link leads to.
    starts: [u32; 256],
    targets: [u32; 256],
    /// The row at hand, its first byte, and the row of the end marker, which is passed over.
    row: usize,
    first_byte: u8,
    primary: usize,
}

impl<'a> Links<'a> {
    pub fn new(counts: &[u32; 256], primary: usize, scratch: &'a mut [u32]) -> Self {
        scratch.fill(0);
        let (sources, rows) = scratch.split_at_mut(counts.iter().sum::<u32>() as usize + 2);
        let starts = bucket_starts(counts, 1);
        let rows = bytemuck::cast_slice_mut(rows);
        Self { sources, rows, starts, targets: starts, row: 0, first_byte: 0, primary }
    }

    /// The first byte of the context at hand. Valid after [`Self::arrive`].
    pub fn first_byte(&self) -> u8 {
        self.first_byte
    }

    /// Begins the next row.
    #[inline(always)]
    pub fn arrive(&mut self) -> Arrival {
        self.row += usize::from(self.row == self.primary);
        let row = self.row;
        while self.first_byte < u8::MAX
            && self.starts[usize::from(self.first_byte) + 1] as usize <= row
        {
            self.first_byte += 1;
        }
        let [above, here, below] =
            [row.saturating_sub(1), row, row + 1].map(|row| self.sources[row]);
        let (gap, depth) = if row <= self.starts[usize::from(self.first_byte)] as usize {
            (1, 0)
        } else if above == 0 {
            (0, UNKNOWN_DEPTH)
        } else if here == 0 {
            (3, 1 + u8::from(above as u8 == self.first_byte))
        } else if above as u8 != here as u8 {
            (2, 1)
        } else {
            self.between((above >> 8) as usize, (here >> 8) as usize)
        };
        self.rows[row].depth = depth;
        let next_gap = match (below >> 8).wrapping_sub(here >> 8) {
            _ if here == 0 || below == 0 => 0,
            1 => 1,
            2..8 => 2,
            _ => 3,
        };
        Arrival { gap, depth, next_gap }
    }

    /// The gap and the depth for two sources with one first byte: the rows `start..end` part them.
    #[inline(always)]
    fn between(&self, start: usize, end: usize) -> (usize, u8) {
        let searched = &self.rows[start.max(end.saturating_sub(SEARCHED))..end];
        let least = searched.iter().map(|row| row.depth).min().unwrap_or(0);
        let least = if end - start > SEARCHED { least.min(2) } else { least };
        let gap = match end - start {
            distance @ 0..4 => 3 + distance,
            4..6 => 7,
            6..12 => 8,
            12..32 => 9,
            32..128 => 10,
            _ => 11,
        };
        (gap, MAX_DEPTH.min(least + 1))
    }

    /// The outcome of the row that `byte` would lead to, and below 4, whether its neighbours missed.
    #[inline(always)]
    pub fn leave(&self, byte: u8) -> (usize, usize) {
        let target = self.targets[usize::from(byte)] as usize;
        if target >= self.row || target == self.starts[usize::from(byte)] as usize {
            return (0, 0);
        }
        let missed = |row: usize| usize::from((1..SAME).contains(&self.rows[row].outcome));
        (self.rows[target].outcome.into(), 2 * missed(target - 1) + missed(target + 1))
    }

    /// Ends the row with `byte`. `miss` is 0 if that is the byte above, and otherwise 1 to 3 by how
    /// long ago it last came. The outcome of a hit grows with the hits along its links.
    #[inline(always)]
    pub fn advance(&mut self, byte: u8, miss: u8) {
        self.rows[self.row].outcome = match self.leave(byte).0 as u8 {
            _ if miss > 0 => miss,
            0 => SAME,
            1..SAME => SAME + 1,
            hit => MAX_OUTCOME.min(hit + 2),
        };
        self.row += 1;
        let target = &mut self.targets[usize::from(byte)];
        self.sources[*target as usize] = (self.row as u32) << 8 | u32::from(self.first_byte);
        *target += 1;
    }
}
