//! A body while it is written: filters are applied one by one, and then the sort and the coder.

use super::column;
use super::filters::Filter;
use super::level::Settings;
use super::recipe::{NO_MORE_FILTERS, RAW, Sort, Stages};
use crate::base::{Result, memory, varint};
use crate::filter::repeats::Repeats;
use crate::filter::split::Split;
use crate::filter::survey;
use crate::sort::{Workspace, bounded, bwt};

/// A shorter side stream would not repay the head of a code.
const MIN_CODED_SIDE: usize = 48;

/// A text, and the recipe so far at the end of `out`.
pub struct Draft<'a> {
    pub text: &'a mut Vec<u8>,
    pub workspace: &'a mut Workspace,
    pub settings: Settings,
    out: &'a mut Vec<u8>,
    /// Where the body starts in `out`.
    start: usize,
}

impl<'a> Draft<'a> {
    /// Starts the body of `text`, which is not empty.
    pub fn new(
        text: &'a mut Vec<u8>,
        workspace: &'a mut Workspace,
        settings: Settings,
        out: &'a mut Vec<u8>,
    ) -> Self {
        let start = out.len();
        out.extend([0; 2]);
        Self { text, workspace, settings, out, start }
    }

    /// Applies a filter that keeps the length and needs no second buffer.
    pub fn in_place(&mut self, filter: Filter, apply: impl FnOnce(&mut [u8])) -> Result<bool> {
        apply(self.text);
        filter.write(self.text.len(), self.out);
        Ok(true)
    }

    /// Offers the text and `room` bytes to a filter, which gives itself and a length, or declines.
    pub fn rewrite(
        &mut self,
        room: usize,
        apply: impl FnOnce(&[u8], &mut [u8]) -> Result<Option<(Filter, usize)>>,
    ) -> Result<bool> {
        let len = rewrite(self.text, room, self.workspace, self.out, apply)?;
        len.inspect(|&len| self.text.truncate(len));
        Ok(len.is_some())
    }

    /// Removes long repeats if they are many. With `unseen`, it tries without looking first.
    pub fn repeats(&mut self, unseen: bool) -> Result<bool> {
        let len = remove_repeats(self.text, unseen, self.settings, self.workspace, self.out)?;
        let shortened = len < self.text.len();
        self.text.truncate(len);
        Ok(shortened)
    }

    /// Offers the text to a filter with side streams, which may decline. The first
    /// `sorted` of them are known to gain from the sort.
    pub fn split(
        &mut self,
        filter: Filter,
        sorted: usize,
        apply: impl FnOnce(&[u8], &mut [u8]) -> Result<Option<Split>>,
    ) -> Result<bool> {
        let streams = self.workspace.lend(Split::room(self.text.len()))?;
        let Some(split) = apply(self.text, streams)? else { return Ok(false) };
        self.text[..split.total()].copy_from_slice(&streams[..split.total()]);
        filter.write(split.main, self.out);
        if filter == Filter::Fields {
            varint::write(self.out, split.sides.len() as u64 - 2);
        }
        let mut rest = &mut self.text[split.main..];
        for (index, &len) in split.sides.iter().enumerate() {
            varint::write(self.out, len as u64);
            let (stream, start) = (rest.split_off_mut(..len).expect("it is there"), self.out.len());
            if len > 0 {
                side_stream(stream, index < sorted, self.settings, self.workspace, self.out)?;
                varint::insert_length(self.out, start);
            }
        }
        self.text.truncate(split.main);
        Ok(true)
    }

    /// Sorts and codes the text, and returns the length of the body. Calls `sorted` in between.
    pub fn finish(self, sorted: impl FnOnce()) -> Result<usize> {
        let Self { text, workspace, settings, out, start } = self;
        let mut stages = settings.stages;
        if let (Sort::Bounded(order), true) = (stages.sort, text.len() > bounded::MAX_LEN) {
            stages.sort = if settings.modern { Sort::Slabs(order) } else { Sort::Full };
        }
        if let Sort::Bounded(order) | Sort::Slabs(order) = stages.sort {
            bounded::slabs::forward(text, order, workspace)?;
        }
        finish(text, stages, settings, workspace, out, start, sorted)?;
        Ok(out.len() - start)
    }
}

/// Has `apply` rewrite the start of `text`, and returns the new length unless it declines.
fn rewrite(
    text: &mut [u8],
    room: usize,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
    apply: impl FnOnce(&[u8], &mut [u8]) -> Result<Option<(Filter, usize)>>,
) -> Result<Option<usize>> {
    let rewritten = workspace.lend(room)?;
    let Some((filter, len)) = apply(text, rewritten)? else { return Ok(None) };
    text[..len].copy_from_slice(&rewritten[..len]);
    filter.write(len, out);
    Ok(Some(len))
}

/// Returns the length of what is left at the start of `text`.
fn remove_repeats(
    text: &mut [u8],
    unseen: bool,
    settings: Settings,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<usize> {
    let (len, worthwhile) = (text.len(), text.len() / 16);
    if len < super::MIN_FILTERED_LEN || (!unseen && survey::repeated_bytes(text) <= worthwhile) {
        return Ok(len);
    }
    let shortened = rewrite(text, len - worthwhile / 2, workspace, out, |text, out| {
        let repeats = Repeats::new(text, settings.min_repeat);
        Ok(repeats.apply(text, out)?.map(|len| (Filter::Repeats(repeats), len)))
    })?;
    Ok(shortened.unwrap_or(len))
}

/// Ends the body at `start` of `out`. A bounded sort has been applied; a full one is applied here.
fn finish(
    text: &mut [u8],
    stages: Stages,
    settings: Settings,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
    start: usize,
    sorted: impl FnOnce(),
) -> Result<()> {
    let rows = if stages.sort == Sort::Full { bwt::forward(text, workspace)? } else { Vec::new() };
    sorted();
    out[start..start + 2].copy_from_slice(&stages.ids());
    out.push(NO_MORE_FILTERS);
    rows.iter().for_each(|&row| varint::write(out, row.into()));
    let primary = rows.first().map(|&row| row as usize);
    column::encode(text, primary, stages.coder, settings.rounds, workspace, out)
}

/// Appends the body of a side stream, whose bytes it may overwrite.
fn side_stream(
    stream: &mut [u8],
    sorted: bool,
    settings: Settings,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<()> {
    if stream.len() < MIN_CODED_SIDE {
        return raw([&*stream].into_iter(), out);
    }
    let start = out.len();
    out.extend([0; 2]);
    if sorted || survey::has_context(stream) {
        let len = remove_repeats(stream, false, settings, workspace, out)?;
        let stages = settings.sorted_by(Sort::Full);
        return finish(&mut stream[..len], stages, settings, workspace, out, start, || ());
    }
    finish(stream, settings.sorted_by(Sort::None), settings, workspace, out, start, || ())?;
    if out.len() - start > stream.len() {
        out.truncate(start);
        raw([&*stream].into_iter(), out)?;
    }
    Ok(())
}

/// Appends the body that holds `pieces` as they are.
pub fn raw<'a>(pieces: impl Iterator<Item = &'a [u8]> + Clone, out: &mut Vec<u8>) -> Result<()> {
    memory::reserve(out, out.len() + 1 + pieces.clone().map(<[u8]>::len).sum::<usize>())?;
    out.push(RAW);
    pieces.for_each(|piece| out.extend_from_slice(piece));
    Ok(())
}
