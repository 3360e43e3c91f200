//! Karp, Miller and Rosenberg's doubling (Yokoo, section 5): a second way to the full and the bounded
//! sorts, which shares no code with the first and so can check it.
//!
//! Each position is numbered by the rank of the `t` symbols that start there. Pairs of numbers `t`
//! apart then give the numbers for `2t`. In `banana`, 2 1 3 1 3 1 becomes 3 2 4 2 4 1.

use bwz::unstable::lab::sorts::Column;

/// What follows the text's last byte.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// End markers, lower than every byte.
    Tagged,
    /// The text again.
    Cyclic,
}

/// Yokoo's NUM: for each position, the rank from 1 of its next `depth` symbols among all such strings.
pub fn numbers(text: &[u8], depth: usize, ending: Ending) -> Vec<u32> {
    let depth = depth.min(text.len());
    let mut numbers = rank(text.iter().map(|&byte| (depth > 0).then_some(byte)));
    let mut covered: usize = 1;
    while covered < depth {
        // Short of a full doubling, the two halves overlap.
        let shift = covered.min(depth - covered);
        let ahead = |position: usize| match ending {
            Ending::Tagged => numbers.get(position + shift).copied().unwrap_or(0),
            Ending::Cyclic => numbers[(position + shift) % text.len()],
        };
        numbers = rank((0..text.len()).map(|position| [numbers[position], ahead(position)]));
        covered += shift;
        if numbers.contains(&(text.len() as u32)) {
            break;
        }
    }
    numbers
}

/// The transform that sorts by `depth` following symbols, with ties in the order of the text.
pub fn transform(text: &[u8], depth: usize, ending: Ending) -> Column {
    let numbers = numbers(text, depth, ending);
    let mut starts: Vec<usize> = (0..text.len()).collect();
    starts.sort_by_key(|&start| numbers[start]);
    if ending == Ending::Tagged {
        starts.insert(0, text.len());
    }
    let index = starts.iter().position(|&start| start == 0).unwrap_or(0);
    let before = |&start: &usize| match (start, ending) {
        (0, Ending::Tagged) => None,
        (0, Ending::Cyclic) => text.last().copied(),
        _ => Some(text[start - 1]),
    };
    Column { bytes: starts.iter().filter_map(before).collect(), index }
}

/// Each key's rank, from 1, among the distinct keys.
fn rank<Key: Ord + Copy>(keys: impl Iterator<Item = Key>) -> Vec<u32> {
    let mut sorted: Vec<(Key, usize)> = keys.zip(0..).collect();
    sorted.sort_unstable();
    let mut ranks: Vec<u32> = vec![0; sorted.len()];
    for (equal, rank) in sorted.chunk_by(|one, other| one.0 == other.0).zip(1..) {
        equal.iter().for_each(|&(_, position)| ranks[position] = rank);
    }
    ranks
}
