//! Length-limited Huffman code lengths from symbol counts.

use super::{MAX_ALPHABET, MAX_CODE_LEN};
use crate::base::keys;

/// The lengths of a complete code for two or more symbols, none longer than `limit`. A symbol that
/// never occurs gets a code too.
pub fn code_lengths(counts: &[u32], limit: usize) -> Vec<u8> {
    assert!((2..=MAX_ALPHABET.min(1 << limit)).contains(&counts.len()) && limit <= MAX_CODE_LEN);
    // Rarest first; among equals the higher symbol, so that lengths tend to rise with the symbol.
    let mut leaves: Vec<u64> = counts
        .iter()
        .zip(0_u16..)
        .map(|(&count, symbol)| u64::from(count) << 16 | u64::from(!symbol))
        .collect();
    keys::sort(&mut leaves);
    // Absent symbols get a small weight: with 0 they would form one deep chain in the tree.
    let weights: Vec<u64> = leaves.iter().map(|leaf| ((leaf >> 16) * 4).max(1)).collect();
    let mut per_length: [u32; MAX_CODE_LEN + 1] = [0; MAX_CODE_LEN + 1];
    leaf_depths(weights).into_iter().for_each(|depth| per_length[depth.min(limit)] += 1);
    make_room(&mut per_length, limit);

    let mut lengths: Vec<u8> = vec![0; counts.len()];
    let longest_first =
        (1..=limit).rev().flat_map(|len| std::iter::repeat_n(len as u8, per_length[len] as usize));
    for (leaf, len) in leaves.iter().zip(longest_first) {
        lengths[usize::from(!(*leaf as u16))] = len;
    }
    lengths
}

/// Huffman's algorithm on sorted weights, with two queues: merged nodes arise in sorted order too.
fn leaf_depths(mut weights: Vec<u64>) -> Vec<usize> {
    let leaves = weights.len();
    let root: usize = 2 * leaves - 2;
    let mut parents: Vec<usize> = vec![0; root + 1];
    let (mut next_leaf, mut next_merged): (usize, usize) = (0, leaves);
    for node in leaves..=root {
        let mut sum: u64 = 0;
        for _ in 0..2 {
            let take_leaf = next_leaf < leaves
                && (next_merged == node || weights[next_leaf] <= weights[next_merged]);
            let lightest = if take_leaf { &mut next_leaf } else { &mut next_merged };
            sum += weights[*lightest];
            parents[*lightest] = node;
            *lightest += 1;
        }
        weights.push(sum);
    }
    // From the root down, each node's parent is replaced by its depth.
    for node in (0..root).rev() {
        parents[node] = parents[parents[node]] + 1;
    }
    parents.truncate(leaves);
    parents
}

/// Restores the Kraft inequality after lengths were cut to `limit`. Each step frees one code of
/// that length, by making one such code the sibling of the longest shorter code.
fn make_room(per_length: &mut [u32; MAX_CODE_LEN + 1], limit: usize) {
    let used: u32 = (1..=limit).map(|len| per_length[len] << (limit - len)).sum();
    for _ in 1 << limit..used {
        let len = (1..limit).rfind(|&len| per_length[len] > 0).expect("the symbols fit the limit");
        per_length[len] -= 1;
        per_length[len + 1] += 2;
        per_length[limit] -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An optimal code costs the sum of all merged weights.
    fn naive_cost(counts: &[u32]) -> u32 {
        let (mut weights, mut cost) = (counts.to_vec(), 0);
        while weights.len() > 1 {
            weights.sort_by(|a, b| b.cmp(a));
            let merged = weights.pop().unwrap() + weights.pop().unwrap();
            cost += merged;
            weights.push(merged);
        }
        cost
    }

    #[test]
    fn codes_are_optimal_when_the_limit_is_far() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let counts: Vec<u32> = (0..rng.usize(2..=258)).map(|_| rng.u32(1..200)).collect();
            let lengths = code_lengths(&counts, 20);
            let cost: u32 =
                counts.iter().zip(lengths).map(|(count, len)| count * u32::from(len)).sum();
            assert_eq!(cost, naive_cost(&counts));
        }
    }

    #[test]
    fn codes_are_complete_and_within_the_limit_however_skewed_the_counts() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..500 {
            let counts: Vec<u32> =
                (0..rng.usize(2..=258)).map(|_| u32::MAX.unbounded_shr(rng.u32(..40))).collect();
            let limit = rng.usize(9..=20);
            let space: u32 = code_lengths(&counts, limit)
                .iter()
                .map(|&len| 1 << (limit - usize::from(len)))
                .sum();
            assert_eq!(space, 1 << limit);
        }
    }
}
