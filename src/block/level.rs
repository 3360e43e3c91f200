//! What each level stands for.

use super::recipe::{Coder, Sort, Stages};
use crate::entropy::aware;
use crate::filter::words::Tokens;
use crate::sort::bounded::Order;

/// A compression level, from 1 (fastest) to 9 (smallest).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

impl Level {
    pub const DEFAULT: Self = Self(5);

    pub fn new(number: u32) -> Option<Self> {
        (1..=9).contains(&number).then_some(Self(number as u8))
    }

    pub fn number(self) -> u32 {
        self.0.into()
    }

    /// The level's own block size, in bytes.
    pub fn block_size(self) -> usize {
        self.row().0 << 20
    }

    /// The one table from levels to recipes. Its first column is the block size in mebibytes.
    #[rustfmt::skip]
    fn row(self) -> (usize, Tokens, u8, Sort, Coder, usize, Effort) {
        use {Coder::*, Order::*, Sort::{Bounded, Full}, Tokens::*};
        match self.0 {
            1 => ( 1, Spaced,   16, Bounded(Four), Huffman, 1, Effort::LEAST),
            2 => ( 1, Spaced,   16, Bounded(Six),  Huffman, 2, Effort::LEAST),
            3 => ( 1, Spaced,   20, Full,          Huffman, 2, Effort::LEAST),
            4 => ( 2, Spaced,   32, Full,          Huffman, 3, Effort::USUAL),
            5 => ( 4, Spaced,   48, Full,          Huffman, 4, Effort::USUAL),
            6 => ( 8, Spaced,   48, Full,          Quick,   0, Effort::MORE),
            7 => (16, Letters,  96, Full,          Quick,   0, Effort::MORE),
            8 => (16, Letters,  96, Full,          Mixing,  0, Effort::MOST),
            _ => (64, Letters, 255, Full,          Aware,   0, Effort::MOST),
        }
    }

    /// The settings for a block of `len` bytes. Unless `modern`, release 1.0 can read what they make.
    pub(super) fn settings(self, len: usize, modern: bool) -> Settings {
        let (_, words, min_repeat, sort, coder, rounds, effort) = self.row();
        let too_much = coder == Coder::Aware && (len > aware::MAX_LEN || !modern);
        let stages = Stages { sort, coder: if too_much { Coder::Mixing } else { coder } };
        Settings { words, min_repeat, stages, rounds, effort, modern }
    }
}

/// What a level asks of each stage.
#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    /// Which tokens of a text get codes.
    pub words: Tokens,
    /// The shortest repeat to remove: shorter ones save more time, but cost size.
    pub min_repeat: u8,
    pub stages: Stages,
    /// How often the Huffman tables are fitted to a sample.
    pub rounds: usize,
    pub effort: Effort,
    /// Whether methods that release 1.0 lacks may be used.
    pub modern: bool,
}

impl Settings {
    /// Quicker settings that rank filters in about the same order.
    pub fn for_trial(self) -> Self {
        let coder = match self.stages.coder {
            Coder::Mixing | Coder::Aware => Coder::Quick,
            coder => coder,
        };
        Self { stages: Stages { coder, ..self.stages }, rounds: 1, ..self }
    }

    /// The level's stages with another sort, and the nearest coder that goes with it.
    pub fn sorted_by(self, sort: Sort) -> Stages {
        let coder = match (sort, self.stages.coder) {
            (Sort::Full, coder) => coder,
            (Sort::None, Coder::Huffman) => Coder::Unranked,
            (_, Coder::Aware) => Coder::Mixing,
            (_, coder) => coder,
        };
        Stages { sort, coder }
    }
}

/// How much time the choice of filters may take.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    /// The largest sample of a trial is one byte in this many,
    pub trial_share: usize,
    /// or the whole text if it is no longer than this.
    pub whole_trial_len: usize,
    /// Fields are planned on this many bytes at least.
    pub fields_floor: usize,
    /// They are tried if they promise to save one byte in this many.
    pub least_saving: usize,
    /// Whether a gain of a few percent is worth a trial or a slow filter.
    pub thorough: bool,
}

#[rustfmt::skip]
impl Effort {
    const LEAST: Self = Self { trial_share: 48, whole_trial_len: 0,        fields_floor:  32 << 10, least_saving:   128, thorough: false };
    const USUAL: Self = Self { trial_share: 16, whole_trial_len: 0,        fields_floor:  64 << 10, least_saving:   128, thorough: false };
    const MORE:  Self = Self { trial_share:  8, whole_trial_len: 64 << 10, fields_floor: 128 << 10, least_saving:  2000, thorough: true };
    const MOST:  Self = Self { trial_share:  4, whole_trial_len: 1 << 20,  fields_floor: 256 << 10, least_saving: 10000, thorough: true };
}
