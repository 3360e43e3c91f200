//! A hash table for estimates: keys that collide share a slot, and the caller tells them apart.

use crate::base::GOLDEN;

pub struct Slots<T> {
    slots: Vec<T>,
    shift: u32,
}

impl<T: Clone + Default> Slots<T> {
    /// A table in which few of so many `keys` collide.
    pub fn new(keys: usize) -> Self {
        let len = (4 * keys).next_power_of_two().max(2);
        Self { slots: vec![T::default(); len], shift: u64::BITS - len.ilog2() }
    }

    #[inline(always)]
    pub fn at(&mut self, key: u64) -> &mut T {
        &mut self.slots[(key.wrapping_mul(GOLDEN) >> self.shift) as usize]
    }
}
