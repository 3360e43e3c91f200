//! One stretch of scratch space, from which the stages and the steps of a sort take their arrays.
//!
//! Which arrays grow large depends on the text. With a buffer for each, a worker would in time hold
//! the largest of every kind; here it holds no more than one block needs at one moment.

use std::cmp::Reverse;

use bytemuck::Pod;

use crate::base::{Buffers, Result, ThreadBudget, memory};

/// The bytes to sort or to decode that are worth a helper.
const MIN_SPREAD: usize = 8 << 10;

/// A few bytes for each byte of a block, which the stages borrow in turn.
#[derive(Default)]
pub struct Workspace {
    buffers: Buffers,
    /// The threads that may help with the block.
    pub budget: ThreadBudget,
}

impl Workspace {
    /// Does one block's `job` with a permit of `budget`, and counts whatever progress it has left.
    pub fn for_job<R>(budget: &ThreadBudget, job: impl FnOnce(&mut Self) -> R) -> R {
        let result = budget.with_permit(|buffers| Self::around(buffers, budget, job));
        budget.progress.finish();
        result
    }

    /// The results of `work` on each of `items`, in order. A helper has a workspace of its own.
    /// The items that are largest by `size` go first, so that the threads end together.
    pub fn spread<T: Send, R: Send>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        size: impl Fn(&T) -> usize,
        work: impl Fn(T, &mut Self) -> R + Sync,
    ) -> Vec<R> {
        let mut items: Vec<(usize, T)> = items.into_iter().enumerate().collect();
        items.sort_by_key(|(_, item)| Reverse(size(item)));
        // Small items are done before a thread would have started.
        let others: usize = items.iter().skip(1).map(|(_, item)| size(item)).sum();
        let budget = self.budget.clone();
        let work = |(place, item), workspace: &mut Self| (place, work(item, workspace));
        let help = |item, buffers: &mut _| Self::around(buffers, &budget, |own| work(item, own));
        let mut results: Vec<(usize, R)> = match others < MIN_SPREAD {
            true => items.into_iter().map(|item| work(item, self)).collect(),
            false => budget.map_with(items, |item| work(item, self), help),
        };
        results.sort_by_key(|&(place, _)| place);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn around<R>(
        buffers: &mut Buffers,
        budget: &ThreadBudget,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let mut workspace = Self { buffers: std::mem::take(buffers), budget: budget.clone() };
        let result = work(&mut workspace);
        *buffers = workspace.buffers;
        result
    }

    /// Lends `work` a buffer for a block's bytes, of arbitrary content, beside the workspace.
    pub fn with_text<R>(&mut self, work: impl FnOnce(&mut Vec<u8>, &mut Self) -> R) -> R {
        let mut text = std::mem::take(&mut self.buffers.text);
        let result = work(&mut text, self);
        self.buffers.text = text;
        result
    }

    /// Makes room for a word for each of `len` bytes and a few more, so that smaller loans before it move nothing.
    pub fn reserve(&mut self, len: usize) -> Result<()> {
        self.lend::<u32>(len + (8 << 10)).map(drop)
    }

    /// Whether so many bytes can be lent without allocating.
    pub fn holds(&self, bytes: usize) -> bool {
        bytes <= size_of_val(&self.buffers.words[..])
    }

    /// Lends `len` elements of arbitrary content. `T` is an integer of at most 32 bits.
    pub fn lend<T: bytemuck::Pod>(&mut self, len: usize) -> Result<&mut [T]> {
        let words = (len * size_of::<T>()).div_ceil(size_of::<u32>());
        Ok(&mut bytemuck::cast_slice_mut(memory::scratch(&mut self.buffers.words, words)?)[..len])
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
