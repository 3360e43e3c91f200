//! The filters as a recipe names them, and undoing them.

use crate::base::{Fault, memory, varint};
use crate::filter::columns::Columns;
use crate::filter::repeats::Repeats;
use crate::filter::samples::Samples;
use crate::filter::words::Words;
use crate::filter::x86;
use crate::sort::Workspace;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Filter {
    X86,
    Samples(Samples),
    Columns(Columns),
    Words(Words),
    Repeats(Repeats),
}

/// A filter, and the length of what it left. No filter makes a text longer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Step {
    pub filter: Filter,
    pub len: usize,
}

impl Step {
    pub fn write(&self, out: &mut Vec<u8>) {
        match &self.filter {
            Filter::X86 => out.push(1),
            Filter::Samples(samples) => {
                out.push(2);
                samples.write(out);
            }
            Filter::Columns(columns) => {
                out.push(3);
                columns.write(out);
            }
            Filter::Words(words) => {
                out.push(4);
                varint::write(out, self.len as u64);
                words.write(out);
            }
            Filter::Repeats(repeats) => {
                out.push(5);
                varint::write(out, self.len as u64);
                repeats.write(out);
            }
        }
    }

    /// Takes what follows `id` off `input`, for a filter that was given `len` bytes.
    pub fn read(id: u8, input: &mut &[u8], len: usize) -> Result<Self, Fault> {
        Ok(match id {
            1 => Self { len, filter: Filter::X86 },
            2 => Self { len, filter: Filter::Samples(Samples::read(input)?) },
            3 => Self { len, filter: Filter::Columns(Columns::read(input)?) },
            4 => Self {
                len: varint::read_up_to(input, len)?,
                filter: Filter::Words(Words::read(input)?),
            },
            5 => Self {
                len: varint::read_up_to(input, len)?,
                filter: Filter::Repeats(Repeats::read(input)?),
            },
            _ => return Err(Fault::Unsupported { stage: "filter", id }),
        })
    }
}

/// Turns the filtered text in `bytes` back into the block of `len` bytes.
pub fn undo(
    steps: &[Step],
    len: usize,
    bytes: &mut Vec<u8>,
    workspace: &mut Workspace,
) -> Result<(), Fault> {
    for (index, step) in steps.iter().enumerate().rev() {
        let len: usize = steps[..index].last().map_or(len, |before| before.len);
        match &step.filter {
            Filter::X86 => x86::undo(bytes),
            Filter::Samples(samples) => samples.undo(bytes),
            Filter::Columns(columns) => columns.undo(set_aside(bytes, len, workspace)?, bytes),
            Filter::Words(words) => words.undo(set_aside(bytes, len, workspace)?, bytes)?,
            Filter::Repeats(repeats) => repeats.undo(set_aside(bytes, len, workspace)?, bytes)?,
        }
    }
    Ok(())
}

/// Moves `bytes` to the workspace, and leaves room for `len` new ones.
fn set_aside<'a>(
    bytes: &mut Vec<u8>,
    len: usize,
    workspace: &'a mut Workspace,
) -> Result<&'a [u8], Fault> {
    let copy: &mut [u8] = workspace.lend(bytes.len())?;
    copy.copy_from_slice(bytes);
    memory::resize(bytes, len)?;
    Ok(copy)
}
