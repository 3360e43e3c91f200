//! libsais, in the place of [`super::sais::linear`]: it is linear too, and needs a fifth of the memory.
//! These are the only calls into C, and are made only while compressing.

use libsais::bwt::AuxIndicesSamplingRate;
use libsais::{BwtConstruction, LibsaisError, SuffixArrayConstruction};

use super::Workspace;
use super::sais::StartRows;
use crate::base::{Fault, Result};

/// Spare words after the suffix array; with them libsais takes its faster route on small texts.
const SPARE_WORDS: usize = 6 << 10;

/// The most bytes that a text of `len` bytes takes: the suffix array, and buckets of less than `len`.
pub fn memory(len: usize) -> usize {
    5 * len
}

/// The start of each suffix of `text`, in sorted order. A suffix sorts before its extensions.
pub fn suffix_array<'a>(text: &[u8], workspace: &'a mut Workspace) -> Result<&'a mut [u32]> {
    let words: &mut [i32] = workspace.lend(text.len() + SPARE_WORDS)?;
    SuffixArrayConstruction::for_text(text)
        .in_borrowed_buffer(words)
        .single_threaded()
        .run()
        .map_err(|error| out_of_memory(error, text.len()))?;
    Ok(bytemuck::cast_slice_mut(&mut words[..text.len()]))
}

/// As [`super::sais::linear::last_column`], for rows with a phase of 0.
pub fn last_column(text: &mut [u8], kept: StartRows, workspace: &mut Workspace) -> Result<()> {
    let StartRows { stride, rows, .. } = kept;
    let len = text.len();
    BwtConstruction::replace_text(text)
        .with_borrowed_temporary_array_buffer(workspace.lend::<i32>(len + SPARE_WORDS)?)
        .single_threaded()
        .with_aux_indices_in_buffer(
            AuxIndicesSamplingRate::new(stride as i32),
            bytemuck::cast_slice_mut(rows),
        )
        .run()
        .map(drop)
        .map_err(|error| out_of_memory(error, len))
}

/// With valid arguments, libsais fails only for want of its buckets: at most two bytes a byte.
fn out_of_memory(error: LibsaisError, len: usize) -> Fault {
    assert!(matches!(error, LibsaisError::OutOfMemory), "libsais refused its arguments: {error}");
    Fault::OutOfMemory { bytes: 2 * len }
}
