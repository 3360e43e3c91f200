//! The filters as a recipe names them, and undoing each.

use crate::base::{Fault, Result, ensure, varint};
use crate::filter::arm64::Arm64;
use crate::filter::columns::Columns;
use crate::filter::echoes::Echoes;
use crate::filter::repeats::Repeats;
use crate::filter::samples::{Samples, Variant};
use crate::filter::split::Split;
use crate::filter::utf16::Utf16;
use crate::filter::words::Words;
use crate::filter::wrap::Wrap;
use crate::filter::{fields, patches, x86};
use crate::sort::Workspace;

/// The schema, the raw bits, and the tokens of 255 fields.
const MAX_SIDES: usize = 257;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Filter {
    X86,
    Samples(Samples),
    Columns(Columns),
    Words(Words),
    Repeats(Repeats),
    Arm64(Arm64),
    Utf16(Utf16),
    Wrap(Wrap),
    Patches,
    Fields,
    Echoes(Echoes),
}

impl Filter {
    /// Appends the id and the parameters of a filter that left `len` bytes. Its side streams follow.
    pub fn write(&self, len: usize, out: &mut Vec<u8>) {
        let mut shortening = |id: u8| {
            out.push(id);
            varint::write(out, len as u64);
        };
        match self {
            Self::X86 => out.push(1),
            Self::Samples(samples) => {
                out.push(if samples.variant().is_some() { 7 } else { 2 });
                samples.write(out);
                samples.variant().inspect(|variant| variant.write(out));
            }
            Self::Columns(columns) => {
                out.push(3);
                columns.write(out);
            }
            Self::Words(words) => {
                shortening(4);
                words.write(out);
            }
            Self::Repeats(repeats) => {
                shortening(5);
                repeats.write(out);
            }
            Self::Arm64(arm64) => {
                out.push(6);
                arm64.write(out);
            }
            Self::Utf16(utf16) => {
                shortening(8);
                utf16.write(out);
            }
            Self::Wrap(wrap) => {
                shortening(9);
                wrap.write(out);
            }
            Self::Patches => shortening(10),
            Self::Fields => shortening(11),
            Self::Echoes(echoes) => {
                shortening(12);
                echoes.write(out);
            }
        }
    }
}

/// A stream that a filter set aside, and its stored form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Side<'a> {
    pub len: usize,
    pub body: &'a [u8],
}

/// A filter, and what it left. Together with its side streams, that is no longer than its input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Step<'a> {
    pub filter: Filter,
    pub len: usize,
    pub sides: Vec<Side<'a>>,
}

impl<'a> Step<'a> {
    /// Takes what follows `id` off `input`, for a filter that was given `given` bytes.
    pub fn read(id: u8, input: &mut &'a [u8], given: usize) -> Result<Self> {
        let shortens = matches!(id, 4 | 5 | 8..=12);
        let len = if shortens { varint::read_up_to(input, given)? } else { given };
        let (filter, side_count) = match id {
            1 => (Filter::X86, 0),
            2 => (Filter::Samples(Samples::read(input)?), 0),
            3 => (Filter::Columns(Columns::read(input)?), 0),
            4 => (Filter::Words(Words::read(input)?), 0),
            5 => (Filter::Repeats(Repeats::read(input)?), 0),
            6 => (Filter::Arm64(Arm64::read(input)?), 0),
            7 => (Filter::Samples(Samples::read(input)?.with(Variant::read(input)?)), 0),
            8 => (Filter::Utf16(Utf16::read(input)?), 0),
            9 => (Filter::Wrap(Wrap::read(input)?), 1),
            10 => (Filter::Patches, patches::SIDES),
            11 => (Filter::Fields, 2 + varint::read_up_to(input, MAX_SIDES - 2)?),
            12 => (Filter::Echoes(Echoes::read(input)?), 0),
            _ => return Err(Fault::Unsupported { stage: "filter", id }),
        };
        let mut room = given - len;
        let mut read_side = |_| {
            let len = varint::read(input)?;
            ensure(len <= room as u64, "the side streams are longer than the block")?;
            room -= len as usize;
            let body = if len == 0 { &[] } else { varint::read_slice(input)? };
            Ok(Side { len: len as usize, body })
        };
        let sides = (0..side_count).map(&mut read_side).collect::<Result<_>>()?;
        Ok(Self { filter, len, sides })
    }

    /// Turns what the filter left, at the start of `bytes` and followed by its side streams, into
    /// its input, which fills `bytes`.
    pub fn undo(&self, bytes: &mut [u8], workspace: &mut Workspace) -> Result<()> {
        match &self.filter {
            Filter::X86 => x86::undo(bytes),
            Filter::Arm64(arm64) => arm64.undo(bytes),
            Filter::Samples(samples) => samples.undo(bytes),
            Filter::Columns(columns) => columns.undo(self.set_aside(bytes, workspace)?[0], bytes),
            Filter::Words(words) => words.undo(self.set_aside(bytes, workspace)?[0], bytes)?,
            Filter::Repeats(repeats) => {
                repeats.undo(self.set_aside(bytes, workspace)?[0], bytes)?
            }
            Filter::Utf16(utf16) => utf16.undo(self.set_aside(bytes, workspace)?[0], bytes)?,
            Filter::Echoes(echoes) => echoes.undo(self.set_aside(bytes, workspace)?[0], bytes)?,
            Filter::Wrap(wrap) => {
                let streams = self.set_aside(bytes, workspace)?;
                wrap.undo(streams[0], streams[1], bytes)?;
            }
            Filter::Patches => {
                let streams = self.set_aside(bytes, workspace)?;
                patches::undo(streams[0], [streams[1], streams[2], streams[3]], bytes)?;
            }
            Filter::Fields => {
                let streams = self.set_aside(bytes, workspace)?;
                fields::undo(streams[0], &streams[1..], bytes)?;
            }
        }
        Ok(())
    }

    /// Copies the streams to the workspace, so that `bytes` can be overwritten.
    fn set_aside<'w>(&self, bytes: &[u8], workspace: &'w mut Workspace) -> Result<Vec<&'w [u8]>> {
        let split =
            Split { main: self.len, sides: self.sides.iter().map(|side| side.len).collect() };
        let copy: &mut [u8] = workspace.lend(split.total())?;
        copy.copy_from_slice(&bytes[..copy.len()]);
        Ok(split.parts(copy))
    }
}
