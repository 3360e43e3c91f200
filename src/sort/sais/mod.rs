//! The suffix sort: induced sorting, after Nong, Zhang and Chan (SA-IS).
//!
//! A suffix is *L-type* if it is greater than the next one, and otherwise *S-type*. An *LMS* suffix
//! is an S-type one after an L-type one: `banana` has them at 1 and 3. About a third of a text's
//! suffixes are LMS (`types`), and from their order follows that of the rest (`induce`).
//!
//! There are two ways to that order. [`quick`] sorts the LMS suffixes by their bytes (`by_keys`,
//! `ties`), which is about twice as fast on text that the filters have left, and gives up on text
//! with many long repeats. [`linear`] takes any text: it `names` the LMS substrings, and recurses.

mod by_keys;
mod doubling;
mod induce;
pub mod linear;
mod matches;
mod names;
pub mod quick;
mod text;
mod ties;
mod types;

pub use induce::StartRows;

/// A byte, or in a reduced text the name of an LMS substring. Its index is what it is sorted by.
pub trait Symbol: bytemuck::Pod + Into<u32> {
    #[inline(always)]
    fn index(self) -> usize {
        self.into() as usize
    }
}

impl<T: bytemuck::Pod + Into<u32>> Symbol for T {}

#[cfg(test)]
mod tests;
