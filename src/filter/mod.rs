//! Filters: reversible rewrites that make a block shorter or easier to sort.
//!
//! Each implements [`Filter`], and has a line in [`FILTERS`]. The other modules serve them, or `.bz2`.

pub mod anchors;
mod arm64;
pub mod chunking;
pub mod columns;
mod echoes;
mod fields;
mod interface;
pub mod lines;
mod newline;
pub mod patches;
pub mod planes;
mod prefixes;
mod ranks;
pub mod repeats;
mod row;
pub mod runs;
pub mod samples;
mod split;
pub mod survey;
#[cfg(test)]
mod testing;
mod utf16;
pub mod words;
mod wrap;
mod x86;

pub use interface::{Brief, Effort, Filter, Outlook, Output, Remainder, Role, Saving, Tokens};
pub use row::{Instance, Row};
pub use split::Split;

/// Every filter, in the order in which the encoder offers a text to them, and listings name them.
pub static FILTERS: [Row; 16] = [
    Row::of::<utf16::Utf16>(),
    Row::of::<newline::Newline>(),
    Row::of::<x86::X86>(),
    Row::of::<arm64::Arm64>(),
    Row::of::<ranks::Ranks>(),
    Row::of::<samples::Samples>(),
    Row::of::<columns::Columns>(),
    Row::of::<planes::Planes>(),
    Row::of::<patches::Patches>(),
    Row::of::<lines::Lines>(),
    Row::of::<wrap::Wrap>(),
    Row::of::<echoes::Echoes>(),
    Row::of::<fields::Fields>(),
    Row::of::<prefixes::Prefixes>(),
    Row::of::<words::Words>(),
    Row::of::<repeats::Repeats>(),
];

/// What the filters of this `role` propose for `text`.
pub fn proposals(
    role: Role,
    text: &[u8],
    brief: Brief,
) -> impl DoubleEndedIterator<Item = Instance> {
    FILTERS
        .iter()
        .filter(move |row| row.role == role)
        .filter_map(move |row| (row.propose)(text, &brief))
}
