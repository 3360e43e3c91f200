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

/// The most rows between two sources that are searched for their least LCP.
const SEARCHED: usize = 16;
/// The LCP that is assumed where no link has arrived, and the largest that is recorded.
const UNKNOWN_LCP: u8 = 3;
const MAX_LCP: u8 = 63;

/// A row's *outcome* is 1 to 3 if its byte differs from the one above (a *miss*), and otherwise
/// from [`SAME`] up; see [`Links::advance`].
const SAME: u8 = 4;
const MAX_OUTCOME: u8 = 11;

/// The words of scratch space for a column of this length.
pub fn scratch_len(column_len: usize) -> usize {
    column_len + 2
}

/// A link is `(source + 1) << FLAG_BITS` and these flags. They say whether its source has the first
/// byte of the source of the link above it, and that of the row which it leads to.
const LIKE_ABOVE: u32 = 1;
const LIKE_TARGET: u32 = 2;
const FLAG_BITS: u32 = 2;

/// What the links into a row and its neighbours imply. A link's *source* is the row it comes from.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// The distance between the sources of this row and the one above, or why it is unknown: 0..12.
    pub gap: usize,
    pub lcp: u8,
    /// The same for this row and the one below, more coarsely: 0..4.
    pub next_gap: usize,
}

pub struct Links<'a> {
    /// For each row ahead, the link that has arrived, or 0. For the others, `lcp << 8 | outcome`,
    /// with the outcome 0 until the row is decoded.
    rows: &'a mut [u32],
    /// The link that has arrived at the row before the next one.
    above: u32,
    /// For each byte, the first byte of the last row that had it.
    last_sources: [u8; 256],
    /// For each byte: the first row that starts with it, and the row that its next link leads to.
    starts: [u32; 256],
    targets: [u32; 256],
    /// The current row, its first byte, and the primary index, whose row is skipped.
    row: usize,
    first_byte: u8,
    primary: usize,
}

impl<'a> Links<'a> {
    pub fn new(counts: &[u32; 256], primary: usize, scratch: &'a mut [u32]) -> Self {
        scratch.fill(0);
        let starts = bucket_starts(counts, 1);
        Self {
            rows: scratch,
            above: 0,
            last_sources: [0; 256],
            starts,
            targets: starts,
            row: 0,
            first_byte: 0,
            primary,
        }
    }

    /// The first byte of the current row's context. Valid after [`Self::arrive`].
    pub fn first_byte(&self) -> u8 {
        self.first_byte
    }

    #[inline(always)]
    pub fn arrive(&mut self) -> Arrival {
        if self.row == self.primary {
            self.above = std::mem::take(&mut self.rows[self.row]);
            self.row += 1;
        }
        let row = self.row;
        while self.first_byte < u8::MAX
            && self.starts[usize::from(self.first_byte) + 1] as usize <= row
        {
            self.first_byte += 1;
        }
        let (here, below) = (self.rows[row], self.rows[row + 1]);
        let above = std::mem::replace(&mut self.above, here);
        let (gap, lcp) = if row <= self.starts[usize::from(self.first_byte)] as usize {
            (1, 0)
        } else if above == 0 {
            (0, UNKNOWN_LCP)
        } else if here == 0 {
            (3, 1 + u8::from(above & LIKE_TARGET != 0))
        } else if here & LIKE_ABOVE == 0 {
            (2, 1)
        } else {
            self.between((above >> FLAG_BITS) as usize, (here >> FLAG_BITS) as usize)
        };
        self.rows[row] = u32::from(lcp) << 8;
        let next_gap = match (below >> FLAG_BITS).wrapping_sub(here >> FLAG_BITS) {
            _ if here == 0 || below == 0 => 0,
            1 => 1,
            2..8 => 2,
            _ => 3,
        };
        Arrival { gap, lcp, next_gap }
    }

    /// The gap and the LCP for two sources with the same first byte. Their LCP is the minimum over
    /// the rows `start..end`.
    #[inline(always)]
    fn between(&self, start: usize, end: usize) -> (usize, u8) {
        let searched = &self.rows[start.max(end.saturating_sub(SEARCHED))..end];
        let least = searched.iter().min().map_or(0, |least| (least >> 8) as u8);
        let least = if end - start > SEARCHED { least.min(2) } else { least };
        let gap = match end - start {
            distance @ 0..4 => 3 + distance,
            4..6 => 7,
            6..12 => 8,
            12..32 => 9,
            32..128 => 10,
            _ => 11,
        };
        (gap, MAX_LCP.min(least + 1))
    }

    /// The outcome of the LF target of `byte`, and two bits for whether its neighbours missed.
    #[inline(always)]
    pub fn leave(&self, byte: u8) -> (usize, usize) {
        let target = self.targets[usize::from(byte)] as usize;
        if target >= self.row || target == self.starts[usize::from(byte)] as usize {
            return (0, 0);
        }
        let outcome = |row: usize| self.rows[row] as u8;
        let missed = |row: usize| usize::from((1..SAME).contains(&outcome(row)));
        (outcome(target).into(), 2 * missed(target - 1) + missed(target + 1))
    }

    /// Ends the row with `byte`. `miss` is 0 if that equals the byte above, and otherwise 1 to 3 by
    /// its recency. A hit's outcome grows with the number of consecutive hits along its LF chain.
    #[inline(always)]
    pub fn advance(&mut self, byte: u8, miss: u8) {
        let outcome = match self.leave(byte).0 as u8 {
            _ if miss > 0 => miss,
            0 => SAME,
            1..SAME => SAME + 1,
            hit => MAX_OUTCOME.min(hit + 2),
        };
        self.rows[self.row] |= u32::from(outcome);
        self.row += 1;
        let last = std::mem::replace(&mut self.last_sources[usize::from(byte)], self.first_byte);
        let link = (self.row as u32) << FLAG_BITS
            | (u32::from(last == self.first_byte) * LIKE_ABOVE)
            | (u32::from(byte == self.first_byte) * LIKE_TARGET);
        let target = self.targets[usize::from(byte)] as usize;
        self.targets[usize::from(byte)] += 1;
        if target >= self.row {
            self.rows[target] = link;
        } else if target + 1 == self.row {
            self.above = link;
        }
    }
}
