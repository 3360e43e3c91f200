//! What each level stands for.

use super::recipe::{Coder, Sort, Stages};
use crate::entropy::aware;
use crate::filter::words::Tokens;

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
    fn row(self) -> (usize, Tokens, MinRepeats, Sort, Coder, usize, Effort) {
        use {Coder::*, Sort::{Full, Packed}, Tokens::*};
        let repeats = |lzp, lz77| MinRepeats { lzp, lz77, lzp_in_words: false };
        let in_words = |lzp, lz77| MinRepeats { lzp, lz77, lzp_in_words: true };
        match self.0 {
            1 => ( 2, Spaced,  repeats( 16,  20), Packed, Huffman,  1, Effort::LEAST),
            2 => ( 1, Spaced,  repeats( 12,  32), Full,   Huffman,  1, Effort::LESS),
            3 => ( 1, Spaced,  repeats( 20,  64), Full,   Huffman,  2, Effort::LESS),
            4 => ( 2, Spaced,  repeats( 32,  96), Full,   Huffman,  3, Effort::USUAL),
            5 => ( 4, Spaced,  repeats( 48, 128), Full,   Huffman,  4, Effort::USUAL),
            6 => ( 8, Spaced,  repeats( 48, 128), Full,   Linear,   0, Effort::MORE),
            7 => (16, Letters, repeats( 96, 192), Full,   Linear,   0, Effort::MORE),
            8 => (16, Letters, in_words(96, 192), Full,   Logistic, 0, Effort::MOST),
            _ => (64, Letters, repeats(255, 320), Full,   Aware,    0, Effort::MOST),
        }
    }

    /// The settings for a block of `len` bytes. Unless `modern`, release 1.0 can read what they make.
    pub(super) fn settings(self, len: usize, modern: bool) -> Settings {
        let (_, words, repeats, sort, coder, rounds, effort) = self.row();
        let coder = match (coder, modern) {
            (Coder::Linear, false) => Coder::Quick,
            (Coder::Logistic | Coder::Aware, false) => Coder::Mixing,
            (Coder::Aware, true) if len > aware::MAX_LEN => Coder::Logistic,
            _ => coder,
        };
        let stages = Stages { sort: if modern { sort } else { Sort::Full }, coder };
        Settings {
            words,
            repeats,
            stages,
            rounds,
            effort,
            modern,
            own_sort: stages.sort,
            is_trial: false,
        }
    }
}

/// What a level asks of each stage.
#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    /// Which tokens of a text get codes.
    pub words: Tokens,
    pub repeats: MinRepeats,
    pub stages: Stages,
    /// How often the Huffman tables are fitted to a sample.
    pub rounds: usize,
    pub effort: Effort,
    /// Whether methods that release 1.0 lacks may be used.
    pub modern: bool,
    /// The level's sort, whichever the text gets. Side streams keep to it.
    pub own_sort: Sort,
    /// Whether only the size is wanted, and that of a sample.
    pub is_trial: bool,
}

impl Settings {
    /// Quicker settings that rank filters in about the same order.
    pub fn for_trial(self) -> Self {
        let coder = match self.stages.coder {
            Coder::Mixing => Coder::Quick,
            Coder::Logistic | Coder::Aware => Coder::Linear,
            coder => coder,
        };
        Self { stages: Stages { coder, ..self.stages }, rounds: 1, is_trial: true, ..self }
    }

    /// The level's stages with another sort, and the nearest coder that goes with it.
    pub fn sorted_by(self, sort: Sort) -> Stages {
        let coder = match (sort, self.stages.coder) {
            (Sort::Full, coder) => coder,
            (Sort::None, Coder::Huffman) => Coder::Unranked,
            (_, Coder::Aware) => Coder::Logistic,
            (_, coder) => coder,
        };
        Stages { sort, coder }
    }
}

/// The shortest repeats to remove: shorter ones save more time, but cost size.
#[derive(Debug, Clone, Copy)]
pub(super) struct MinRepeats {
    /// For the repeats filter, which serves side streams and release 1.0.
    pub lzp: u8,
    /// For exact matches of the patches filter, which is faster but must pay for each distance.
    pub lz77: u16,
    /// Whether a text of word codes gets LZP. Its contexts predict its repeats, which saves up to 0.5%.
    pub lzp_in_words: bool,
}

impl MinRepeats {
    pub fn at_least(self, len: u8) -> Self {
        Self { lzp: self.lzp.max(len), lz77: self.lz77.max(2 * u16::from(len)), ..self }
    }
}

/// How much time the choice of filters may take.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    /// The largest sample of a trial is one byte in this many,
    pub trial_share: usize,
    /// or the whole text if it is no longer than this.
    pub whole_trial_len: usize,
    /// Fields are planned on one byte in this many, and on so many bytes at least.
    pub fields_share: usize,
    pub fields_floor: usize,
    /// They are tried if they promise to save one byte in this many.
    pub least_saving: usize,
    pub zeal: Zeal,
}

/// Which gains are worth a trial or a slow filter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Zeal {
    /// Only those of tens of percent.
    Hasty,
    Usual,
    /// Even those of a few percent.
    Thorough,
}

#[rustfmt::skip]
impl Effort {
    const LEAST: Self = Self { trial_share: 48, whole_trial_len: 0,        fields_share: 64, fields_floor:  16 << 10, least_saving:    32, zeal: Zeal::Hasty };
    const LESS:  Self = Self { trial_share: 48, whole_trial_len: 0,        fields_share: 32, fields_floor:  32 << 10, least_saving:   128, zeal: Zeal::Usual };
    const USUAL: Self = Self { trial_share: 16, whole_trial_len: 0,        fields_share: 48, fields_floor:  64 << 10, least_saving:   128, zeal: Zeal::Usual };
    const MORE:  Self = Self { trial_share:  8, whole_trial_len: 64 << 10, fields_share: 32, fields_floor: 128 << 10, least_saving:  2000, zeal: Zeal::Thorough };
    const MOST:  Self = Self { trial_share:  4, whole_trial_len: 1 << 20,  fields_share: 32, fields_floor: 256 << 10, least_saving: 10000, zeal: Zeal::Thorough };

    pub fn is_thorough(self) -> bool {
        self.zeal == Zeal::Thorough
    }
}
