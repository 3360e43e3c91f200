//! The numbers by which a recipe is chosen at every level. Those that differ by level are in `level`,
//! and those that cut a block up are in `sections`.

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

/// Bytes. On less, a filter does not repay its header.
pub const MIN_FILTERED_LEN: usize = 512;
/// Bytes. Less seldom has long matches that repay their streams, and so loses them only after a trial.
pub const MIN_MATCHED_LEN: usize = 8 << 10;
/// Bytes. On less, word codes save the sort less time than they take, and
/// what looks like text is not asked whether it is an array.
pub const MIN_SHORTENED_LEN: usize = 16 << 10;
/// Bytes. A shorter side stream would not repay the head of a code.
pub const MIN_CODED_SIDE: usize = 48;
/// A block is stored if its bytes' counts save less than this, and so do its long matches. A larger
/// part would spare more blocks the sort, and cost them that much.
pub const NOISE_SAVING: Fraction = Fraction::one_in(200);
/// Thousandths of a bit a byte. A sample of noise shows this entropy: being finite, it falls short of 8 bits.
pub const NOISE_ENTROPY: u64 = 7950;
/// Bytes. The pieces in which that is measured.
pub const NOISE_PIECE: usize = 4 << 10;
/// Thousandths of a bit, for eight bits of a packed stream. A Huffman code of as much is no shorter.
pub const FLAT_ENTROPY: u64 = 7900;
/// Bits a byte. With less, the repeats of a stream without context are runs, which its coder takes.
pub const SPARSE_ENTROPY: u64 = 2;
/// Different pairs of neighbours in 64 KiB. Noise has 3% more, and with fewer an order-1 model gains.
pub const NOISE_PAIRS: u32 = 40_200;
/// Percent of the bytes that are not zero. With more control codes, data is not surely text.
pub const MAX_CONTROL_CODES: usize = 1;
/// So many kinds of control code may be commoner in text: delimiters, escapes, backspaces.
pub const CONTROL_KINDS: usize = 4;
/// Percent of its order-0 cost. A stream that its context brings below this is worth the time of a sort.
pub const CONTEXT_COST: u64 = 97;
/// Bytes. A shorter stream without such context gets no trial of the sort below the thorough levels,
/// since its sample would be too large a part of it.
pub const MIN_TRIED_STREAM: usize = 192 << 10;
/// The same for a plane, whose context is harder to see.
pub const MIN_TRIED_PLANE: usize = 48 << 10;

/// Bytes. A text of several kinds is encoded both in sections and whole, unless it is longer.
pub const MAX_TWICE_ENCODED: usize = 1 << 20;
/// With more of it in records of one width, a block is one array.
pub const ONE_ARRAY: Fraction = Fraction(3, 4);

// What a filter must save.

/// A filter that promises to save more needs no trial, which would take as long as the filter does.
pub const SURE_SAVING: Fraction = Fraction::one_in(200);
/// Bytes. It must promise so many more, since on a short text its tables weigh more than it can foresee.
pub const SURE_MARGIN: usize = 1 << 10;
/// A filter that lags further behind front coding on a sample promises only what that saves anyway.
pub const MAX_PROMISED_LAG: Fraction = Fraction::one_in(4);
/// Below the thorough levels a sort must save this, since it takes several times as long as a coder alone.
pub const WORTH_A_SORT: Fraction = Fraction::one_in(100);
/// Ranks must seem to save this, beside what a sample makes of the values, to be worth a sort of them all.
pub const MIN_RANKS_SAVING: Fraction = Fraction::one_in(8);
/// Numbers that planes leave less of have too little noise for ranks to take away.
pub const NOISY_VALUES: Fraction = Fraction(2, 5);
/// With less of a text in long matches, removing them costs more time than it saves the sort.
pub const MIN_MATCHED: Fraction = Fraction::one_in(16);
/// Removing long matches must save this, to pay for the contexts that it breaks.
pub const MIN_MATCH_SAVING: Fraction = Fraction::one_in(32);
/// Approximate matches must save this, or exact ones do their job faster.
pub const MIN_APPROXIMATE_SAVING: Fraction = Fraction::one_in(24);
/// The *cost* of exact matches is their distances and lengths. Where that is more of what they leave, LZP
/// wins, which needs no distances. It is slower, so not for a cost that is this small a part of the text.
pub const MAX_MATCH_COST: Fraction = Fraction::one_in(6);
pub const SMALL_MATCH_COST: Fraction = Fraction::one_in(512);
/// The first of those for a sparse text, where what is left costs little.
pub const MAX_SPARSE_MATCH_COST: Fraction = Fraction::one_in(24);
/// Where it is more of the text, each match has many sources, and the sort tells which for less than a distance.
pub const DENSE_MATCH_COST: Fraction = Fraction::one_in(128);
/// The same before a sort in pieces, which sees only some of the sources.
pub const DENSE_PIECEWISE_MATCH_COST: Fraction = Fraction::one_in(32);
/// Bytes. The shortest match that is then worth its distance.
pub const MIN_DENSE_MATCH: usize = 192;
/// With more of a text in repeats, the thorough levels insist on removing half of them.
pub const MOSTLY_REPEATS: Fraction = Fraction::one_in(2);
/// A longer skeleton still has the repeats of its text, which the packed sort cannot find by itself.
pub const MAX_SKELETON: Fraction = Fraction(9, 10);
/// A shorter one is mostly marks and delimiters, so its signs get word codes as well as its letters.
pub const BARE_SKELETON: Fraction = Fraction::one_in(2);
/// Bytes. The shortest match that LZP takes from a skeleton, whose others the sort codes best.
pub const MIN_SKELETON_MATCH: u8 = u8::MAX;
/// Bytes. The shortest match to take from a text that gets no sort.
pub const MIN_UNSORTED_MATCH: usize = 28;
/// The same for LZP, which pays for no distance.
pub const MIN_UNSORTED_LZP: u8 = 8;
/// Bytes. A shorter repeat may be chance. If this part of a text is in longer ones that are no matches, the sort wins.
pub const MIN_SHORT_REPEAT: usize = 16;
pub const SHORT_REPEATS: Fraction = Fraction::one_in(10);
/// Word codes may leave this. They cost a little size where they shorten the text less.
pub const MAX_CODED_TEXT: Fraction = Fraction(7, 8);
/// Codes for the cells of a table cost more size than those for letters do, and so may leave only this.
pub const MAX_CODED_CELLS: Fraction = Fraction(2, 5);
/// The same for release 1.0, which has no better filter for a table.
pub const MAX_CODED_CELLS_1_0: Fraction = Fraction::one_in(2);

// Samples.

/// Bytes. A plan looks at no less, or it would miss fields, and at no more, whose memory is allowed for.
pub const MIN_PLAN_SAMPLE: usize = 16 << 10;
pub const MAX_PLAN_SAMPLE: usize = 512 << 10;
/// Below the thorough levels, a level's least sample gives way to this on a short text, which saves time.
pub const SHORT_PLAN_SAMPLE: Fraction = Fraction::one_in(4);
/// A trial's first samples, of all candidates together. Larger ones would decide more at once, and slow every
/// trial down.
pub const FIRST_SAMPLES: Fraction = Fraction::one_in(24);
/// Each further sample is so many times the last. Smaller steps would take more rounds.
pub const SAMPLE_GROWTH: usize = 4;
/// Bytes. A smaller sample would be mostly tables.
pub const MIN_SAMPLE: usize = 12 << 10;
/// Bytes. A larger sample would need memory that `scratch_memory` does not allow for.
pub const MAX_SAMPLE: usize = 4 << 20;
/// Bytes. A first sample of this length says enough to drop most candidates.
pub const MAX_FIRST_SAMPLE: usize = 256 << 10;
/// More pieces see more of the text, but cut more of its contexts and matches.
pub const SAMPLE_PIECES: usize = 4;
/// So many candidates stay beside the best for a larger sample, at the cost of compressing that in each way.
pub const MAX_RIVALS: usize = 2;
/// Thousandths. A lead of less may be gone on a sample twice as long.
pub const DOUBT: i64 = 7;
/// The same for a lead over the sort of whole values, which learns the more of them the longer the text is.
pub const LAYOUT_DOUBT: i64 = 30;
/// The same for a lead of that sort, or of matches over it, which a few stretches may show by chance.
pub const PLAIN_DOUBT: i64 = 15;
/// Percent of what a sample suggests. If less of an array is outside long repeats, no doubt allows for that.
pub const MISLEADING_NEWNESS: usize = 66;
/// Bytes. Channels in a longer record are unlike, so each gets its own planes. Those of a sound share theirs.
pub const MAX_SHARED_PERIOD: usize = 4;
/// Thousandths. How much worse a coder alone does on a text than on half of it, beside the full sort, which
/// learns from far-off contexts.
pub const UNSORTED_BIAS: i64 = 2;
/// The same for short approximate matches, which take from the sort what it would have learnt.
pub const DENSE_BIAS: i64 = 10;
/// The same for the packed sort.
pub const PACKED_BIAS: i64 = 5;
