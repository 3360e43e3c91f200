//! Finds where the kind of data in a block changes, and which stretches are of one kind.
//!
//! Kinds are told apart by how often each byte occurs, and each difference from the byte four
//! before, which tells apart arrays and records that look alike otherwise. First, chunks of the block are clustered by
//! their histograms. Then the Viterbi algorithm gives each cell to the cluster that codes it
//! shortest, at a price for every change.

use std::ops::Range;

use crate::base::log2::{ONE_BIT, entropy_bits, log2};
use crate::base::{cpu, sample};

/// The most kinds in a block: their costs for one byte fill one vector register.
pub const MAX_KINDS: usize = 16;
/// Sections start at multiples of this, which keeps records and pages of code aligned.
const CELL: usize = 4 << 10;
/// Less of a kind than this would not repay its own tables.
const MIN_KIND_LEN: usize = 32 << 10;
/// The bytes of a chunk and of a cell that are looked at, in so many pieces of such a length.
const CHUNK_SAMPLE: (usize, usize) = (16, 128);
const CELL_SAMPLE: (usize, usize) = (4, 32);
/// The bytes, and then their differences at a distance of [`LAG`].
const FEATURES: usize = 2 * 256;
const LAG: usize = 4;
/// Costs count in these parts of a bit.
const PARTS: u32 = 8;
/// More chunks would find smaller kinds, at a cost that grows with the number of clusters.
const MAX_CHUNKS: usize = 128;
/// Clusters are different kinds from this distance on. With less, like files would be kept from
/// sharing their contexts; with more, unlike arrays would share their filters.
const APART: u64 = ONE_BIT as u64 * 25 / 32;
/// What a change of kind must save on the samples of the cells after it.
const CHANGE: u32 = 512 * PARTS;

/// A stretch of a block, and its kind. Kinds are numbered from 0 as they first occur.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Section {
    pub range: Range<usize>,
    pub kind: u8,
}

/// The sections of `block`, in order; none if it is all of one kind.
pub fn find(block: &[u8]) -> Vec<Section> {
    if block.len() < 2 * MIN_KIND_LEN {
        return Vec::new();
    }
    let mut clusters = clusters(block);
    while clusters.len() > 1 {
        let kinds = assign(block, &clusters);
        let mut lens = [0; MAX_KINDS];
        kinds.iter().for_each(|&kind| lens[usize::from(kind)] += CELL);
        if lens.iter().all(|&len| len == 0 || len >= MIN_KIND_LEN) {
            return sections(&kinds, block.len());
        }
        let mut lens = lens.into_iter();
        clusters.retain(|_| lens.next() >= Some(MIN_KIND_LEN));
    }
    Vec::new()
}

fn sections(kinds: &[u8], len: usize) -> Vec<Section> {
    let (mut sections, mut seen, mut start) = (Vec::new(), Vec::new(), 0);
    for run in kinds.chunk_by(|a, b| a == b) {
        seen.extend((!seen.contains(&run[0])).then_some(run[0]));
        let kind = seen.iter().take_while(|&&kind| kind != run[0]).count() as u8;
        let end = len.min(start + run.len() * CELL);
        sections.push(Section { range: start..end, kind });
        start = end;
    }
    if seen.len() > 1 { sections } else { Vec::new() }
}

/// Visits the two features of some of `bytes`, as indexes into a histogram.
#[inline(always)]
fn for_each_feature(bytes: &[u8], (count, len): (usize, usize), mut visit: impl FnMut(usize)) {
    for piece in sample::spread(bytes.len(), count, len + LAG, 1) {
        for window in bytes[piece].windows(LAG + 1) {
            visit(window[LAG].into());
            visit(256 + usize::from(window[LAG].wrapping_sub(window[0])));
        }
    }
}

/// The histogram of some chunks.
#[derive(Clone)]
struct Cluster {
    counts: [u32; FEATURES],
    total: u64,
    bits: u64,
}

impl Cluster {
    fn new(counts: [u32; FEATURES]) -> Self {
        Self {
            counts,
            total: counts[..256].iter().sum::<u32>().into(),
            bits: counts.chunks(256).map(entropy_bits).sum(),
        }
    }

    fn joined(&self, other: &Self) -> Self {
        Self::new(std::array::from_fn(|byte| self.counts[byte] + other.counts[byte]))
    }

    /// What one histogram for both would cost for each byte of the smaller, in units of [`ONE_BIT`].
    fn distance(&self, other: &Self) -> u64 {
        let loss = self.joined(other).bits.saturating_sub(self.bits + other.bits);
        loss * u64::from(ONE_BIT) / self.total.min(other.total).max(1)
    }
}

fn clusters(block: &[u8]) -> Vec<Cluster> {
    let mut clusters: Vec<Cluster> = Vec::new();
    let mut last = 0;
    for chunk in block.chunks((block.len() / MAX_CHUNKS).max(MIN_KIND_LEN)) {
        let mut counts = [0; FEATURES];
        for_each_feature(chunk, CHUNK_SAMPLE, |feature| counts[feature] += 1);
        let chunk = Cluster::new(counts);
        // Most chunks are like the one before, which spares a look at the other clusters.
        if clusters.get(last).is_none_or(|cluster| cluster.distance(&chunk) > APART / 2) {
            match clusters.iter().map(|cluster| cluster.distance(&chunk)).zip(0..).min() {
                Some((distance, index)) if distance <= APART || clusters.len() == MAX_KINDS => {
                    last = index
                }
                _ => {
                    last = clusters.len();
                    clusters.push(Cluster::new([0; FEATURES]));
                }
            }
        }
        clusters[last] = clusters[last].joined(&chunk);
    }
    // Clusters that began apart may have grown together.
    loop {
        let pairs = (0..clusters.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        match pairs.map(|(a, b)| (clusters[a].distance(&clusters[b]), a, b)).min() {
            Some((distance, a, b)) if distance <= APART => {
                let absorbed = clusters.remove(a);
                clusters[b] = clusters[b].joined(&absorbed);
            }
            _ => return clusters,
        }
    }
}

/// The cluster of each cell.
fn assign(block: &[u8], clusters: &[Cluster]) -> Vec<u8> {
    /// More than a feature costs in any cluster, and little enough for a cell's sum to fit.
    const NO_CLUSTER: u16 = 200;
    let mut costs = [[NO_CLUSTER; MAX_KINDS]; FEATURES];
    for (kind, cluster) in clusters.iter().enumerate() {
        let whole = log2(2 * cluster.total as u32 + 256);
        for (costs, &count) in costs.iter_mut().zip(&cluster.counts) {
            costs[kind] = ((whole - log2(2 * count + 1)) * PARTS / ONE_BIT) as u16;
        }
    }
    let cell_costs = |cell: &[u8]| {
        cpu::accelerated(
            #[inline(always)]
            || {
                let mut sums = [0; MAX_KINDS];
                for_each_feature(cell, CELL_SAMPLE, |feature| {
                    sums = std::array::from_fn(|kind| sums[kind] + costs[feature][kind]);
                });
                sums
            },
        )
    };

    // For each cell: the cheapest kind before it, and the kinds that are best reached from that.
    let mut steps: Vec<(u8, u16)> = Vec::new();
    let mut totals = [0_u32; MAX_KINDS];
    let cheapest =
        |totals: &[u32; MAX_KINDS]| (0..MAX_KINDS).min_by_key(|&kind| totals[kind]).unwrap_or(0);
    for cell in block.chunks(CELL) {
        let (best, sums) = (cheapest(&totals), cell_costs(cell));
        let excess = totals.map(|total| total - totals[best]);
        steps.push((
            best as u8,
            (0..MAX_KINDS).map(|kind| u16::from(excess[kind] > CHANGE) << kind).sum(),
        ));
        totals = std::array::from_fn(|kind| excess[kind].min(CHANGE) + u32::from(sums[kind]));
    }
    let mut kind = cheapest(&totals) as u8;
    let mut kinds = vec![0; steps.len()];
    for (place, (best, changed)) in kinds.iter_mut().zip(steps).rev() {
        *place = kind;
        kind = if changed >> kind & 1 == 1 { best } else { kind };
    }
    kinds
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn stretches_of_one_kind_are_found_wherever_they_lie() {
        let letters = |seed, len| noise(seed, len).iter().map(|byte| b'a' + byte % 26).collect();
        let block: Vec<u8> =
            [letters(1, 40 * CELL), noise(2, 21 * CELL), letters(3, 50_000)].concat();
        let expected = [(0..40 * CELL, 0), (40 * CELL..61 * CELL, 1), (61 * CELL..block.len(), 0)];
        assert_eq!(find(&block), expected.map(|(range, kind)| Section { range, kind }));
    }

    #[test]
    fn one_kind_with_a_speck_of_another_is_not_split() {
        let mut block = noise(1, 500_000);
        block[100_000..110_000].fill(0);
        assert_eq!(find(&block), []);
    }
}
