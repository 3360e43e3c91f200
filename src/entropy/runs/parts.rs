//! Cutting a column into parts that are coded apart, each with a model of its own.
//!
//! One thread decodes several parts at once to hide their latency, and idle threads take the rest.

use crate::base::{Result, ensure, varint};

pub const LEFT_OVER: &str = "the code of the runs has bytes left over";

/// A shorter column is one part, since each part must train its own model.
const SPLIT_LEN: usize = 1 << 20;
/// A listed part is at least this long unless it is the last, so that it repays a model's set-up.
const MIN_LEN: usize = 64 << 10;
/// A column with so many runs gets two parts, and with twice as many, four.
const TWO_PARTS_RUNS: usize = 350_000;
/// It gets four more for each so many runs.
const FOUR_PARTS_RUNS: usize = 6_000_000;

/// A part's code, and its place in the column.
pub type Part<'a> = (&'a [u8], &'a mut [u8]);

/// How a coder's parts are laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parts {
    /// Four of equal length.
    Quarters,
    /// Each states its length. The encoder gives them about equally many runs.
    Listed,
}

impl Parts {
    /// How many parts one thread decodes at once.
    pub const fn interleaved(self) -> usize {
        match self {
            Self::Quarters => 4,
            Self::Listed => 2,
        }
    }

    pub fn cut(self, column: &[u8]) -> Vec<&[u8]> {
        match self {
            Self::Listed if column.len() >= SPLIT_LEN => by_runs(column),
            _ => column.chunks(quarter(column.len())).collect(),
        }
    }

    /// Appends the `coded` form of a part of `len` bytes.
    pub fn write(self, len: usize, coded: &[u8], out: &mut Vec<u8>) -> Result<()> {
        if self == Self::Listed {
            varint::write(out, len as u64);
        }
        varint::write_slice(out, coded)
    }

    /// Divides all of `coded` and of `column` among the parts.
    pub fn read<'a>(self, mut coded: &'a [u8], mut column: &'a mut [u8]) -> Result<Vec<Part<'a>>> {
        let (mut parts, quarter) = (Vec::new(), quarter(column.len()));
        while !column.is_empty() {
            let len = match self {
                Self::Quarters => quarter.min(column.len()),
                Self::Listed => varint::read_up_to(&mut coded, column.len())?,
            };
            ensure(len >= MIN_LEN.min(column.len()), "a part of a column is too short")?;
            let (place, rest) = column.split_at_mut(len);
            parts.push((varint::read_slice(&mut coded)?, place));
            column = rest;
        }
        ensure(coded.is_empty(), LEFT_OVER).map(|()| parts)
    }
}

fn quarter(column_len: usize) -> usize {
    if column_len < SPLIT_LEN { SPLIT_LEN } else { column_len.div_ceil(4) }
}

fn by_runs(column: &[u8]) -> Vec<&[u8]> {
    /// Parts end at multiples of this. Its changes fit a `u16` sum, which vectorises best.
    const STEP: usize = 4 << 10;
    let changes = |step: &[u8]| {
        usize::from(step.iter().zip(&step[1..]).map(|(a, b)| u16::from(a != b)).sum::<u16>())
    };
    let counts: Vec<usize> = column.chunks(STEP).map(changes).collect();
    let total: usize = counts.iter().sum();
    let wanted = match total / TWO_PARTS_RUNS {
        0 => 1,
        1 => 2,
        _ => 4 * total.div_ceil(FOUR_PARTS_RUNS),
    };
    let (mut parts, mut start, mut runs) = (Vec::new(), 0, 0);
    for (end, count) in (STEP..column.len()).step_by(STEP).zip(counts) {
        runs += count;
        let cuts = parts.len() + 1;
        if cuts < wanted && runs >= total / wanted * cuts && end - start >= MIN_LEN {
            parts.push(&column[std::mem::replace(&mut start, end)..end]);
        }
    }
    parts.push(&column[start..]);
    parts
}
