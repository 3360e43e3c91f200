//! What a filter is to the format, and to the encoder that chooses among them.

use std::ops::Range;

use super::split::Split;
use crate::base::{Release, Result};

/// One filter, with its parameters.
pub trait Filter: Sized + Send + Sync + 'static {
    /// Its number in a recipe, and that of a later form whose header says more.
    const ID: u8;
    const LATER_ID: Option<u8> = None;
    /// What listings call it.
    const NAME: &str;
    const SINCE: Release;
    const OUTPUT: Output;
    const ROLE: Role;
    /// How much worse it does on a text than on half of it, beside the full sort alone, in thousandths.
    /// A trial corrects the size of its sample by this.
    const TRIAL_BIAS: i64 = 0;

    /// The filter with parameters that suit `text`, if quick statistics say that any do.
    fn propose(text: &[u8], brief: &Brief) -> Option<Self>;

    fn outlook(&self) -> Outlook {
        Outlook::SURE
    }

    /// The number of its form.
    fn id(&self) -> u8 {
        Self::ID
    }

    /// The bytes of output that it must be lent for a text of `len` bytes, to leave `limit` at most.
    fn room(len: usize, limit: usize) -> usize {
        if Self::OUTPUT == Output::Split { Split::room(len) } else { limit }
    }

    /// Writes its streams to `out` and appends its parameters to `header`, unless `out` is too short.
    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>>;

    /// Fills `out` with what it makes of a `piece` of `text`, and returns `true`, if that depends on the
    /// bytes before the piece. A trial's sample would lack those.
    fn apply_to_piece(&self, _text: &[u8], _piece: Range<usize>, _out: &mut [u8]) -> bool {
        false
    }

    /// Takes the parameters of the form `id` off `header`.
    fn read(id: u8, header: &mut &[u8]) -> Result<Self>;

    /// The number of its side streams, once it has been read.
    fn sides(&self) -> usize {
        0
    }

    /// Fills `text` from all of the main stream and of the side streams.
    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()>;
}

/// What a filter leaves. All its streams together are never longer than its input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    /// As many bytes, which it undoes where they are: `undo` finds them in the text, and gets no stream.
    InPlace,
    SameLength,
    /// A main stream, whose length the recipe gives.
    Shorter,
    /// The same, and side streams.
    Split,
    /// The same, but each side stream is a text in its own right, which filters of the output `Split` may have.
    Texts,
}

/// When the encoder asks a filter for its proposal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Of any data, first: it may turn that into text.
    Encoding,
    /// Of text, in which several kinds of line may take turns.
    Interleaving,
    /// Of text that a program may have written.
    Structure,
    /// Of what those leave, whose lines may be in order.
    Order,
    /// Of binary data, as machine code.
    Code,
    /// Of other binary data, as an array whose values recur. What it leaves is an array again.
    Values,
    /// Of the same, as records of one width.
    Records,
    /// Of the same, as a signal, in whose errors the bytes of one rank then come together.
    Signal,
    /// Where the encoder has a step for just this filter.
    OwnStep,
}

/// What the level allows a proposal.
#[derive(Debug, Clone, Copy)]
pub struct Brief {
    /// The oldest release that must read the result.
    pub release: Release,
    pub effort: Effort,
    /// The bytes of the text that a slow plan may look at, and those that it must promise to save.
    pub sample_len: usize,
    pub min_saving: usize,
    /// Whether one that falls a little short may be proposed as [`Saving::Unknown`].
    pub may_be_doubtful: bool,
    /// The shortest match that is worth removing if it needs no distance, in bytes.
    pub min_match: u8,
    pub tokens: Tokens,
    /// Whether the sort has contexts long enough to know a name again.
    pub has_long_contexts: bool,
    /// The width of the text's records, if another filter has proposed one.
    pub record_len: Option<u8>,
    /// Whether the text is what the filters for structure have left.
    pub is_skeleton: bool,
}

/// Which gains are worth a trial or a slow filter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Only those of tens of percent.
    Fast,
    /// Those that take little time to find.
    Quick,
    Usual,
    /// Even those of a few percent.
    Thorough,
}

/// Where tokens start. The decoder need not know.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tokens {
    /// Only runs of letters get codes. The result is smallest.
    Letters,
    /// Runs of letters and runs of other signs get codes, each with the spaces before it. This
    /// leaves least to sort.
    Spaced,
}

/// What a proposal tells the encoder.
#[derive(Debug, Clone, Copy)]
pub struct Outlook {
    pub saving: Saving,
    /// The bytes of one value, and those from one record to the next. A sample is made of whole records.
    pub value_len: u8,
    pub period: usize,
    /// About how many bytes its parameters and the heads of its streams take, however long the text is.
    pub fixed_cost: usize,
    /// So many of its first side streams are known to gain from a sort.
    pub sorted_sides: usize,
    pub remainder: Remainder,
}

impl Outlook {
    pub const SURE: Self = Self {
        saving: Saving::Sure,
        value_len: 1,
        period: 1,
        fixed_cost: 0,
        sorted_sides: 0,
        remainder: Remainder::Text,
    };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Saving {
    Sure,
    /// About so many bytes.
    About(usize),
    Unknown,
}

/// What the main stream is like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Remainder {
    Text,
    /// One byte of each number, and so to be coded as a side stream is.
    Plane,
    /// Lines without their numbers, and so much alike.
    Skeleton,
    /// One line of each record, as each side stream is.
    Lines,
}
