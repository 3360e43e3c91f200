//! A body while it is written: filters are applied one by one, and then the sort and the coder.

use std::ops::Deref;

use super::column;
use super::filters::Filter;
use super::level::Settings;
use super::recipe::{NO_MORE_FILTERS, RAW, Sort, Stages};
use crate::base::{Result, memory, varint};
use crate::filter::patches::{self, Search};
use crate::filter::repeats::Repeats;
use crate::filter::split::Split;
use crate::filter::survey;
use crate::sort::{Workspace, bwt, packed};

/// A shorter side stream would not repay the head of a code.
const MIN_CODED_SIDE: usize = 48;
/// A text is all repeats if less than one byte in this many is new.
const ALL_REPEATS_SHARE: usize = 6;

/// A text that is copied to its buffer only once it must change there.
pub struct Text<'a> {
    pub original: Option<&'a [u8]>,
    pub buffer: &'a mut Vec<u8>,
}

impl Deref for Text<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.original.unwrap_or(self.buffer)
    }
}

impl Text<'_> {
    fn to_mut(&mut self) -> &mut Vec<u8> {
        if let Some(original) = self.original {
            self.set(original);
        }
        self.buffer
    }

    /// The buffer has room for the original, and no filter leaves more.
    fn set(&mut self, bytes: &[u8]) {
        self.buffer.clear();
        self.buffer.extend_from_slice(bytes);
        self.original = None;
    }
}

/// A text, and the recipe so far at the end of `out`.
pub struct Draft<'a> {
    pub text: Text<'a>,
    pub workspace: &'a mut Workspace,
    pub settings: Settings,
    /// Whether its frequent words have become codes.
    pub has_words: bool,
    out: &'a mut Vec<u8>,
    /// Where the body starts in `out`.
    start: usize,
}

impl<'a> Draft<'a> {
    /// Starts the body of `text`, which is not empty.
    pub fn new(
        text: Text<'a>,
        workspace: &'a mut Workspace,
        settings: Settings,
        out: &'a mut Vec<u8>,
    ) -> Self {
        let start = out.len();
        out.extend([0; 2]);
        Self { text, workspace, settings, has_words: false, out, start }
    }

    /// Applies a filter that keeps the length and needs no second buffer.
    pub fn in_place(&mut self, filter: Filter, apply: impl FnOnce(&mut [u8])) -> Result<bool> {
        apply(self.text.to_mut());
        filter.write(self.text.len(), self.out);
        Ok(true)
    }

    /// Offers the text and `room` bytes to a filter, which gives itself and a length, or declines.
    pub fn rewrite(
        &mut self,
        room: usize,
        apply: impl FnOnce(&[u8], &mut [u8]) -> Result<Option<(Filter, usize)>>,
    ) -> Result<bool> {
        let rewritten = self.workspace.lend(room)?;
        let Some((filter, len)) = apply(&self.text, rewritten)? else { return Ok(false) };
        self.text.set(&rewritten[..len]);
        filter.write(len, self.out);
        Ok(true)
    }

    /// Removes long repeats if they are many. With `unseen`, it tries without looking first.
    pub fn repeats(&mut self, unseen: bool) -> Result<bool> {
        let len = self.text.len();
        let Some(repeated) = repeated(&self.text, unseen) else { return Ok(false) };
        // Where little but repeats is left, their distances would be most of the cost, and LZP has none.
        let is_all_repeats = repeated > len - len / ALL_REPEATS_SHARE;
        let prefers_lzp = self.has_words && (self.settings.repeats.lzp_in_words || is_all_repeats);
        if !self.settings.modern || prefers_lzp {
            let text = self.text.to_mut();
            let left = remove_repeats(text, self.settings, self.workspace, self.out)?;
            text.truncate(left);
            return Ok(left < len);
        }
        let min_len = self.settings.repeats.lz77.into();
        self.split(Filter::Patches, 0, |text, out| {
            let split = patches::apply(text, Search::Exact { min_len }, out)?;
            Ok(split.filter(|split| split.main <= most_left(len)))
        })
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
        let Some(split) = apply(&self.text, streams)? else { return Ok(false) };
        self.text.set(&streams[..split.total()]);
        filter.write(split.main, self.out);
        if filter == Filter::Fields {
            varint::write(self.out, split.sides.len() as u64 - 2);
        }
        let (mut rest, settings) = (&mut self.text.buffer[split.main..], self.settings);
        let sides = split.sides.iter().map(|&len| rest.split_off_mut(..len).expect("it is there"));
        let code = |(index, stream): (usize, &mut [u8]), workspace: &mut Workspace| {
            let mut body = Vec::new();
            side_stream(stream, index < sorted, settings, workspace, &mut body).map(|()| body)
        };
        let bodies = self.workspace.spread(sides.enumerate(), |side| side.1.len(), code);
        for (&len, body) in split.sides.iter().zip(bodies) {
            varint::write(self.out, len as u64);
            if len > 0 {
                varint::write_slice(self.out, &body?)?;
            }
        }
        self.text.buffer.truncate(split.main);
        Ok(true)
    }

    /// Sorts and codes the text, and returns the length of the body. It counts as the progress of
    /// so many `original` bytes.
    pub fn finish(self, original: usize) -> Result<usize> {
        let Self { mut text, workspace, settings, out, start, .. } = self;
        finish(text.to_mut(), settings.stages, settings, workspace, out, start, original)?;
        Ok(out.len() - start)
    }
}

/// About how many bytes of `text` are in long repeats, unless they are too few to try. It is 0 if `unseen`.
fn repeated(text: &[u8], unseen: bool) -> Option<usize> {
    if text.len() < super::MIN_FILTERED_LEN {
        return None;
    }
    if unseen {
        Some(0)
    } else {
        Some(survey::repeated_bytes(text)).filter(|&it| it > text.len() / 16)
    }
}

/// The most that removing repeats may leave of `len` bytes.
fn most_left(len: usize) -> usize {
    len - len / 32
}

/// Applies LZP, and returns the length of what is left at the start of `text`.
fn remove_repeats(
    text: &mut [u8],
    settings: Settings,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<usize> {
    let len = text.len();
    let (repeats, shortened) =
        (Repeats::new(text, settings.repeats.lzp), workspace.lend(most_left(len))?);
    let Some(len) = repeats.apply(text, shortened)? else { return Ok(len) };
    text[..len].copy_from_slice(&shortened[..len]);
    Filter::Repeats(repeats).write(len, out);
    Ok(len)
}

/// Sorts and codes `text`, which ends the body at `start` of `out`.
fn finish(
    text: &mut [u8],
    mut stages: Stages,
    settings: Settings,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
    start: usize,
    original: usize,
) -> Result<()> {
    if stages.sort == Sort::Packed && text.len() < packed::MIN_LEN && !settings.is_trial {
        stages.sort = Sort::Full;
    }
    out[start..start + 2].copy_from_slice(&stages.ids());
    out.push(NO_MORE_FILTERS);
    let mut primary = None;
    // The filters, the sort and the coder count for a sixth, a third and a half.
    workspace.crew.progress.add(original / 6);
    match stages.sort {
        Sort::Full => {
            let rows = bwt::forward(text, workspace)?;
            rows.iter().for_each(|&row| varint::write(out, row.into()));
            primary = rows.first().map(|&row| row as usize);
        }
        Sort::Packed => {
            let head = packed::forward(text, workspace)?;
            // The head does not grow with the text, so a sample should not pay for it.
            if !settings.is_trial {
                head.write(out);
            }
        }
        Sort::None => {}
        Sort::Bounded(_) => unreachable!("no level has it"),
    }
    workspace.crew.progress.add(original / 3);
    workspace.crew.progress.begin_stage(text.len(), original / 2);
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
        return raw(&[stream], out);
    }
    let start = out.len();
    out.extend([0; 2]);
    if sorted || survey::has_context(stream) {
        let len = match repeated(stream, false) {
            Some(_) => remove_repeats(stream, settings, workspace, out)?,
            None => stream.len(),
        };
        let stages = settings.sorted_by(settings.own_sort);
        return finish(&mut stream[..len], stages, settings, workspace, out, start, 0);
    }
    finish(stream, settings.sorted_by(Sort::None), settings, workspace, out, start, 0)?;
    if out.len() - start > stream.len() {
        out.truncate(start);
        raw(&[stream], out)?;
    }
    Ok(())
}

/// Appends the body that holds `pieces` as they are.
pub fn raw(pieces: &[&[u8]], out: &mut Vec<u8>) -> Result<()> {
    memory::reserve(out, out.len() + 1 + pieces.iter().map(|piece| piece.len()).sum::<usize>())?;
    out.push(RAW);
    pieces.iter().for_each(|piece| out.extend_from_slice(piece));
    Ok(())
}
