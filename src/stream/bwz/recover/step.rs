//! The order of blocks and gaps, as the headers tell it.

/// What comes next in the original.
pub enum Step {
    /// The next block that the pool gives, which belongs this far back: 0 if it is in order.
    Block {
        behind: u64,
    },
    Gap(u64),
    UnknownGap,
    Unsupported(String),
}
