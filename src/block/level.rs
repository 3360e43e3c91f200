//! What each level stands for.

/// A compression level, from 1 (fastest) to 9 (smallest).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

impl Level {
    /// The level used when none is named.
    pub const DEFAULT: Self = Self(5);

    /// The level with this number, if there is one.
    pub fn new(number: u32) -> Option<Self> {
        (1..=9).contains(&number).then_some(Self(number as u8))
    }

    /// The level's number.
    pub fn number(self) -> u32 {
        self.0.into()
    }

    /// The level's own block size, in bytes.
    pub fn block_size(self) -> usize {
        [1, 2, 1, 4, 8, 8, 16, 32, 64][usize::from(self.0) - 1] << 20
    }
}
