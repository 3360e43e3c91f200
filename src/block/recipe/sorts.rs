//! The table of sorts, each of which turns a text into a column and back.

use super::coders::{Coder, Context};
use crate::base::{Fault, Release, Result, ensure, varint};
use crate::sort::bounded::Order;
use crate::sort::{Workspace, bwt, packed};

/// A shorter text is in the cache, where a few walks are enough.
const MIN_STRIDED_LEN: usize = 128 << 10;
/// The longest piece that is written. The sort of one takes under 4 MiB.
pub const MAX_PIECE_LEN: usize = 688 << 10;
const MAX_PIECES: usize = 512;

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
    /// The strided sort of each piece of the text by itself, which takes less memory.
    Piecewise,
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
pub static SORTS: [SortRow; 7] = {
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
        SortRow {
            general: Strided,
            min_len: MAX_PIECE_LEN + 1,
            ..row(Piecewise, V1_2, Some(PIECEWISE), UNDO_PIECEWISE)
        },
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

const UNDO_FULL: Inverse = |mut code, coder, workspace, text| {
    let rows = read_rows(&mut code, bwt::start_row_count(text.len()), text.len())?;
    decode_column(code, coder, Some(rows[0] as usize), workspace, text)?;
    bwt::inverse(text, &rows, workspace)
};

const STRIDED: Forward = |text, workspace, out| {
    let (stride, rows) = bwt::forward_strided(text, workspace)?;
    varint::write(out, stride.ilog2().into());
    Ok(write_rows(&rows, out))
};

const UNDO_STRIDED: Inverse = |mut code, coder, workspace, text| {
    let (stride, rows) = read_stride_and_rows(&mut code, text.len())?;
    decode_column(code, coder, Some(rows[0] as usize), workspace, text)?;
    bwt::inverse_strided(text, stride, &rows, workspace)
};

const PIECEWISE: Forward = |text, workspace, out| {
    let piece_len = text.len().div_ceil(text.len().div_ceil(MAX_PIECE_LEN));
    varint::write(out, piece_len as u64);
    text.chunks_mut(piece_len).try_for_each(|piece| STRIDED(piece, workspace, out).map(drop))?;
    Ok(None)
};

const UNDO_PIECEWISE: Inverse = |mut code, coder, workspace, text| {
    let piece_len = varint::read_up_to(&mut code, text.len())?;
    ensure(piece_len >= text.len().div_ceil(MAX_PIECES), "the pieces are too many")?;
    let heads = text.chunks(piece_len).map(|piece| read_stride_and_rows(&mut code, piece.len()));
    let heads: Vec<(usize, Vec<u32>)> = heads.collect::<Result<_>>()?;
    DECODE(code, coder, workspace, text)?;
    let mut pieces = text.chunks_mut(piece_len).zip(heads);
    pieces.try_for_each(|(piece, (stride, rows))| {
        bwt::inverse_strided(piece, stride, &rows, workspace)
    })
};

/// Appends the start `rows`, and returns the primary index.
fn write_rows(rows: &[u32], out: &mut Vec<u8>) -> Option<usize> {
    rows.iter().for_each(|&row| varint::write(out, row.into()));
    rows.first().map(|&row| row as usize)
}

/// Takes `count` start rows of a text of `len` bytes off `code`.
fn read_rows(code: &mut &[u8], count: usize, len: usize) -> Result<Vec<u32>> {
    (0..count).map(|_| varint::read_up_to(code, len).map(|row| row as u32)).collect()
}

fn read_stride_and_rows(code: &mut &[u8], len: usize) -> Result<(usize, Vec<u32>)> {
    let stride = 1 << varint::read_up_to(code, 30)?;
    let count = len.div_ceil(stride);
    ensure(count <= bwt::MAX_START_ROWS, "the start rows are too many")?;
    Ok((stride, read_rows(code, count, len)?))
}

fn decode_column(
    code: &[u8],
    coder: Coder,
    primary: Option<usize>,
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<()> {
    (coder.row().decode)(code, Context { primary, rounds: 0 }, workspace, column)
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

pub(super) const DECODE: Inverse =
    |code, coder, workspace, column| decode_column(code, coder, None, workspace, column);

pub(super) const ONLY_FOR_BLOCKS: &str = "a side stream has a recipe that only a block may have";
const REFUSE: Inverse = |_, _, _, _| Err(Fault::Damaged(ONLY_FOR_BLOCKS));
