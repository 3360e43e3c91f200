//! Suffix sorting of any text in linear time: the only calls into C (libsais), and made only while compressing.
//!
//! The suffixes of `banana` in order start at 5 3 1 0 4 2.

use libsais::bwt::AuxIndicesSamplingRate;
use libsais::{BwtConstruction, LibsaisError, SuffixArrayConstruction};

use crate::base::{Crew, Fault, memory};

/// A few bytes for each byte of a block, which the stages borrow in turn.
#[derive(Default)]
pub struct Workspace {
    words: Vec<u32>,
    /// The threads that may help with the block.
    pub crew: Crew,
}

impl Workspace {
    /// Makes room for the full sort of `len` bytes, so that smaller loans before it move nothing.
    pub fn reserve(&mut self, len: usize) -> Result<(), Fault> {
        self.lend::<u32>(len + SPARE_WORDS).map(drop)
    }

    /// Lends `len` elements of arbitrary content. `T` is an integer of at most 32 bits.
    pub fn lend<T: bytemuck::Pod>(&mut self, len: usize) -> Result<&mut [T], Fault> {
        let words: usize = (len * size_of::<T>()).div_ceil(size_of::<u32>());
        Ok(&mut bytemuck::cast_slice_mut(memory::scratch(&mut self.words, words)?)[..len])
    }
}

/// Spare words after the suffix array; with them libsais takes its faster route on small texts.
const SPARE_WORDS: usize = 6 << 10;

/// The start of each suffix of `text`, in sorted order. A suffix sorts before its extensions.
pub fn suffix_array<'a>(text: &[u8], workspace: &'a mut Workspace) -> Result<&'a mut [u32], Fault> {
    let words: &mut [i32] = workspace.lend(text.len() + SPARE_WORDS)?;
    SuffixArrayConstruction::for_text(text)
        .in_borrowed_buffer(words)
        .single_threaded()
        .run()
        .map_err(|error| out_of_memory(error, text.len()))?;
    Ok(bytemuck::cast_slice_mut(&mut words[..text.len()]))
}

/// Replaces `text` by its last column without the marker, and fills `rows` with the rows of the
/// suffixes at 0, `stride`, 2 x `stride` and so on. `stride` is a power of two.
pub(super) fn last_column(
    text: &mut [u8],
    stride: usize,
    rows: &mut [u32],
    workspace: &mut Workspace,
) -> Result<(), Fault> {
    let len: usize = text.len();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn suffixes_come_in_the_order_of_a_naive_sort() {
        let mut workspace = Workspace::default();
        for text in inputs(100, 600) {
            let mut naive: Vec<u32> = (0..text.len() as u32).collect();
            naive.sort_by_key(|&start| &text[start as usize..]);
            assert_eq!(suffix_array(&text, &mut workspace).unwrap(), naive);
        }
    }
}
