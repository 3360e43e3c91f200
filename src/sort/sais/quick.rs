//! The sort for texts without many long repeats: LMS suffixes by their bytes, and no recursion.

use super::induce::{self, StartRows};
use super::text::Text;
use super::types::Types;
use super::{by_keys, ties};
use crate::base::compare::{Compare, with_compare};
use crate::base::{Result, sample};
use crate::sort::Workspace;
use crate::sort::workspace::Arena;

/// The longest text.
pub const MAX_LEN: usize = 1 << ties::POSITION_BITS;

/// Whether the sort is worth a try. A short text would not repay its tables, and one made of a few
/// stretches over and over, as a Fibonacci word is, would only waste the effort until it gives up.
pub fn suits(text: &[u8]) -> bool {
    const MIN_LEN: usize = 16 << 10;
    const PIECES: usize = 256;
    if !(MIN_LEN..=MAX_LEN).contains(&text.len()) {
        return false;
    }
    let mut pieces: Vec<&[u8]> =
        sample::spread(text.len(), PIECES, 48, 1).map(|piece| &text[piece]).collect();
    pieces.sort_unstable();
    pieces.dedup();
    pieces.len() > PIECES * 2 / 3
}

/// The bytes of workspace that a text of `len` bytes takes.
pub fn memory(len: usize) -> usize {
    let (copy, lms_bits, queues) = (len, len / 8, 4 * len);
    copy + lms_bits + queues + by_keys::TABLE_BYTES + ties::memory(len) + (16 << 10)
}

/// As [`super::linear::last_column`], for at most [`MAX_LEN`] bytes. Returns `false`, with `text` as
/// it was, if the text is too repetitive.
pub fn last_column(text: &mut [u8], kept: StartRows, workspace: &mut Workspace) -> Result<bool> {
    let arena = Arena::new(workspace, memory(text.len()))?;
    Ok(with_compare!(|compare| sort(text, kept, arena, compare).is_some()))
}

#[inline(always)]
pub(super) fn sort(
    bytes: &mut [u8],
    kept: StartRows,
    mut arena: Arena,
    compare: impl Compare,
) -> Option<()> {
    let text = Text::copy(bytes, &mut arena);
    let by_pair = by_keys::table(&mut arena);
    let types = Types::of_bytes(text, &mut arena, compare, |pair| by_pair[usize::from(pair)] += 1);
    // No two LMS suffixes are neighbours, so their keys of eight bytes fit where the queues will be.
    let space: &mut [u64] = arena.take(text.len().div_ceil(2));
    by_keys::sort(text, &types, by_pair, space, arena.rest(), compare)?;
    induce::last_column(text.bytes(), &types, bytemuck::cast_slice_mut(space), bytes, kept, arena);
    Some(())
}
