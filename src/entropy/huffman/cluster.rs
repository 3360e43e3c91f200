//! Choosing the tables of a block, and a table for each group of its symbols.
//!
//! This is k-means: give every group to the table that codes it shortest, fit each table to its
//! groups, and repeat. The early rounds see only a sample. A group's cost includes naming its
//! table, which is cheap when that table often follows the one before.

use super::code_lengths;
use super::encode::SYMBOL_SLOTS;
use crate::base::log2::{ONE_BIT, entropy_bits, log2};
use crate::base::{const_array, cpu, keys};

/// The most tables in a block: their costs for one symbol fill one vector register.
pub const MAX_TABLES: usize = 16;

/// The cost of one bit: costs are fixed-point numbers.
const BIT_COST: u32 = 4;
/// The groups that a sampling round takes in a row, so that it sees which tables follow which.
const STRETCH: usize = 16;
/// About how many groups a sampling round looks at.
const SAMPLED_GROUPS: usize = 4000;
/// The last round chooses for every group, but it is enough to count so many symbols. The first of
/// these is for a quick fit, with one round before it.
const COUNTED_SYMBOLS: [usize; 2] = [60_000, 300_000];

/// A cost under each table.
type Costs = [u16; MAX_TABLES];
type SymbolCosts = [Costs; SYMBOL_SLOTS];

/// What a format allows, and how hard to try.
#[derive(Debug, Clone, Copy)]
pub struct TableShape {
    /// The number of different symbols; at least 2.
    pub alphabet: usize,
    /// The number of tables, from 1 to [`MAX_TABLES`].
    pub tables: usize,
    /// The longest code.
    pub limit: usize,
    /// Rounds on a sample.
    pub sampled_rounds: usize,
    /// The sample has at most one group in this many.
    pub sample_share: usize,
    /// Whether one table may stand for all, where they gain less than their selectors cost.
    pub may_merge: bool,
}

/// How to code a block's symbols.
#[derive(Debug)]
pub struct TablePlan {
    /// The code lengths of each table.
    pub lengths: Vec<Vec<u8>>,
    /// The table of each group.
    pub selectors: Vec<u8>,
    /// For each table, how often each table comes next. Table 0 comes before the first group.
    pub successors: [[u32; MAX_TABLES]; MAX_TABLES],
    /// About how many bits the symbols take, erring upwards, without tables and selectors.
    pub symbol_bits: u64,
}

/// The counts of symbols under each table, and of selector transitions, from one round.
struct TableCounts {
    shape: TableShape,
    counts: Vec<[u32; SYMBOL_SLOTS]>,
    successors: [[u32; MAX_TABLES]; MAX_TABLES],
}

/// Fits tables to `symbols`, of which each `GROUP_LEN`, at most 50, share a selector.
pub fn plan<const GROUP_LEN: usize>(symbols: &[u16], shape: TableShape) -> TablePlan {
    let (groups, rest) = symbols.as_chunks::<GROUP_LEN>();
    let step = (groups.len() / SAMPLED_GROUPS).max(shape.sample_share);
    let sample = |round: usize| groups.chunks(STRETCH).skip(round % step).step_by(step);
    let mut selectors: Vec<u8> = Vec::with_capacity(groups.len() + 1);

    let mut seen = split_by_size(sample(0), shape);
    for round in 0..shape.sampled_rounds {
        seen = assign(sample(round), 1, &seen.estimated_costs(), &seen, &mut selectors);
    }
    let share = (symbols.len() / COUNTED_SYMBOLS[usize::from(shape.sampled_rounds > 1)]).max(1);
    seen = assign(groups.chunks(STRETCH), share, &seen.exact_costs(), &seen, &mut selectors);
    if !rest.is_empty() {
        let table = selectors.last().copied().unwrap_or(0);
        seen.count(table.into(), rest);
        seen.successors[usize::from(table)][usize::from(table)] += 1;
        selectors.push(table);
    }
    let lengths: Vec<Vec<u8>> = seen.lengths().collect();
    let uses =
        seen.counts.iter().zip(&lengths).flat_map(|(counts, lengths)| counts.iter().zip(lengths));
    let counted: u64 = uses.map(|(&count, &len)| u64::from(count) * u64::from(len)).sum();
    if shape.may_merge
        && let Some(single) = seen.merged(counted, share, selectors.len())
    {
        return single;
    }
    let symbol_bits = counted * share as u64 + counted * (share as u64 - 1) / 16;
    TablePlan { lengths, selectors, successors: seen.successors, symbol_bits }
}

impl TableCounts {
    fn new(shape: TableShape) -> Self {
        Self {
            shape,
            counts: vec![[0; SYMBOL_SLOTS]; shape.tables],
            successors: [[0; MAX_TABLES]; MAX_TABLES],
        }
    }

    #[inline(always)]
    fn count(&mut self, table: usize, group: &[u16]) {
        let counts: &mut [u32; SYMBOL_SLOTS] = &mut self.counts[table];
        for &symbol in group {
            counts[usize::from(symbol) % SYMBOL_SLOTS] += 1;
        }
    }

    /// The plan with one table, if that is no longer than these tables with their selectors. They code the
    /// symbols that were counted, one in `share`, in `bits`.
    fn merged(&self, bits: u64, share: usize, groups: usize) -> Option<TablePlan> {
        let total = |symbol: usize| self.counts.iter().map(|counts| counts[symbol]).sum();
        let totals: Vec<u32> = (0..self.shape.alphabet).map(total).collect();
        let lengths = code_lengths(&totals, self.shape.limit);
        let merged: u64 =
            totals.iter().zip(&lengths).map(|(&it, &len)| u64::from(it) * u64::from(len)).sum();
        let selectors: u64 = self.successors.iter().map(|counts| entropy_bits(counts)).sum();
        let (selectors, share) = (selectors.max(groups as u64), share as u64);
        (merged * share <= bits * share + selectors).then(|| TablePlan {
            lengths: vec![lengths],
            selectors: vec![0; groups],
            successors: Default::default(),
            symbol_bits: merged * share + merged * (share - 1) / 16,
        })
    }

    fn lengths(&self) -> impl Iterator<Item = Vec<u8>> {
        let TableShape { alphabet, limit, .. } = self.shape;
        self.counts.iter().map(move |counts| code_lengths(&counts[..alphabet], limit))
    }

    /// Entropy estimates need no Huffman tree, and converge more smoothly than whole code lengths.
    fn estimated_costs(&self) -> Box<SymbolCosts> {
        let ideal = self.counts.iter().map(|counts| ideal_costs(&counts[..self.shape.alphabet]));
        by_symbol(ideal, |cost| cost.max(BIT_COST as u16))
    }

    fn exact_costs(&self) -> Box<SymbolCosts> {
        by_symbol(self.lengths(), |len| u16::from(len) * BIT_COST as u16)
    }
}

/// The initial clustering: groups are sorted by the size of their symbols, and shared out evenly.
fn split_by_size<'a, const GROUP_LEN: usize>(
    stretches: impl Iterator<Item = &'a [[u16; GROUP_LEN]]>,
    shape: TableShape,
) -> TableCounts {
    static SIZES: [u16; SYMBOL_SLOTS] =
        const_array!(SYMBOL_SLOTS, |symbol| log2(symbol as u32 + 1) as u16);
    let size = |symbol: &u16| u32::from(SIZES[usize::from(*symbol) % SYMBOL_SLOTS]);
    // Neighbours are alike, so every other group tells as much, if there are many.
    let groups: Vec<&[u16; GROUP_LEN]> = stretches.flatten().collect();
    let some =
        groups.iter().zip(0..).step_by(if groups.len() > SAMPLED_GROUPS / 4 { 2 } else { 1 });
    let mut order: Vec<u64> =
        some.map(|(group, at)| u64::from(group.iter().map(size).sum::<u32>()) << 32 | at).collect();
    keys::sort(&mut order);
    let mut seen = TableCounts::new(shape);
    for (place, &entry) in order.iter().enumerate() {
        seen.count(place * shape.tables / order.len(), groups[entry as u32 as usize]);
    }
    seen
}

/// The cost -log2(p) of each event, with p from `counts` by the Krichevsky-Trofimov estimator.
fn ideal_costs(counts: &[u32]) -> impl Iterator<Item = u16> {
    let whole = log2(2 * counts.iter().sum::<u32>() + counts.len() as u32);
    counts.iter().map(move |&count| ((whole - log2(2 * count + 1)) * BIT_COST / ONE_BIT) as u16)
}

fn by_symbol<T>(
    tables: impl Iterator<Item = impl IntoIterator<Item = T>>,
    cost: impl Fn(T) -> u16,
) -> Box<SymbolCosts> {
    let mut costs = Box::new([[0; MAX_TABLES]; SYMBOL_SLOTS]);
    for (table, entries) in tables.enumerate() {
        costs.iter_mut().zip(entries).for_each(|(slot, entry)| slot[table] = cost(entry));
    }
    costs
}

/// Gives each group to its cheapest table, and counts the symbols of one stretch in `share`.
fn assign<'a, const GROUP_LEN: usize>(
    stretches: impl Iterator<Item = &'a [[u16; GROUP_LEN]]>,
    share: usize,
    costs: &SymbolCosts,
    before: &TableCounts,
    selectors: &mut Vec<u8>,
) -> TableCounts {
    // Tables that do not exist cost more than any group can.
    let switch_costs = before.successors.map(|successors| {
        let mut costs = ideal_costs(&successors[..before.shape.tables]);
        std::array::from_fn(|_| costs.next().unwrap_or(u16::MAX))
    });
    let mut seen = TableCounts::new(before.shape);
    selectors.clear();
    cpu::accelerated!({
        let mut previous: usize = 0;
        for (number, stretch) in stretches.enumerate() {
            let (mut tables, first) = ([0; STRETCH], previous);
            for (group, table) in stretch.iter().zip(&mut tables) {
                previous = cheapest(group, costs, &switch_costs[previous]);
                *table = previous as u8;
            }
            tables[..stretch.len()].iter().fold(first, |before, &table| {
                seen.successors[before][usize::from(table)] += 1;
                table.into()
            });
            selectors.extend_from_slice(&tables[..stretch.len()]);
            if number % share == 0 {
                stretch.iter().zip(tables).for_each(|(group, it)| seen.count(it.into(), group));
            }
        }
    });
    seen
}

#[inline(always)]
fn cheapest<const GROUP_LEN: usize>(
    group: &[u16; GROUP_LEN],
    costs: &SymbolCosts,
    switch_costs: &Costs,
) -> usize {
    const { assert!(GROUP_LEN.is_multiple_of(5)) };
    let add =
        |a: Costs, b: Costs| -> Costs { std::array::from_fn(|at| a[at].saturating_add(b[at])) };
    let cost = |symbol: u16| costs[usize::from(symbol) % SYMBOL_SLOTS];
    let mut sums: Costs = [0; MAX_TABLES];
    // Summed as a tree, five symbols do not wait for each other.
    for &[a, b, c, d, e] in group.as_chunks().0 {
        sums = add(add(add(cost(a), cost(b)), add(cost(c), cost(d))), add(cost(e), sums));
    }
    let mut least = u32::MAX;
    for table in 0..MAX_TABLES {
        least = least
            .min(u32::from(sums[table].saturating_add(switch_costs[table])) << 4 | table as u32);
    }
    least as usize % MAX_TABLES
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_kinds_of_group_get_a_table_each() {
        let symbols: Vec<u16> = (0..20_000).map(|at| at % 2 + at / 200 % 2 * 2).collect();
        let shape = TableShape {
            alphabet: 4,
            tables: 2,
            limit: 17,
            sampled_rounds: 2,
            sample_share: 1,
            may_merge: true,
        };
        let plan = plan::<50>(&symbols, shape);
        assert_eq!(plan.selectors[..9], [0, 0, 0, 0, 1, 1, 1, 1, 0]);
        assert_eq!(plan.symbol_bits, 30_000);
    }
}
