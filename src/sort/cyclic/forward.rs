//! Sorts rotations as suffixes: those of a text's least rotation are in the order of its rotations.

use super::MAX_LEN;
use crate::base::{Result, common_prefix};
use crate::sort::Workspace;
use crate::sort::sais::{StartRows, linear, quick};

/// The most bytes of workspace that [`forward`] takes for a text of `len` bytes.
pub fn forward_memory(len: usize) -> usize {
    linear::memory(len).max(quick::memory(len))
}

/// Replaces `text`, of at most [`MAX_LEN`] bytes, by its last column, and returns its origin.
/// Whether it `is_repetitive` affects only the time.
pub fn forward(text: &mut [u8], is_repetitive: bool, workspace: &mut Workspace) -> Result<usize> {
    assert!(text.len() <= MAX_LEN, "the block is too long for the cyclic transform");
    if text.is_empty() {
        return Ok(0);
    }
    let len = text.len();
    let twice = &mut workspace.lend::<u8>(forward_memory(len))?[..2 * len];
    twice.chunks_mut(len).for_each(|copy| copy.copy_from_slice(text));
    let shift = least_rotation(twice);
    text.copy_from_slice(&twice[shift..][..len]);

    let mut row = [0];
    let mut kept = StartRows { stride: MAX_LEN, phase: (len - shift) % len, rows: &mut row };
    let suits_quick = !is_repetitive && quick::suits(text);
    if !(suits_quick && quick::last_column(text, kept.reborrow(), workspace)?) {
        // Blocks are short enough for its memory, and there it is faster than libsais.
        linear::last_column(text, kept, workspace)?;
    }
    Ok(row[0] as usize - 1)
}

/// Where the least rotation starts, of a text that is given `twice` in a row. It takes linear time,
/// since a comparison rules out as many starts as it has read bytes.
pub fn least_rotation(twice: &[u8]) -> usize {
    let len = twice.len() / 2;
    let least = twice[..len].iter().copied().min().unwrap_or(0);
    let candidate =
        |from: usize| memchr::memchr(least, &twice[from.min(len)..len]).map(|at| from + at);
    let mut best = candidate(0).unwrap_or(0);
    let mut from = best + 1;
    while let Some(rival) = candidate(from) {
        let shared = common_prefix(&twice[best..][..len], &twice[rival..][..len]);
        if shared == len {
            break;
        }
        from = rival + shared + 1;
        if twice[rival + shared] < twice[best + shared] {
            best = candidate(rival.max(best + shared + 1))
                .expect("the least rotation is not ruled out");
            from = best + 1;
        }
    }
    best
}
