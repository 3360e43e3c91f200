//! Writes a body: filters are applied one by one, and then the sort and the coder.

use std::ops::Deref;

use super::coders::Context;
use super::{NO_MORE_FILTERS, RAW, Stages, has_length};
use crate::base::{Result, memory, varint};
use crate::filter::{Instance, Split};
use crate::sort::Workspace;

/// A body starts with the numbers of its sort and its coder.
const STAGES_LEN: usize = 2;

/// A text that is copied to its buffer only once it must change there.
pub struct Text<'a> {
    /// What it was joined from, if that is still there.
    pieces: &'a [&'a [u8]],
    original: Option<&'a [u8]>,
    /// It is as long as the text was at first, and no filter leaves more.
    buffer: &'a mut [u8],
    len: usize,
}

impl<'a> Text<'a> {
    /// The text that fills `buffer`, which will be overwritten.
    pub fn in_place(buffer: &'a mut [u8]) -> Self {
        Self { pieces: &[], original: None, len: buffer.len(), buffer }
    }

    /// The text of all `pieces`, for which `buffer` has room.
    pub fn joined(pieces: &'a [&'a [u8]], buffer: &'a mut [u8]) -> Self {
        if let [whole] = *pieces {
            return Self { pieces, original: Some(whole), buffer, len: whole.len() };
        }
        let len = pieces.iter().fold(0, |at, piece| {
            buffer[at..at + piece.len()].copy_from_slice(piece);
            at + piece.len()
        });
        Self { pieces, original: None, buffer, len }
    }
}

impl Deref for Text<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.original.unwrap_or(&self.buffer[..self.len])
    }
}

/// How a body ends.
#[derive(Debug, Clone, Copy)]
pub struct Coding {
    pub stages: Stages,
    /// How often the Huffman tables are fitted to a sample.
    pub rounds: usize,
    /// Whether only the size is wanted, and that of a sample. The body then cannot be decoded.
    pub is_trial: bool,
}

/// A text, and its recipe so far at the end of `out`.
pub struct BodyWriter<'a> {
    pub text: Text<'a>,
    pub workspace: &'a mut Workspace,
    out: &'a mut Vec<u8>,
    /// Where the body starts in `out`.
    start: usize,
}

impl<'a> BodyWriter<'a> {
    /// Starts the body of `text`, which is not empty.
    pub fn new(text: Text<'a>, workspace: &'a mut Workspace, out: &'a mut Vec<u8>) -> Self {
        let start = out.len();
        out.extend([0; STAGES_LEN]);
        Self { text, workspace, out, start }
    }

    /// The bytes of the body so far.
    pub fn written(&self) -> usize {
        self.out.len() - self.start
    }

    pub fn is_unfiltered(&self) -> bool {
        self.written() == STAGES_LEN
    }

    /// Takes back all filters. The text must be a [`Text::joined`] one.
    pub fn restart(&mut self) {
        self.out.truncate(self.start + STAGES_LEN);
        self.text = Text::joined(self.text.pieces, std::mem::take(&mut self.text.buffer));
    }

    /// Applies `filter` if its main stream comes to `limit` bytes at most and `suits` agrees, and tells whether it did.
    /// `write_side` appends the body of each side stream, given its number, and may overwrite the stream.
    pub fn filter(
        &mut self,
        filter: &Instance,
        limit: usize,
        suits: impl FnOnce(&Split) -> bool,
        write_side: impl Fn(usize, &mut [u8], &mut Workspace, &mut Vec<u8>) -> Result<()> + Sync,
    ) -> Result<bool> {
        let streams = self.workspace.lend((filter.row.room)(self.text.len(), limit))?;
        let mut header = Vec::new();
        let split = filter.filter.apply(&self.text, streams, &mut header)?;
        let Some(split) = split.filter(|split| split.main <= limit && suits(split)) else {
            return Ok(false);
        };
        self.text.buffer[..split.total()].copy_from_slice(&streams[..split.total()]);
        (self.text.original, self.text.len) = (None, split.main);
        self.out.push(filter.id);
        if has_length(filter.row.output) {
            varint::write(self.out, split.main as u64);
        }
        self.out.extend(header);

        let mut rest = &mut self.text.buffer[split.main..];
        let sides = split.sides.iter().map(|&len| rest.split_off_mut(..len).expect("it is there"));
        let write = |(number, stream): (usize, &mut [u8]), workspace: &mut Workspace| {
            let mut body = Vec::new();
            write_side(number, stream, workspace, &mut body).map(|()| body)
        };
        let bodies = self.workspace.spread(sides.enumerate(), |side| side.1.len(), write);
        for (&len, body) in split.sides.iter().zip(bodies) {
            varint::write(self.out, len as u64);
            if len > 0 {
                varint::write_slice(self.out, &body?)?;
            }
        }
        Ok(true)
    }

    /// Sorts and codes the text, and returns the length of the body. It counts as the progress of
    /// so many `original` bytes.
    pub fn finish(self, coding: Coding, original: usize) -> Result<usize> {
        let Self { text: Text { original: source, buffer, len, .. }, workspace, out, start } = self;
        let (Stages { sort, coder }, text) = (coding.stages, &mut buffer[..len]);
        source.inspect(|source| text.copy_from_slice(source));
        out[start..start + STAGES_LEN].copy_from_slice(&[sort as u8, coder as u8]);
        out.push(NO_MORE_FILTERS);

        // The filters, the sort and the coder count for a sixth, a third and a half.
        workspace.budget.progress.add(original / 6);
        let (forward, head) =
            (sort.row().forward.expect("it is a sort that is written"), out.len());
        let primary = forward(text, workspace, out)?;
        if coding.is_trial && sort.row().has_fixed_head {
            out.truncate(head);
        }
        workspace.budget.progress.add(original / 3);
        workspace.budget.progress.begin_stage(len, original / 2);
        (coder.row().encode)(text, Context { primary, rounds: coding.rounds }, workspace, out)?;
        Ok(out.len() - start)
    }
}

/// Appends the body that holds `pieces` as they are.
pub fn raw(pieces: &[&[u8]], out: &mut Vec<u8>) -> Result<()> {
    memory::reserve(out, out.len() + 1 + pieces.iter().map(|piece| piece.len()).sum::<usize>())?;
    out.push(RAW);
    pieces.iter().for_each(|piece| out.extend_from_slice(piece));
    Ok(())
}
