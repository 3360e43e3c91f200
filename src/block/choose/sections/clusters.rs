//! Clustering the chunks of a block by their histograms.
//!
//! A histogram counts each byte, and each difference from the byte four before. The differences
//! tell apart arrays and records that look alike otherwise.

use super::{MAX_KINDS, MIN_KIND_LEN};
use crate::base::log2::{ONE_BIT, entropy_bits};
use crate::base::sample;

/// The bytes of a chunk that are looked at, in so many pieces of such a length.
const CHUNK_SAMPLE: (usize, usize) = (16, 128);
/// The bytes, and then their differences at a distance of [`LAG`].
pub const FEATURES: usize = 2 * 256;
const LAG: usize = 4;
/// More chunks would find smaller kinds, at a cost that grows with the number of clusters.
const MAX_CHUNKS: usize = 128;
/// A longer chunk would often straddle two kinds, and so join them.
const MAX_CHUNK_LEN: usize = 128 << 10;
/// Clusters this far apart are different kinds. A lower threshold would keep similar files from
/// sharing contexts, and a higher one would force one filter on different arrays.
pub const APART: u64 = ONE_BIT as u64 * 25 / 32;

/// The kind numbers that are left free for `refine`, which finds more to split in a longer block.
fn spare_kinds(block_len: usize) -> usize {
    (block_len / (3 << 20)).clamp(3, MAX_KINDS / 2)
}

/// Visits the two features of some of `bytes`, as indexes into a histogram.
#[inline(always)]
pub fn for_each_feature(bytes: &[u8], (count, len): (usize, usize), mut visit: impl FnMut(usize)) {
    for piece in sample::spread(bytes.len(), count, len + LAG, 1) {
        for window in bytes[piece].windows(LAG + 1) {
            visit(window[LAG].into());
            visit(256 + usize::from(window[LAG].wrapping_sub(window[0])));
        }
    }
}

/// The histogram of some chunks.
#[derive(Clone)]
pub struct Cluster {
    pub counts: [u32; FEATURES],
    pub total: u64,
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

    /// The histogram of `bytes`, from as many samples as so many `chunks` get.
    pub fn of(bytes: &[u8], chunks: usize) -> Self {
        let (mut counts, (pieces, len)) = ([0; FEATURES], CHUNK_SAMPLE);
        for_each_feature(bytes, (chunks * pieces, len), |feature| counts[feature] += 1);
        Self::new(counts)
    }

    fn joined(&self, other: &Self) -> Self {
        Self::new(std::array::from_fn(|byte| self.counts[byte] + other.counts[byte]))
    }

    /// The entropy that merging would add, for each byte of the smaller cluster, in [`ONE_BIT`]
    /// units.
    pub fn distance(&self, other: &Self) -> u64 {
        let loss = self.joined(other).bits.saturating_sub(self.bits + other.bits);
        loss * u64::from(ONE_BIT) / self.total.min(other.total).max(1)
    }
}

/// The clusters of the chunks of `block`.
pub fn find(block: &[u8]) -> Vec<Cluster> {
    let mut clusters: Vec<Cluster> = Vec::new();
    let mut last = 0;
    for chunk in block.chunks((block.len() / MAX_CHUNKS).clamp(MIN_KIND_LEN, MAX_CHUNK_LEN)) {
        let chunk = Cluster::of(chunk, 1);
        // Most chunks are like the one before, which spares a look at the other clusters.
        if clusters.get(last).is_none_or(|cluster| cluster.distance(&chunk) > APART / 2) {
            match clusters.iter().map(|cluster| cluster.distance(&chunk)).zip(0..).min() {
                Some((distance, index)) if distance <= APART => last = index,
                _ => {
                    if clusters.len() == MAX_KINDS {
                        merge_closest(&mut clusters, u64::MAX);
                    }
                    last = clusters.len();
                    clusters.push(Cluster::new([0; FEATURES]));
                }
            }
        }
        clusters[last] = clusters[last].joined(&chunk);
    }
    // Clusters that began apart may have grown together.
    while merge_closest(&mut clusters, APART) {}
    while clusters.len() > MAX_KINDS - spare_kinds(block.len()) {
        merge_closest(&mut clusters, u64::MAX);
    }
    clusters
}

/// Joins the two closest clusters, if they are `within` that distance.
fn merge_closest(clusters: &mut Vec<Cluster>, within: u64) -> bool {
    let pairs = (0..clusters.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let closest = pairs.map(|(a, b)| (clusters[a].distance(&clusters[b]), a, b)).min();
    let Some((_, a, b)) = closest.filter(|&(distance, ..)| distance <= within) else {
        return false;
    };
    let absorbed = clusters.remove(a);
    clusters[b] = clusters[b].joined(&absorbed);
    true
}
