//! One stretch of scratch space, from which the stages and the steps of a sort take their arrays.
//!
//! Which arrays grow large depends on the text. With a buffer for each, a worker would in time hold
//! the largest of every kind; here it holds no more than one block needs at one moment.

use bytemuck::Pod;

use crate::base::{Crew, Result, memory};

/// A few bytes for each byte of a block, which the stages borrow in turn.
#[derive(Default)]
pub struct Workspace {
    words: Vec<u32>,
    /// The threads that may help with the block.
    pub crew: Crew,
}

impl Workspace {
    /// Makes room for a word for each of `len` bytes and a few more, so that smaller loans before it move nothing.
    pub fn reserve(&mut self, len: usize) -> Result<()> {
        self.lend::<u32>(len + (8 << 10)).map(drop)
    }

    /// Lends `len` elements of arbitrary content. `T` is an integer of at most 32 bits.
    pub fn lend<T: bytemuck::Pod>(&mut self, len: usize) -> Result<&mut [T]> {
        let words = (len * size_of::<T>()).div_ceil(size_of::<u32>());
        Ok(&mut bytemuck::cast_slice_mut(memory::scratch(&mut self.words, words)?)[..len])
    }
}

/// The part of a workspace that is not yet taken.
pub struct Arena<'a>(&'a mut [u128]);

impl<'a> Arena<'a> {
    /// About `bytes` of `workspace`: aligning may cost a few.
    pub fn new(workspace: &'a mut Workspace, bytes: usize) -> Result<Self> {
        Ok(Self(bytemuck::pod_align_to_mut(workspace.lend::<u8>(bytes)?).1))
    }

    /// Takes `len` elements of arbitrary content.
    pub fn take<T: Pod>(&mut self, len: usize) -> &'a mut [T] {
        let units = (len * size_of::<T>()).div_ceil(size_of::<u128>());
        let taken = self.0.split_off_mut(..units).expect("room for any text");
        bytemuck::cast_slice_mut(
            &mut bytemuck::cast_slice_mut::<_, u8>(taken)[..len * size_of::<T>()],
        )
    }

    /// All that is left, on loan: what is taken from it is free again afterwards.
    pub fn rest(&mut self) -> Arena<'_> {
        Arena(self.0)
    }
}
