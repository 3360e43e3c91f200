//! The suffix sort for texts without many long repeats, which is what the filters leave.
//!
//! A position *falls* if its suffix is greater than the next one, and otherwise *rises*. A *valley*
//! rises after a fall: `banana` has valleys at 1 and 3. About a third of a text's positions are
//! valleys (`kinds`), and from their order follows that of the rest (`induce`).
//!
//! SA-IS finds that order by recursion, in linear time whatever the text. Here the valleys are
//! simply sorted by their first seven bytes (`valleys`), and those that tie by what follows
//! (`ties`). That is about twice as fast, unless most of them tie for long. Then the sort gives up.

mod induce;
mod kinds;
mod matches;
mod text;
mod ties;
mod valleys;

use super::Workspace;
use super::arena::Arena;
use crate::base::compare::{Compare, with_compare};
use crate::base::{Fault, sample};
use kinds::Kinds;
use text::Text;

/// The width of a position, which shares a word with five bytes of key.
const POSITION_BITS: u32 = 24;
/// The longest text.
pub const MAX_LEN: usize = 1 << POSITION_BITS;

/// Whether the sort is worth a try. A short text would not repay its tables, and one made of a few
/// stretches over and over, as a Fibonacci word is, would only waste the effort until it gives up.
pub fn suits(text: &[u8]) -> bool {
    const MIN_LEN: usize = 16 << 10;
    const PIECES: usize = 256;
    if !(MIN_LEN..=MAX_LEN).contains(&text.len()) {
        return false;
    }
    let mut pieces: Vec<&[u8]> =
        sample::spread(text.len(), PIECES, 48, 1).map(|piece| &text[piece]).collect();
    pieces.sort_unstable();
    pieces.dedup();
    pieces.len() > PIECES * 2 / 3
}

/// The bytes of workspace that a text of `len` bytes takes.
pub fn memory(len: usize) -> usize {
    let (copy, valley_bits, queues): (usize, usize, usize) = (len, len / 8, 4 * len);
    copy + valley_bits + queues + kinds::TABLE_BYTES + ties::memory(len) + (4 << 10)
}

/// Replaces `text`, of 1 to [`MAX_LEN`] bytes, by its last column without the marker, and fills
/// `rows` with the rows of the suffixes at multiples of `stride`, a power of two. Returns `false`,
/// with `text` as it was, if the text is too repetitive.
pub fn last_column(
    text: &mut [u8],
    stride: usize,
    rows: &mut [u32],
    workspace: &mut Workspace,
) -> Result<bool, Fault> {
    let arena: Arena<'_> = Arena::new(workspace, memory(text.len()))?;
    Ok(with_compare!(|compare| sort(text, stride, rows, arena, compare).is_some()))
}

#[inline(always)]
fn sort(
    bytes: &mut [u8],
    stride: usize,
    rows: &mut [u32],
    mut arena: Arena,
    compare: impl Compare,
) -> Option<()> {
    let text: Text<'_> = Text::copy(bytes, &mut arena);
    let mut kinds: Kinds<'_> = Kinds::survey(text, &mut arena, compare);
    // No two valleys are neighbours, so their entries of eight bytes fit where the queues will be.
    let space: &mut [u64] = arena.take(text.len().div_ceil(2));
    valleys::sort(text, &mut kinds, space, arena, compare)?;
    induce::last_column(text, &kinds, bytemuck::cast_slice_mut(space), bytes, stride, rows);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::compare::Portable;
    use crate::base::testing::{inputs, noise};
    use crate::sort::suffixes;

    /// Whether the sort finished. Either way, its vector and portable code are checked.
    fn finishes(text: &[u8], workspace: &mut Workspace) -> bool {
        const STRIDE: usize = 16;
        let fresh = || (text.to_vec(), vec![0; text.len().div_ceil(STRIDE)]);
        let (mut ours, mut twin, mut oracle) = (fresh(), fresh(), fresh());
        let finished = last_column(&mut ours.0, STRIDE, &mut ours.1, workspace).unwrap();
        let arena = Arena::new(workspace, memory(text.len())).unwrap();
        assert_eq!(sort(&mut twin.0, STRIDE, &mut twin.1, arena, Portable).is_some(), finished);
        if finished {
            suffixes::last_column(&mut oracle.0, STRIDE, &mut oracle.1, workspace).unwrap();
        }
        assert!(ours == oracle && twin == oracle, "{} bytes", text.len());
        finished
    }

    #[test]
    fn the_column_and_rows_are_those_of_libsais() {
        let mut workspace = Workspace::default();
        for text in inputs(400, 200).chain(inputs(150, 5000)).filter(|text| !text.is_empty()) {
            // Zeros are what the text is padded with.
            let least = *text.iter().min().unwrap();
            let from_zero: Vec<u8> = text.iter().map(|byte| byte - least).collect();
            let finished = finishes(&text, &mut workspace) & finishes(&from_zero, &mut workspace);
            assert!(finished || text.len() > 200);
        }
    }

    #[test]
    fn a_few_long_repeats_and_small_alphabets_do_not_stop_it() {
        let mut workspace = Workspace::default();
        let thrice = [noise(1, 40_000).repeat(3), noise(2, 80_000)].concat();
        let letters = noise(3, 200_000).iter().map(|byte| byte % 4).collect();
        for text in [noise(4, 100_000).repeat(2), thrice, letters, vec![0; 1000]] {
            assert!(finishes(&text, &mut workspace));
        }
    }

    #[test]
    fn a_fibonacci_word_is_not_even_tried() {
        let (mut shorter, mut longer) = (b"a".to_vec(), b"ab".to_vec());
        while longer.len() < 100_000 {
            (shorter, longer) = (longer.clone(), [longer, shorter].concat());
        }
        assert!(!suits(&longer) && suits(&noise(6, 50_000).repeat(2)));
    }

    #[test]
    fn it_gives_up_on_periods_and_on_more_ties_than_it_has_room_for() {
        let mut workspace = Workspace::default();
        for period in [2, 3, 100] {
            assert!(!finishes(&noise(5, period).repeat(200_000 / period), &mut workspace));
        }
        let record = |key: u32| [255, 0, 1, 2 + (key >> 7) as u8, 128 | key as u8];
        let pairs: Vec<u8> = (0..16_000).flat_map(record).collect();
        assert!(!finishes(&pairs.repeat(2), &mut workspace));
    }
}
