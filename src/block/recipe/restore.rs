//! Undoing a recipe: the coder, the sort, and the filters with their side streams.

use super::sections::{SECTIONED, SectionTable};
use super::sorts::{DECODE, ONLY_FOR_BLOCKS};
use super::{RAW, Recipe, Stages, Step};
use crate::base::{Result, ensure, memory};
use crate::filter::{Output, Split};
use crate::sort::{Workspace, bounded};

/// Replaces the content of `block` by the `len` bytes that `stored`, one body or sections, stands for.
pub fn block(
    stored: &[u8],
    len: usize,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<()> {
    let table = match stored {
        [RAW, raw @ ..] => return copy(raw, len, block),
        [SECTIONED, rest @ ..] => Some(SectionTable::read(rest, len)?),
        _ => None,
    };
    // Sized in one step, new buffers stay untouched until there is something to put in them.
    memory::resize(block, len)?;
    let restore = |(body, bytes), workspace: &mut Workspace| {
        // With room for any part, the workspace need not move from one to the next.
        workspace.reserve(len)?;
        whole(body, workspace, bytes)
    };
    let Some(table) = table else { return restore((stored, block), workspace) };

    let mut rest = &mut block[..];
    let parts =
        table.parts.iter().map(|it| (it.body, rest.split_off_mut(..it.len).expect("it fits")));
    workspace.spread(parts, |part| part.0.len(), restore).into_iter().collect::<Result<()>>()?;
    let joined: &mut [u8] = workspace.lend(len)?;
    joined.copy_from_slice(block);
    table.scatter(joined, block);
    Ok(())
}

/// Fills `bytes` with what `body`, raw or with a recipe, stands for.
fn whole(mut body: &[u8], workspace: &mut Workspace, bytes: &mut [u8]) -> Result<()> {
    if let [RAW, raw @ ..] = body {
        return fill(raw, bytes);
    }
    let recipe = Recipe::read(&mut body, bytes.len())?;
    let Some(order) = recipe.stages.sort.row().order else {
        return in_place(&recipe, body, workspace, bytes);
    };
    let len = text_len(&recipe, bytes.len())?;
    ensure(len <= bounded::MAX_LEN, "a text is too long for the bounded sort")?;
    workspace.with_text(|column, workspace| {
        memory::resize(column, bounded::column_len(len, order))?;
        DECODE(body, recipe.stages.coder, workspace, column)?;
        bounded::inverse(column, len, order, workspace)?;
        fill(&column[..len], &mut bytes[..len])
    })?;
    undo_filters(&recipe, workspace, bytes)
}

/// Replaces the content of `bytes` by `raw`, which must be `len` bytes.
pub fn copy(raw: &[u8], len: usize, bytes: &mut Vec<u8>) -> Result<()> {
    ensure(raw.len() == len, WRONG_LENGTH)?;
    memory::resize(bytes, len)?;
    bytes.copy_from_slice(raw);
    Ok(())
}

fn fill(raw: &[u8], bytes: &mut [u8]) -> Result<()> {
    ensure(raw.len() == bytes.len(), WRONG_LENGTH).map(|()| bytes.copy_from_slice(raw))
}

const WRONG_LENGTH: &str = "a stored block has the wrong length";

fn text_len(recipe: &Recipe, len: usize) -> Result<usize> {
    let len = recipe.steps.last().map_or(len, |step| step.len);
    ensure(len > 0, "the filters leave no text").map(|()| len)
}

/// Fills `bytes` by a recipe whose column is as long as its text.
fn in_place(
    recipe: &Recipe,
    code: &[u8],
    workspace: &mut Workspace,
    bytes: &mut [u8],
) -> Result<()> {
    let (len, Stages { sort, coder }) = (text_len(recipe, bytes.len())?, recipe.stages);
    workspace.budget.progress.begin_stage(len, code.len() / 4 * 3);
    (sort.row().inverse)(code, coder, workspace, &mut bytes[..len])?;
    undo_filters(recipe, workspace, bytes)
}

/// Turns the text at the start of `bytes` into the original, which fills them.
fn undo_filters(recipe: &Recipe, workspace: &mut Workspace, bytes: &mut [u8]) -> Result<()> {
    for (index, step) in recipe.steps.iter().enumerate().rev() {
        let given = recipe.steps[..index].last().map_or(bytes.len(), |before| before.len);
        let mut rest = &mut bytes[step.len..];
        let sides = step.sides.iter().filter(|side| side.len > 0);
        let sides = sides.map(|side| (side.body, rest.split_off_mut(..side.len).expect("it fits")));
        let is_text = step.filter.row.output == Output::Texts;
        let fill =
            |(body, stream), workspace: &mut _| side_stream(body, is_text, workspace, stream);
        workspace.spread(sides, |side| side.0.len(), fill).into_iter().collect::<Result<()>>()?;
        undo(step, &mut bytes[..given], workspace)?;
    }
    Ok(())
}

/// Turns the streams that `step` left, at the start of `bytes`, into its input, which fills `bytes`.
fn undo(step: &Step, bytes: &mut [u8], workspace: &mut Workspace) -> Result<()> {
    if step.filter.row.output == Output::InPlace {
        return step.filter.filter.undo(&[], bytes);
    }
    let split = Split { main: step.len, sides: step.sides.iter().map(|side| side.len).collect() };
    let copy: &mut [u8] = workspace.lend(split.total())?;
    copy.copy_from_slice(&bytes[..copy.len()]);
    step.filter.filter.undo(&split.parts(copy), bytes)
}

/// Fills `stream`. Only if it `is_text` may it have side streams of its own, and those are no texts, which
/// bounds the depth and so the time.
fn side_stream(
    mut body: &[u8],
    is_text: bool,
    workspace: &mut Workspace,
    stream: &mut [u8],
) -> Result<()> {
    if let [RAW, raw @ ..] = body {
        return fill(raw, stream);
    }
    let recipe = Recipe::read(&mut body, stream.len())?;
    let is_allowed =
        |step: &Step| step.sides.is_empty() || is_text && step.filter.row.output == Output::Split;
    ensure(recipe.steps.iter().all(is_allowed), ONLY_FOR_BLOCKS)?;
    in_place(&recipe, body, workspace, stream)
}
