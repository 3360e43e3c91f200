//! The sort for any text, in linear time: SA-IS proper.
//!
//! The names of the LMS substrings form a reduced text, at most half as long, whose suffixes are in
//! the order of the LMS suffixes. It is sorted in the same way, or by `doubling` once it is short and
//! its symbols are rare.

use super::induce::{self, StartRows};
use super::text::Text;
use super::types::Types;
use super::{Symbol, doubling, names};
use crate::base::Result;
use crate::base::compare::with_compare;
use crate::sort::Workspace;
use crate::sort::workspace::Arena;

/// A short text is reduced again only if its symbols occur this often on average.
const COMMON: usize = 4;

/// The most bytes that a text of `len` bytes takes. Most texts touch less than half of them.
///
/// At worst every other suffix is LMS. The top level then holds 7 bytes a symbol while naming takes
/// 18 more. A text too long for `doubling` may also need buckets for a large alphabet at each level.
pub const fn memory(len: usize) -> usize {
    (if len <= 2 * doubling::MAX_LEN { 25 } else { 31 }) * len + len / 8 + (300 << 10)
}

/// Replaces `text`, which is not empty, by its last column without the end marker.
pub fn last_column(text: &mut [u8], kept: StartRows, workspace: &mut Workspace) -> Result<()> {
    let mut arena = Arena::new(workspace, memory(text.len()))?;
    let (copy, types, queues) = sort_lms_of_bytes(text, &mut arena);
    induce::last_column(copy.bytes(), &types, queues, text, kept, arena);
    Ok(())
}

/// The start of each suffix of `text`, in sorted order. A suffix sorts before its extensions.
pub fn suffix_array<'a>(text: &[u8], workspace: &'a mut Workspace) -> Result<&'a mut [u32]> {
    let mut arena = Arena::new(workspace, memory(text.len()))?;
    if text.is_empty() {
        return Ok(arena.take(0));
    }
    let (_, types, queues) = sort_lms_of_bytes(text, &mut arena);
    let starts = arena.take(text.len());
    induce::suffix_array(text, &types, queues, starts, arena);
    Ok(starts)
}

fn sort_lms_of_bytes<'a>(
    bytes: &[u8],
    arena: &mut Arena<'a>,
) -> (Text<'a>, Types<'a>, &'a mut [u32]) {
    let text = Text::fill(arena.take(Text::padded_len(bytes.len())), bytes.iter().copied());
    let types = with_compare!(|compare| Types::of_bytes(text, arena, compare, |_| ()));
    let queues = arena.take(text.len());
    sort_lms(text.padded(), &types, queues, arena.rest());
    (text, types, queues)
}

/// Leaves the sorted LMS suffixes at the start of `space`, which is as long as the text. That is
/// `padded` for [`names::name`].
fn sort_lms<T: Symbol + Ord>(padded: &[T], types: &Types, space: &mut [u32], mut arena: Arena) {
    let (len, count) = (space.len(), types.lms_count());
    if count == 0 {
        return;
    }
    let (order, rest) = space.split_at_mut(count);
    let starts = &mut rest[..count];
    types.lms_starts().enumerate().for_each(|(number, start)| starts[number] = start as u32);
    let reduced: &mut [u32] = arena.take(count + names::PADDING);
    let alphabet = names::name(padded, len, starts, &mut reduced[..count], arena.rest());
    if alphabet * COMMON <= count && alphabet <= 1 << u16::BITS {
        let narrow: &mut [u16] = arena.take(reduced.len());
        narrow.iter_mut().zip(&*reduced).for_each(|(symbol, &name)| *symbol = name as u16);
        sort_reduced(narrow, alphabet, order, arena);
    } else if count <= doubling::MAX_LEN {
        doubling::sort(&mut reduced[..count], alphabet, order, arena);
    } else {
        sort_reduced(reduced, alphabet, order, arena);
    }
    order.iter_mut().for_each(|number| *number = starts[*number as usize]);
}

/// Fills `order` with the suffix array of the text that begins `padded`.
fn sort_reduced<T: Symbol + Ord>(
    padded: &[T],
    alphabet: usize,
    order: &mut [u32],
    mut arena: Arena,
) {
    let text = &padded[..order.len()];
    let types = Types::of_names(text, alphabet, &mut arena);
    let queues = arena.take(text.len());
    sort_lms(padded, &types, queues, arena.rest());
    induce::suffix_array(text, &types, queues, order, arena);
}
