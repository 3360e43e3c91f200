//! Why a pattern is refused.

/// A pattern that is malformed, or beyond the engine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum PatternError {
    #[error("back-references, such as \\{0}, are not supported")]
    BackReference(u8),
    #[error("unmatched {0} in the pattern")]
    Unmatched(&'static str),
    #[error("trailing backslash in the pattern")]
    TrailingBackslash,
    #[error("invalid interval in the pattern: braces take N, N, or N,M with N at most M")]
    InvalidInterval,
    #[error("invalid range end in the pattern")]
    InvalidRange,
    #[error("invalid character class name in the pattern")]
    InvalidClass,
    #[error("character class syntax is [[:space:]], not [:space:]")]
    BareClass,
    #[error("collating elements of several characters, such as [[.ch.]], are not supported")]
    CollatingElement,
    #[error("more than {0} repetition operators in a row in the pattern")]
    StackedRepetitions(usize),
    #[error("the pattern is too big, or too deeply nested")]
    TooBig,
}
