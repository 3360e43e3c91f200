//! Undoing a recipe: the coder, the sort, and the filters with their side streams.

use super::column;
use super::recipe::{RAW, Recipe, Sort, Stages};
use crate::base::{Fault, Result, ensure, memory, varint};
use crate::sort::{Workspace, bounded, bwt, packed};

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
    if let Sort::Bounded(order) = recipe.stages.sort {
        let text_len = text_len(&recipe, len)?;
        ensure(text_len <= bounded::MAX_LEN, "a text is too long for the bounded sort")?;
        let column_len = bounded::column_len(text_len, order);
        memory::resize(bytes, len.max(column_len))?;
        bytes.truncate(column_len);
        column::decode(body, None, recipe.stages.coder, workspace, bytes)?;
        bounded::inverse(bytes, text_len, order, workspace)?;
        bytes.resize(len, 0);
        return undo_filters(&recipe, workspace, bytes);
    }
    // Sized in one step, new buffers stay untouched until there is something to put in them.
    memory::resize(bytes, len)?;
    workspace.reserve(len)?;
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
const ONLY_FOR_BLOCKS: &str = "a side stream has a recipe that only a block may have";

fn text_len(recipe: &Recipe, len: usize) -> Result<usize> {
    let len = recipe.filters.last().map_or(len, |step| step.len);
    ensure(len > 0, "the filters leave no text").map(|()| len)
}

/// Fills `bytes` by a recipe whose column is as long as its text.
fn in_place(
    recipe: &Recipe,
    code: &[u8],
    workspace: &mut Workspace,
    bytes: &mut [u8],
) -> Result<()> {
    let len = text_len(recipe, bytes.len())?;
    unsort(recipe.stages, code, workspace, &mut bytes[..len])?;
    undo_filters(recipe, workspace, bytes)
}

/// Fills `text` from all of `code`, which is what its sort keeps and its coded column.
fn unsort(
    stages: Stages,
    mut code: &[u8],
    workspace: &mut Workspace,
    text: &mut [u8],
) -> Result<()> {
    let len = text.len();
    workspace.crew.progress.begin_stage(len, code.len() / 4 * 3);
    match stages.sort {
        Sort::Full => {
            let read_row = |_| varint::read_up_to(&mut code, len).map(|row| row as u32);
            let rows: Vec<u32> =
                (0..bwt::start_row_count(len)).map(read_row).collect::<Result<_>>()?;
            column::decode(code, Some(rows[0] as usize), stages.coder, workspace, text)?;
            bwt::inverse(text, &rows, workspace)
        }
        Sort::Packed => {
            let head = packed::Head::read(&mut code, len)?;
            column::decode(code, None, stages.coder, workspace, text)?;
            packed::inverse(text, &head, workspace)
        }
        Sort::None => column::decode(code, None, stages.coder, workspace, text),
        Sort::Bounded(_) => Err(Fault::Damaged(ONLY_FOR_BLOCKS)),
    }
}

/// Turns the text at the start of `bytes` into the original, which fills them.
fn undo_filters(recipe: &Recipe, workspace: &mut Workspace, bytes: &mut [u8]) -> Result<()> {
    for (index, step) in recipe.filters.iter().enumerate().rev() {
        let given = recipe.filters[..index].last().map_or(bytes.len(), |before| before.len);
        let mut rest = &mut bytes[step.len..];
        let sides = step.sides.iter().filter(|side| side.len > 0);
        let sides = sides.map(|side| (side.body, rest.split_off_mut(..side.len).expect("it fits")));
        let fill = |(body, stream), workspace: &mut _| side_stream(body, workspace, stream);
        workspace.spread(sides, |side| side.0.len(), fill).into_iter().collect::<Result<()>>()?;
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
    ensure(recipe.filters.iter().all(|step| step.sides.is_empty()), ONLY_FOR_BLOCKS)?;
    in_place(&recipe, body, workspace, stream)
}
