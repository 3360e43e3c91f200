//! Segmentation: finds where the kind of data in a block changes, and which stretches are alike.
//!
//! First, chunks of the block are sorted into `clusters`. Then the Viterbi algorithm gives each cell
//! to the cluster that codes it shortest, at a price for every change. Last, long sections get a
//! second look (`refine`).

mod clusters;
mod refine;

use super::thresholds::ONE_ARRAY;
use crate::base::cpu;
use crate::base::log2::{ONE_BIT, log2};
use crate::block::recipe::sections::{MAX_KINDS, Section};
use crate::filter::Effort;
use crate::filter::columns::record_width;
use clusters::{Cluster, FEATURES, for_each_feature};

/// Sections start at multiples of this, which keeps records and pages of code aligned.
const CELL: usize = 4 << 10;
/// Less of a kind than this would not repay its own tables.
const MIN_KIND_LEN: usize = 32 << 10;
/// The bytes of a cell that are looked at, in so many pieces of such a length.
const CELL_SAMPLE: (usize, usize) = (4, 32);
/// The cost of one bit: costs are fixed-point numbers.
const BIT_COST: u32 = 8;
/// What a change of kind must save on the samples of the cells after it.
const SWITCH_COST: u32 = 512 * BIT_COST;

/// The sections of `block`, in order; none if it is all of one kind.
pub fn find(block: &[u8], effort: Effort) -> Vec<Section> {
    if block.len() < 2 * MIN_KIND_LEN {
        return Vec::new();
    }
    let mut kinds = kinds_of_cells(block);
    refine::by_histograms(block, &mut kinds);
    if effort >= Effort::Usual {
        refine::by_layouts(block, &mut kinds);
    }
    let sections = sections(&kinds, block.len());
    if would_garble_records(block, &sections) { Vec::new() } else { sections }
}

/// Whether `block` is one array, whose records would fall out of step where `sections` are joined. Its planes
/// follow a drift in the values better than kinds do.
fn would_garble_records(block: &[u8], sections: &[Section]) -> bool {
    let odd_factor = |bytes: &[u8]| record_width(bytes).map_or(1, |it| it >> it.trailing_zeros());
    if sections.iter().zip(0..).all(|(section, number)| usize::from(section.kind) == number) {
        return false;
    }
    let factor = odd_factor(block);
    let all = sections.iter().map(|section| &block[section.range.clone()]);
    let alike = all.filter(|bytes| odd_factor(bytes) == factor).map(<[u8]>::len);
    factor > 1 && alike.sum::<usize>() > ONE_ARRAY.of(block.len())
}

fn kinds_of_cells(block: &[u8]) -> Vec<u8> {
    let mut clusters = clusters::find(block);
    while clusters.len() > 1 {
        let kinds = assign(block, &clusters);
        let mut lens = [0; MAX_KINDS];
        kinds.iter().for_each(|&kind| lens[usize::from(kind)] += CELL);
        if lens.iter().all(|&len| len == 0 || len >= MIN_KIND_LEN) {
            return kinds;
        }
        let mut lens = lens.into_iter();
        clusters.retain(|_| lens.next() >= Some(MIN_KIND_LEN));
    }
    vec![0; block.len().div_ceil(CELL)]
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

/// The cluster of each cell.
fn assign(block: &[u8], clusters: &[Cluster]) -> Vec<u8> {
    /// More than a feature costs in any cluster, and little enough for a cell's sum to fit.
    const NO_CLUSTER: u16 = 200;
    let mut costs = [[NO_CLUSTER; MAX_KINDS]; FEATURES];
    for (kind, cluster) in clusters.iter().enumerate() {
        let whole = log2(2 * cluster.total as u32 + 256);
        for (costs, &count) in costs.iter_mut().zip(&cluster.counts) {
            costs[kind] = ((whole - log2(2 * count + 1)) * BIT_COST / ONE_BIT) as u16;
        }
    }
    let cell_costs = |cell: &[u8]| {
        cpu::accelerated!({
            let mut sums = [0; MAX_KINDS];
            for_each_feature(cell, CELL_SAMPLE, |feature| {
                sums = std::array::from_fn(|kind| sums[kind] + costs[feature][kind]);
            });
            sums
        })
    };

    // Viterbi back-pointers: for each cell, the cheapest kind before it, and which switch from it.
    let mut steps: Vec<(u8, u16)> = Vec::new();
    let mut totals = [0_u32; MAX_KINDS];
    let cheapest =
        |totals: &[u32; MAX_KINDS]| (0..MAX_KINDS).min_by_key(|&kind| totals[kind]).unwrap_or(0);
    for cell in block.chunks(CELL) {
        let (best, sums) = (cheapest(&totals), cell_costs(cell));
        let excess = totals.map(|total| total - totals[best]);
        steps.push((
            best as u8,
            (0..MAX_KINDS).map(|kind| u16::from(excess[kind] > SWITCH_COST) << kind).sum(),
        ));
        totals = std::array::from_fn(|kind| excess[kind].min(SWITCH_COST) + u32::from(sums[kind]));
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
        let block = [letters(1, 40 * CELL), noise(2, 21 * CELL), letters(3, 50_000)].concat();
        let expected = [(0..40 * CELL, 0), (40 * CELL..61 * CELL, 1), (61 * CELL..block.len(), 0)];
        assert_eq!(
            find(&block, Effort::Usual),
            expected.map(|(range, kind)| Section { range, kind })
        );
    }

    #[test]
    fn one_kind_with_a_speck_of_another_is_not_split() {
        let mut block = noise(1, 500_000);
        block[100_000..110_000].fill(0);
        assert_eq!(find(&block, Effort::Usual), []);
    }
}
