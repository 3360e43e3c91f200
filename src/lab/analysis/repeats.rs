//! Repeats, found as in Yokoo's theorem 2.
//!
//! Give each byte of the text the move-to-front rank that it gets in the tagged transform. Wherever
//! neighbours in the text all have rank 0, they occur somewhere else too: in `obladioblada`, `obla`.
//! The run marks where the repeat starts, but may stop short of its end, as here of `oblad`.

use crate::lab::suffixes::Suffixes;

/// A string that occurs twice. The two may overlap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repeat {
    /// Where the run of rank 0 starts.
    pub start: usize,
    /// Where the same bytes stand again.
    pub twin: usize,
    pub len: usize,
}

/// Every maximal run of rank 0, in the order of the text.
pub fn runs_of_rank_zero(text: &[u8], suffixes: &Suffixes) -> impl Iterator<Item = Repeat> + use<> {
    const NONE: u32 = u32::MAX;
    // A byte has rank 0 if the row above ends with the same byte: its twin.
    let mut twins = vec![NONE; text.len()];
    let mut above = text.len().checked_sub(1);
    for &start in &suffixes.starts {
        let position = (start as usize).checked_sub(1);
        if let (Some(position), Some(above)) = (position, above)
            && text[position] == text[above]
        {
            twins[position] = above as u32;
        }
        above = position;
    }
    let mut position: usize = 0;
    std::iter::from_fn(move || {
        let start = position + twins[position..].iter().position(|&twin| twin != NONE)?;
        let len = twins[start..].iter().take_while(|&&twin| twin != NONE).count();
        position = start + len;
        Some(Repeat { start, twin: twins[start] as usize, len })
    })
}
