//! The table of sorts, each of which turns a text into a column and back.

use super::coders::{Coder, Context};
use crate::base::{Fault, Release, Result, ensure, varint};
use crate::sort::bounded::Order;
use crate::sort::{Workspace, bwt, packed};

/// A shorter text is in the cache, where a few walks are enough.
const MIN_STRIDED_LEN: usize = 128 << 10;

/// Each has its number in a recipe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Full = 1,
    /// By four bytes of context. Release 1.0 wrote it at its fastest level.
    BoundedFour,
    /// By six bytes of context. Release 1.0 wrote it at its next level.
    BoundedSix,
    /// The column is the text.
    None,
    /// By a few bits of context, with ties in their order of arrival.
    Packed,
    /// The full sort, with as many start rows as its encoder likes. With more, the inverse is faster.
    Strided,
}

/// Sorts a text, appends what its inverse needs, and returns the primary index if there is one.
type Forward = fn(&mut [u8], &mut Workspace, &mut Vec<u8>) -> Result<Option<usize>>;
/// Fills a text from all of its code: what its sort has appended, and the column by a coder.
type Inverse = fn(&[u8], Coder, &mut Workspace, &mut [u8]) -> Result<()>;

pub struct SortRow {
    pub sort: Sort,
    pub since: Release,
    /// What stands in for it in an older release, and for a text below `min_len` bytes.
    pub general: Sort,
    pub min_len: usize,
    /// Whether what it appends is as long for any text, so that a trial's sample should not pay for it.
    pub has_fixed_head: bool,
    /// `None` if it is only read.
    pub forward: Option<Forward>,
    pub(super) inverse: Inverse,
    /// The context of a bounded sort, whose column is longer than its text, and so has an inverse of its own.
    pub(super) order: Option<Order>,
}

/// In the order of their numbers.
pub static SORTS: [SortRow; 6] = {
    use {Release::*, Sort::*};
    [
        row(Full, V1_0, Some(FULL), UNDO_FULL),
        SortRow { order: Some(Order::Four), ..row(BoundedFour, V1_0, Option::None, REFUSE) },
        SortRow { order: Some(Order::Six), ..row(BoundedSix, V1_0, Option::None, REFUSE) },
        row(None, V1_1, Some(|_, _, _| Ok(Option::None)), DECODE),
        SortRow {
            min_len: packed::MIN_LEN,
            has_fixed_head: true,
            ..row(Packed, V1_1, Some(PACKED), UNDO_PACKED)
        },
        SortRow { min_len: MIN_STRIDED_LEN, ..row(Strided, V1_2, Some(STRIDED), UNDO_STRIDED) },
    ]
};

impl Sort {
    pub fn row(self) -> &'static SortRow {
        &SORTS[self as usize - 1]
    }
}

const fn row(sort: Sort, since: Release, forward: Option<Forward>, inverse: Inverse) -> SortRow {
    let general = Sort::Full;
    SortRow {
        sort,
        since,
        general,
        min_len: 0,
        has_fixed_head: false,
        forward,
        inverse,
        order: None,
    }
}

const FULL: Forward = |text, workspace, out| Ok(write_rows(&bwt::forward(text, workspace)?, out));

const UNDO_FULL: Inverse = |code, coder, workspace, text| {
    let rows = rows_and_column(code, bwt::start_row_count(text.len()), coder, workspace, text)?;
    bwt::inverse(text, &rows, workspace)
};

const STRIDED: Forward = |text, workspace, out| {
    let (stride, rows) = bwt::forward_strided(text, workspace)?;
    varint::write(out, stride.ilog2().into());
    Ok(write_rows(&rows, out))
};

const UNDO_STRIDED: Inverse = |mut code, coder, workspace, text| {
    let stride = 1 << varint::read_up_to(&mut code, 30)?;
    let count = text.len().div_ceil(stride);
    ensure(count <= bwt::MAX_START_ROWS, "the start rows are too many")?;
    let rows = rows_and_column(code, count, coder, workspace, text)?;
    bwt::inverse_strided(text, stride, &rows, workspace)
};

/// Appends the start `rows`, and returns the primary index.
fn write_rows(rows: &[u32], out: &mut Vec<u8>) -> Option<usize> {
    rows.iter().for_each(|&row| varint::write(out, row.into()));
    rows.first().map(|&row| row as usize)
}

/// Reads `count` start rows, and then fills `column`.
fn rows_and_column(
    mut code: &[u8],
    count: usize,
    coder: Coder,
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<Vec<u32>> {
    let read_row = |_| varint::read_up_to(&mut code, column.len()).map(|row| row as u32);
    let rows: Vec<u32> = (0..count).map(read_row).collect::<Result<_>>()?;
    let context = Context { primary: Some(rows[0] as usize), rounds: 0 };
    (coder.row().decode)(code, context, workspace, column).map(|()| rows)
}

const PACKED: Forward = |text, workspace, out| {
    packed::forward(text, workspace)?.write(out);
    Ok(None)
};

const UNDO_PACKED: Inverse = |mut code, coder, workspace, text| {
    let head = packed::Head::read(&mut code, text.len())?;
    DECODE(code, coder, workspace, text)?;
    packed::inverse(text, &head, workspace)
};

pub(super) const DECODE: Inverse = |code, coder, workspace, column| {
    (coder.row().decode)(code, Context { primary: None, rounds: 0 }, workspace, column)
};

pub(super) const ONLY_FOR_BLOCKS: &str = "a side stream has a recipe that only a block may have";
const REFUSE: Inverse = |_, _, _, _| Err(Fault::Damaged(ONLY_FOR_BLOCKS));
