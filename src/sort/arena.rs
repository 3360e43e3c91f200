//! One stretch of scratch space, from which the steps of a sort take their arrays.
//!
//! Which arrays grow large depends on the text. With a buffer for each, a worker would in time hold
//! the largest of every kind; here it holds no more than one block needs at one moment.

use bytemuck::Pod;

use crate::base::Fault;
use crate::sort::Workspace;

/// The space not yet taken.
pub struct Arena<'a>(&'a mut [u128]);

impl<'a> Arena<'a> {
    /// About `bytes` of `workspace`: aligning may cost a few.
    pub fn new(workspace: &'a mut Workspace, bytes: usize) -> Result<Self, Fault> {
        Ok(Self(bytemuck::pod_align_to_mut(workspace.lend::<u8>(bytes)?).1))
    }

    /// Takes `len` elements of arbitrary content.
    pub fn take<T: Pod>(&mut self, len: usize) -> &'a mut [T] {
        let units: usize = (len * size_of::<T>()).div_ceil(size_of::<u128>());
        let taken: &mut [u128] = self.0.split_off_mut(..units).expect("room for any text");
        bytemuck::cast_slice_mut(
            &mut bytemuck::cast_slice_mut::<_, u8>(taken)[..len * size_of::<T>()],
        )
    }

    /// All that is left, on loan: what is taken from it is free again afterwards.
    pub fn rest(&mut self) -> Arena<'_> {
        Arena(self.0)
    }
}
