//! What each level stands for.

use super::recipe::{Coder, Sort};
use crate::filter::words::Tokens;
use crate::sort::bounded::Order;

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
        self.settings().block_size
    }

    /// The one table from levels to recipes.
    #[rustfmt::skip]
    pub(super) fn settings(self) -> Settings {
        use {Coder::*, Order::*, Sort::*, Tokens::*};
        let (mebibytes, words, min_repeat, sort, coder, rounds) = match self.0 {
            1 => ( 1, Spaced,   16, Bounded(Four), Huffman, 1),
            2 => ( 1, Spaced,   16, Bounded(Six),  Huffman, 2),
            3 => ( 1, Spaced,   20, Full,          Huffman, 2),
            4 => ( 2, Spaced,   32, Full,          Huffman, 3),
            5 => ( 4, Spaced,   48, Full,          Huffman, 4),
            6 => ( 8, Spaced,   48, Full,          Quick,   0),
            7 => (16, Letters,  96, Full,          Quick,   0),
            8 => (16, Letters,  96, Full,          Mixing,  0),
            _ => (64, Letters, 255, Full,          Mixing,  0),
        };
        Settings { block_size: mebibytes << 20, words, min_repeat, sort, coder, rounds }
    }
}

/// What a level asks of each stage.
#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    pub block_size: usize,
    /// Which tokens of a text get codes.
    pub words: Tokens,
    /// The shortest repeat to remove: shorter ones save more time, but cost size.
    pub min_repeat: u8,
    pub sort: Sort,
    pub coder: Coder,
    /// How often the Huffman tables are fitted to a sample.
    pub rounds: usize,
}
