//! The numbers by which a recipe is chosen at every level. Those that differ by level are in `level`,
//! and those that cut a block up are in `sections`.

use crate::block::recipe::Sort;

/// A part of a length.
#[derive(Debug, Clone, Copy)]
pub struct Fraction(usize, usize);

impl Fraction {
    pub const fn one_in(count: usize) -> Self {
        Self(1, count)
    }

    pub fn of(self, len: usize) -> usize {
        len / self.1 * self.0
    }
}

// What is left alone.

/// Bytes. On less, measuring takes longer than sorting, and a filter barely repays its header.
pub const MIN_FILTERED_LEN: usize = 16 << 10;
/// Bytes. A shorter side stream would not repay the head of a code.
pub const MIN_CODED_SIDE: usize = 48;
/// A block is stored if its bytes' counts save less than this, and so do its long matches. A larger
/// part would spare more blocks the sort, and cost them that much.
pub const NOISE_SAVING: Fraction = Fraction::one_in(200);
/// Thousandths of a bit a byte. A sample of noise shows this entropy: being finite, it falls short of 8 bits.
pub const NOISE_ENTROPY: u64 = 7950;
/// Different pairs of neighbours in 64 KiB. Noise has 3% more, and with fewer an order-1 model gains.
pub const NOISE_PAIRS: u32 = 40_200;
/// Percent of the bytes that are not zero. With more control codes, data gets the filters for binaries.
pub const MAX_CONTROL_CODES: usize = 1;
/// Percent of its order-0 cost. A side stream that its context brings below this is worth the time of a sort.
pub const CONTEXT_COST: u64 = 97;

// What a filter must save.

/// A filter that promises to save more needs no trial, which would take as long as the filter does.
pub const SURE_SAVING: Fraction = Fraction::one_in(200);
/// With less of a text in long matches, removing them costs more time than it saves the sort.
pub const MIN_MATCHED: Fraction = Fraction::one_in(16);
/// Removing long matches must save this, to pay for the contexts that it breaks.
pub const MIN_MATCH_SAVING: Fraction = Fraction::one_in(32);
/// Approximate matches must save this, or exact ones do their job faster.
pub const MIN_APPROXIMATE_SAVING: Fraction = Fraction::one_in(24);
/// With less of a text new, the distances of exact matches would be most of the cost, and LZP has none.
pub const MIN_NEW: Fraction = Fraction::one_in(6);
/// Bytes. A skeleton is all matches of middling length, which the sort codes best, so only longer ones go.
pub const MIN_SKELETON_MATCH: u8 = u8::MAX;
/// Word codes may leave this. They cost a little size where they shorten the text less.
pub const MAX_CODED_TEXT: Fraction = Fraction(7, 8);
/// Codes for the cells of a table cost more size than those for letters do, and so may leave only this.
pub const MAX_CODED_CELLS: Fraction = Fraction(2, 5);
/// The same for release 1.0, which has no better filter for a table.
pub const MAX_CODED_CELLS_1_0: Fraction = Fraction::one_in(2);

// Samples.

/// Bytes. A plan looks at no more, whose memory is allowed for.
pub const MAX_PLAN_SAMPLE: usize = 512 << 10;
/// Below the thorough levels, a level's least sample gives way to this on a short text, which saves time.
pub const SHORT_PLAN_SAMPLE: Fraction = Fraction::one_in(4);
/// A trial's first sample. A larger one would decide more at once, and slow every trial down.
pub const FIRST_SAMPLE: Fraction = Fraction::one_in(48);
/// Each further sample is so many times the last. Smaller steps would take more rounds.
pub const SAMPLE_GROWTH: usize = 4;
/// Bytes. A smaller sample would be mostly tables.
pub const MIN_SAMPLE: usize = 12 << 10;
/// Bytes. A larger sample would need memory that `scratch_memory` does not allow for.
pub const MAX_SAMPLE: usize = 1 << 20;
/// More pieces see more of the text, but cut more of its contexts and matches.
pub const SAMPLE_PIECES: usize = 4;
/// So many candidates stay beside the best for a larger sample, at the cost of compressing that in each way.
pub const MAX_RIVALS: usize = 2;
/// Percent. A lead of less on a small sample may be gone on a larger one.
pub const DOUBT: usize = 3;
/// The same for the layouts of binary data, which vary most.
pub const LAYOUT_DOUBT: usize = 15;
/// Bytes. Channels in a longer record are unlike, so each gets its own planes. Those of a sound share theirs.
pub const MAX_SHARED_PERIOD: usize = 4;

/// Thousandths. How much worse `sort` does on a text than on half of it, beside the full sort, which
/// learns from far-off contexts.
pub fn trial_bias(sort: Sort) -> i64 {
    match sort {
        Sort::None => 10,
        Sort::Packed => 1,
        _ => 0,
    }
}
