//! The sort for texts without many long repeats: LMS suffixes by their bytes, and no recursion.

use std::any::TypeId;

use super::induce::{self, StartRows};
use super::text::Text;
use super::types::Types;
use super::{Symbol, by_keys, ties};
use crate::base::compare::{Compare, with_compare};
use crate::base::{Result, ThreadBudget, sample};
use crate::filter::survey;
use crate::sort::Workspace;
use crate::sort::workspace::Arena;

/// In a text of up to this length, a position leaves room for five bytes of key.
const SHORT_LEN: usize = 1 << 24;

/// Whether the sort is worth a try. A short text would not repay its tables, and one made of a few
/// stretches over and over, as a Fibonacci word is, would only waste the effort until it gives up.
pub fn suits(text: &[u8]) -> bool {
    const MIN_LEN: usize = 16 << 10;
    const PIECES: usize = 256;
    if text.len() < MIN_LEN {
        return false;
    }
    let mut pieces: Vec<&[u8]> =
        sample::spread(text.len(), PIECES, 48, 1).map(|piece| &text[piece]).collect();
    pieces.sort_unstable();
    pieces.dedup();
    pieces.len() > PIECES * 2 / 3
}

/// For a text whose repeats no filter has removed: whether a linear sort would be faster.
pub fn is_too_repetitive(text: &[u8]) -> bool {
    survey::repeated_bytes(text) > text.len() / 5 * 3
}

/// The bytes of workspace that a text of `len` bytes takes.
pub fn memory(len: usize) -> usize {
    let (copy, lms_bits, queues) = (len, len / 8, 4 * len);
    copy + lms_bits + queues + by_keys::TABLE_BYTES + ties::memory(len) + (16 << 10)
}

/// As [`super::linear::last_column`]. Returns `false`, with `text` as
/// it was, if the text is too repetitive.
pub fn last_column(text: &mut [u8], kept: StartRows, workspace: &mut Workspace) -> Result<bool> {
    last_column_as::<u8>(text, kept, workspace)
}

/// As [`last_column`], with the bytes in the order of the one-byte symbols `T`, which may tie.
pub fn last_column_as<T: Symbol>(
    text: &mut [u8],
    kept: StartRows,
    workspace: &mut Workspace,
) -> Result<bool> {
    let budget = workspace.budget.clone();
    let arena = Arena::new(workspace, memory(text.len()))?;
    Ok(with_compare!(|compare| sort::<T>(text, kept, arena, &budget, compare).is_some()))
}

#[inline(always)]
pub(super) fn sort<T: Symbol>(
    bytes: &mut [u8],
    kept: StartRows,
    mut arena: Arena,
    budget: &ThreadBudget,
    compare: impl Compare,
) -> Option<()> {
    let copy: &mut [u8] = arena.take(Text::padded_len(bytes.len()));
    let keys = bytemuck::cast_slice::<u8, T>(bytes).iter().map(|symbol| symbol.index() as u8);
    let text = Text::fill(copy, keys);
    let by_pair = by_keys::table(&mut arena);
    let types = Types::of_bytes(text, &mut arena, compare, |pair| by_pair[usize::from(pair)] += 1);
    // No two LMS suffixes are neighbours, so their keys of eight bytes fit where the queues will be.
    let space: &mut [u64] = arena.take(text.len().div_ceil(2));
    match text.len() <= SHORT_LEN {
        true => by_keys::sort::<5>(text, &types, by_pair, space, arena.rest(), budget, compare)?,
        false => by_keys::sort::<4>(text, &types, by_pair, space, arena.rest(), budget, compare)?,
    }
    let copy = &mut copy[..bytes.len()];
    if TypeId::of::<T>() != TypeId::of::<u8>() {
        copy.copy_from_slice(bytes);
    }
    let (queues, column) = (bytemuck::cast_slice_mut(space), bytemuck::cast_slice_mut(bytes));
    induce::last_column::<T>(bytemuck::cast_slice(copy), &types, queues, column, kept, arena);
    Some(())
}
