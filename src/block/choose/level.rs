//! What each level stands for.

use super::thresholds::{Fraction, MAX_PLAN_SAMPLE, MIN_PLAN_SAMPLE, SHORT_PLAN_SAMPLE};
use crate::base::Release;
use crate::block::recipe::writer::Coding;
use crate::block::recipe::{Coder, MAX_PIECE_LEN, Sort, Stages};
use crate::filter::{Brief, Effort, Tokens};

/// A compression level, from 1 (fastest) to 9 (smallest).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u8);

/// What a level asks of each stage.
#[derive(Debug, Clone, Copy)]
pub struct Preset {
    block_mib: usize,
    pub sort: Sort,
    /// That of the streams that filters leave, whose contexts are mostly short.
    pub stream_sort: Sort,
    /// The form that the full sort takes in a long text.
    full_sort: Sort,
    coder: Coder,
    /// How often the Huffman tables are fitted to a sample.
    rounds: usize,
    /// Which tokens of a text get codes.
    pub tokens: Tokens,
    /// The shortest matches to remove, in bytes: shorter ones save more time, but cost size. LZP serves
    /// side streams and release 1.0. LZ77 is faster, but must pay for each distance.
    pub min_lzp: u8,
    pub min_lz77: usize,
    /// The same for a skeleton. That is all matches of middling length, which the full sort codes best.
    pub min_skeleton_lz77: usize,
    /// Whether a text of word codes gets LZP. Its contexts predict its matches, which saves up to 0.5%.
    pub lzp_after_codes: bool,
    pub search: Search,
}

/// How much time the choice of filters may take.
#[derive(Debug, Clone, Copy)]
pub struct Search {
    pub effort: Effort,
    /// The largest sample of a trial.
    pub trial_sample: Fraction,
    /// It may be so many bytes in any case.
    pub whole_trial_len: usize,
    /// The sample of a slow plan, and the least bytes of that.
    plan_sample: Fraction,
    min_plan_sample: usize,
    /// What such a plan must promise to save.
    min_saving: Fraction,
    /// Whether one that falls a little short gets a trial.
    may_be_doubtful: bool,
}

const QUICKEST: Search = Search {
    effort: Effort::Fast,
    trial_sample: Fraction::one_in(48),
    whole_trial_len: 0,
    plan_sample: Fraction::one_in(64),
    min_plan_sample: 16 << 10,
    min_saving: Fraction::one_in(32),
    may_be_doubtful: false,
};
/// Levels 2 to 4 share their blocks and their samples, so that none loses to a lower one by chance.
const QUICK: Search = Search {
    effort: Effort::Quick,
    trial_sample: Fraction::one_in(12),
    min_plan_sample: 48 << 10,
    min_saving: Fraction::one_in(128),
    may_be_doubtful: true,
    ..QUICKEST
};
const USUAL: Search = Search {
    effort: Effort::Usual,
    plan_sample: Fraction::one_in(48),
    min_plan_sample: 64 << 10,
    ..QUICK
};
const WIDE: Search = Search {
    effort: Effort::Thorough,
    whole_trial_len: 64 << 10,
    plan_sample: Fraction::one_in(32),
    min_plan_sample: 128 << 10,
    min_saving: Fraction::one_in(2000),
    ..USUAL
};
const WIDEST: Search = Search {
    trial_sample: Fraction::one_in(2),
    whole_trial_len: 1 << 20,
    min_saving: Fraction::one_in(10_000),
    ..WIDE
};

const FIVE: Preset = Preset {
    block_mib: 4,
    sort: Sort::Full,
    stream_sort: Sort::Full,
    full_sort: Sort::Strided,
    coder: Coder::Laned,
    rounds: 3,
    tokens: Tokens::Spaced,
    min_lzp: 48,
    min_lz77: 96,
    min_skeleton_lz77: 256,
    lzp_after_codes: false,
    search: USUAL,
};
const FOUR: Preset = Preset {
    block_mib: 2,
    stream_sort: Sort::Packed,
    rounds: 2,
    min_lzp: 32,
    min_lz77: 80,
    min_skeleton_lz77: 192,
    search: QUICK,
    ..FIVE
};
const THREE: Preset = Preset {
    full_sort: Sort::Piecewise,
    min_lzp: 20,
    min_lz77: 32,
    min_skeleton_lz77: 48,
    search: Search { effort: Effort::Fast, ..QUICK },
    ..FOUR
};
const TWO: Preset =
    Preset { sort: Sort::Packed, rounds: 3, min_lzp: 16, min_skeleton_lz77: 96, ..THREE };
const ONE: Preset = Preset { rounds: 1, search: QUICKEST, ..TWO };
const SIX: Preset = Preset {
    block_mib: 8,
    coder: Coder::Linear,
    min_lz77: 160,
    min_skeleton_lz77: 510,
    search: Search { whole_trial_len: 0, ..WIDE },
    ..FIVE
};
const SEVEN: Preset = Preset {
    block_mib: 16,
    tokens: Tokens::Letters,
    min_lzp: 96,
    min_lz77: 192,
    search: WIDE,
    ..SIX
};
const EIGHT: Preset =
    Preset { coder: Coder::Logistic, lzp_after_codes: true, search: WIDEST, ..SEVEN };
const NINE: Preset = Preset {
    block_mib: 64,
    coder: Coder::LongAware,
    min_lzp: 255,
    min_lz77: 320,
    search: WIDEST,
    ..SEVEN
};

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
        self.preset().block_mib << 20
    }

    fn preset(self) -> Preset {
        [ONE, TWO, THREE, FOUR, FIVE, SIX, SEVEN, EIGHT, NINE][usize::from(self.0) - 1]
    }

    /// The settings for a block of `len` bytes that `release` is to read.
    pub(super) fn settings(self, len: usize, release: Release) -> Settings {
        let wanted = Settings { preset: self.preset(), release, is_trial: false };
        let Preset { sort, coder, .. } = wanted.preset;
        let Stages { sort, coder } = wanted.allowed(Stages { sort, coder });
        let coder = if len > coder.row().max_len { coder.row().general } else { coder };
        let stream_sort = wanted.allowed(Stages { sort: wanted.preset.stream_sort, coder }).sort;
        Settings { preset: Preset { sort, stream_sort, coder, ..wanted.preset }, ..wanted }
    }
}

/// A preset, as it applies to one text.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub preset: Preset,
    pub release: Release,
    pub is_trial: bool,
}

impl Settings {
    pub fn effort(self) -> Effort {
        self.preset.search.effort
    }

    /// The most bytes of a block of `len` that are sorted at once.
    pub fn sorted_len(self, len: usize) -> usize {
        if self.preset.full_sort == Sort::Piecewise { len.min(MAX_PIECE_LEN) } else { len }
    }

    /// Quicker settings that rank filters in about the same order.
    pub fn for_trial(self) -> Self {
        Self { is_trial: true, ..self }
    }

    /// What a filter is told when it is asked about a text of `len` bytes.
    pub fn brief(self, len: usize) -> Brief {
        let Search { effort, plan_sample, min_plan_sample, min_saving, .. } = self.preset.search;
        let least = match effort {
            Effort::Thorough => min_plan_sample,
            _ => min_plan_sample.min(SHORT_PLAN_SAMPLE.of(len)),
        };
        Brief {
            release: self.release,
            effort,
            sample_len: plan_sample.of(len).max(least).clamp(MIN_PLAN_SAMPLE, MAX_PLAN_SAMPLE),
            min_saving: min_saving.of(len),
            may_be_doubtful: self.preset.search.may_be_doubtful,
            min_match: self.preset.min_lzp,
            tokens: self.preset.tokens,
            has_long_contexts: self.preset.sort == Sort::Full,
            record_len: None,
            is_skeleton: false,
        }
    }

    /// How to end a text of `len` bytes by `sort`, with the nearest coder that goes with that.
    pub fn stages(self, sort: Sort, len: usize) -> Stages {
        let coder = match (sort, self.preset.coder) {
            (Sort::Full, coder) => coder,
            (Sort::None, Coder::Huffman | Coder::Laned) => Coder::LanedUnranked,
            (_, coder) => coder.row().general,
        };
        // Beside a slower coder, the time of the inverse does not count.
        let is_quick = matches!(coder, Coder::Laned | Coder::Linear) && !self.is_trial;
        let mut sort = if sort == Sort::Full && is_quick { self.preset.full_sort } else { sort };
        while len < sort.row().min_len && !self.is_trial {
            sort = sort.row().general;
        }
        Stages { sort, coder }
    }

    /// `stages`, or what stands in for them in the release.
    pub fn allowed(self, mut stages: Stages) -> Stages {
        while stages.sort.row().since > self.release {
            stages.sort = stages.sort.row().general;
        }
        while stages.coder.row().since > self.release {
            stages.coder = stages.coder.row().older;
        }
        stages
    }

    pub fn coding(self, stages: Stages) -> Coding {
        let quick = Stages { coder: stages.coder.row().in_trials, ..stages };
        match self.is_trial {
            true => Coding { stages: quick, rounds: 1, is_trial: true },
            // Without a sort, the groups differ in little but their spread, which the first round finds.
            false if stages.sort == Sort::None => Coding { stages, rounds: 1, is_trial: false },
            false => Coding { stages, rounds: self.preset.rounds, is_trial: false },
        }
    }
}
