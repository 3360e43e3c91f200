//! Undoing a recipe: the coder, the sort, and the filters with their side streams.

use super::column;
use super::recipe::{RAW, Recipe, Sort};
use crate::base::{Result, ensure, memory, varint};
use crate::sort::bounded::{self, slabs};
use crate::sort::{Workspace, bwt};

/// Replaces the content of `bytes` by the `len` bytes that `body`, raw or with a recipe, stands for.
pub fn whole(
    mut body: &[u8],
    len: usize,
    workspace: &mut Workspace,
    bytes: &mut Vec<u8>,
) -> Result<()> {
    if let [RAW, raw @ ..] = body {
        return copy(raw, len, bytes);
    }
    let recipe = Recipe::read(&mut body, len)?;
    if let Sort::Bounded(order) | Sort::Slabs(order) = recipe.stages.sort {
        let text_len = text_len(&recipe, len)?;
        let fits = text_len <= bounded::MAX_LEN || recipe.stages.sort == Sort::Slabs(order);
        ensure(fits, "a text is too long for the bounded sort")?;
        let column_len = slabs::column_len(text_len, order);
        memory::resize(bytes, len.max(column_len))?;
        bytes.truncate(column_len);
        column::decode(body, None, recipe.stages.coder, workspace, bytes)?;
        slabs::inverse(bytes, text_len, order, workspace)?;
        bytes.resize(len, 0);
        return undo_filters(&recipe, workspace, bytes);
    }
    // Sized in one step, a new buffer stays untouched until there is something to put in it.
    memory::resize(bytes, len)?;
    in_place(&recipe, body, workspace, bytes)
}

/// Replaces the content of `bytes` by `raw`, which must be `len` bytes.
pub fn copy(raw: &[u8], len: usize, bytes: &mut Vec<u8>) -> Result<()> {
    ensure(raw.len() == len, WRONG_LENGTH)?;
    memory::resize(bytes, len)?;
    bytes.copy_from_slice(raw);
    Ok(())
}

const WRONG_LENGTH: &str = "a stored block has the wrong length";

fn text_len(recipe: &Recipe, len: usize) -> Result<usize> {
    let len = recipe.filters.last().map_or(len, |step| step.len);
    ensure(len > 0, "the filters leave no text").map(|()| len)
}

/// Fills `bytes` by a recipe whose column is as long as its text.
fn in_place(
    recipe: &Recipe,
    mut code: &[u8],
    workspace: &mut Workspace,
    bytes: &mut [u8],
) -> Result<()> {
    let len = text_len(recipe, bytes.len())?;
    let text = &mut bytes[..len];
    if recipe.stages.sort == Sort::Full {
        let read_row = |_| varint::read_up_to(&mut code, len).map(|row| row as u32);
        let rows: Vec<u32> =
            (0..bwt::start_row_count(len)).map(read_row).collect::<Result<_, _>>()?;
        workspace.reserve(len)?;
        column::decode(code, Some(rows[0] as usize), recipe.stages.coder, workspace, text)?;
        bwt::inverse(text, &rows, workspace)?;
    } else {
        column::decode(code, None, recipe.stages.coder, workspace, text)?;
    }
    undo_filters(recipe, workspace, bytes)
}

/// Turns the text at the start of `bytes` into the original, which fills them.
fn undo_filters(recipe: &Recipe, workspace: &mut Workspace, bytes: &mut [u8]) -> Result<()> {
    for (index, step) in recipe.filters.iter().enumerate().rev() {
        let given = recipe.filters[..index].last().map_or(bytes.len(), |before| before.len);
        let mut start = step.len;
        for side in step.sides.iter().filter(|side| side.len > 0) {
            side_stream(side.body, workspace, &mut bytes[start..start + side.len])?;
            start += side.len;
        }
        step.undo(&mut bytes[..given], workspace)?;
    }
    Ok(())
}

/// Fills `stream`. It has no side streams of its own, which bounds the depth and so the time.
fn side_stream(mut body: &[u8], workspace: &mut Workspace, stream: &mut [u8]) -> Result<()> {
    if let [RAW, raw @ ..] = body {
        ensure(raw.len() == stream.len(), WRONG_LENGTH)?;
        stream.copy_from_slice(raw);
        return Ok(());
    }
    let recipe = Recipe::read(&mut body, stream.len())?;
    let is_simple = matches!(recipe.stages.sort, Sort::Full | Sort::None)
        && recipe.filters.iter().all(|step| step.sides.is_empty());
    ensure(is_simple, "a side stream has a recipe that only a block may have")?;
    in_place(&recipe, body, workspace, stream)
}
