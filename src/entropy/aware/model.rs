//! The binary decisions that make up a byte, and the contexts and mixer inputs of each.

use super::frequencies::{FrequencyTrees, LEAVES, Subtree};
use super::links::{Arrival, Links};
use super::mixer::{Counter, Counters, INPUTS, LogisticMixer, SETS};
use crate::base::log2::log2_each;
use crate::base::{Result, memory};

/// The trees of order 0: one of the remaining bytes, two that count every byte, three that count every
/// run, and two that only fill a vector. These are their decay shifts, and what a byte and a run do to each.
const ORDER0_TREES: usize = 6;
const ORDER0_DECAYS: [u32; 8] = [0, 3, 10, 1, 5, 8, 0, 0];
const EVERY_BYTE: [i32; 8] = [-1, 1, 1, 0, 0, 0, 0, 0];
const EVERY_RUN: [i32; 8] = [-1, 1, 1, 1, 1, 1, 0, 0];
/// The decay shifts of the trees that count runs in an order-1 context.
const ORDER1_DECAYS: [u32; 2] = [2, 6];
/// The trees give the first inputs; counters and a bias the rest.
const FREQUENCIES: usize = 8;
const COUNTERS: usize = INPUTS - FREQUENCIES - 1;
const BIAS: i32 = 150;
/// Each counter has this many contexts for each kind of decision.
const CONTEXTS: usize = 1 << 12;
/// Decisions of kinds 0 and 1 test those MTF ranks. This kind codes a bit of any other byte.
const BIT: usize = 2;
const KINDS: usize = 3;
/// A byte that occurred within this many bytes is a miss of class 2, and an older one of class 3.
const NEAR: u32 = 32;

pub struct AwareModel<'a> {
    links: Links<'a>,
    order0: FrequencyTrees<8>,
    order1: Vec<FrequencyTrees<2>>,
    counters: Box<[[Counter; COUNTERS]; KINDS * CONTEXTS]>,
    mixer: LogisticMixer,
    /// The first two entries of an MTF list.
    recent: [u8; 2],
    /// The length of the current run, and the least LCP inside it.
    run: u32,
    run_lcp: Option<u8>,
    /// The miss classes of the last three bytes, the latest in the low bits; and a moving average.
    misses: usize,
    miss_rate: usize,
    /// The bytes so far, and how many there were when each byte last came.
    clock: u32,
    last_seen: [u32; 256],
}

/// A value for each tree, those of order 1 in the places that order 0 leaves.
#[inline(always)]
fn joined(mut all: [u32; FREQUENCIES], order1: [u32; 2]) -> [u32; FREQUENCIES] {
    all[ORDER0_TREES..].copy_from_slice(&order1);
    all
}

/// Quantises `value` to 0..16, with two buckets for each doubling.
#[inline(always)]
fn bucket(value: u32) -> usize {
    let width = (value | 2).ilog2() - 1;
    (2 * width + (value >> width)).min(15) as usize
}

/// Quantises a logit to 0..16, in whole bits.
#[inline(always)]
fn coarse(input: i32) -> usize {
    ((input >> 8) + 8).clamp(0, 15) as usize
}

impl<'a> AwareModel<'a> {
    pub fn new(counts: &[u32; 256], primary: usize, scratch: &'a mut [u32]) -> Result<Self> {
        Ok(Self {
            links: Links::new(counts, primary, scratch),
            order0: FrequencyTrees::new(ORDER0_DECAYS).with_remaining(counts),
            order1: memory::filled(256, FrequencyTrees::new(ORDER1_DECAYS))?,
            counters: memory::table([Counter::NEW; COUNTERS])?,
            mixer: LogisticMixer::new(KINDS * (1 + 2 * 256), KINDS)?,
            recent: [0, 1],
            run: 0,
            run_lcp: None,
            misses: 0,
            miss_rate: 0,
            clock: 0,
            last_seen: [0; 256],
        })
    }

    /// Codes the next byte in either direction. `coder` gets the probability of a 1 and the bit
    /// that `byte` implies, and returns the true bit. A decoder passes any `byte`, and ignores that
    /// bit.
    #[inline(always)]
    pub fn code(&mut self, byte: u8, mut coder: impl FnMut(u32, bool) -> bool) -> u8 {
        let arrival = self.links.arrive();
        let mut rank = 0;
        while rank < BIT && !self.is_recent(rank, arrival, byte, &mut coder) {
            rank += 1;
        }
        let byte =
            if rank < BIT { self.recent[rank] } else { self.code_bits(arrival, byte, &mut coder) };
        self.update(byte, arrival);
        byte
    }

    #[inline(always)]
    fn is_recent(
        &mut self,
        rank: usize,
        arrival: Arrival,
        byte: u8,
        coder: &mut impl FnMut(u32, bool) -> bool,
    ) -> bool {
        let candidate = self.recent[rank];
        let leaves = self.recent.map(|byte| LEAVES + usize::from(byte));
        let others = Subtree { node: 1, excluded: [leaves[0], leaves[1] * rank] };
        let mut inputs =
            match self.tree_inputs(others, Subtree { node: leaves[rank], excluded: [0; 2] }) {
                Ok(inputs) => inputs,
                Err(certain) => return certain,
            };
        let Arrival { gap, lcp, next_gap } = arrival;
        let (outcome, around) = self.links.leave(candidate);
        let (lcp_bucket, miss_rate) = (bucket(lcp.into()), self.miss_rate >> 8);
        let span = bucket(if rank == 0 {
            self.run
        } else {
            self.clock - self.last_seen[usize::from(candidate)]
        });
        // A run is likeliest to end where the LCP falls below any inside the run.
        let slope = self.run_lcp.map_or(0, |least| (2 + lcp.cmp(&least) as isize) as usize);
        let contexts = [
            gap << 8 | lcp_bucket << 4 | span,
            outcome << 8 | around << 4 | span,
            gap << 8 | outcome << 4 | next_gap << 2 | miss_rate,
            gap << 8 | slope << 4 | self.misses & 15,
            outcome << 8 | (self.misses & 63) << 2 | miss_rate,
            lcp_bucket << 8 | outcome << 4 | slope,
            coarse(inputs[1]) << 4 | coarse(inputs[5]),
        ];
        let selectors = [candidate.into(), gap << 4 | outcome];
        self.decide(rank, &mut inputs, contexts, selectors, |p1| coder(p1, byte == candidate))
    }

    #[inline(always)]
    fn code_bits(
        &mut self,
        arrival: Arrival,
        byte: u8,
        coder: &mut impl FnMut(u32, bool) -> bool,
    ) -> u8 {
        let leaves = self.recent.map(|byte| LEAVES + usize::from(byte));
        let mut node = 1;
        for below in (0..u8::BITS).rev() {
            let side = |node: usize| Subtree {
                node,
                excluded: leaves.map(|leaf| if leaf >> below == node { leaf } else { 0 }),
            };
            let bit = match self.tree_inputs(side(2 * node), side(2 * node + 1)) {
                Err(certain) => certain,
                Ok(mut inputs) => {
                    let beside = leaves.map(|leaf| {
                        if leaf >> (below + 1) == node { 1 + (leaf >> below & 1) } else { 0 }
                    });
                    let hashed =
                        |byte: u8| (usize::from(byte) * 773 + node * 16 + node / 16) % CONTEXTS;
                    let contexts = [
                        node << 4 | beside[0] << 2 | beside[1],
                        hashed(self.links.first_byte()),
                        hashed(self.recent[1]),
                        arrival.gap << 4 | coarse(inputs[3]),
                        (self.misses & 15) << 4 | coarse(inputs[3]),
                        coarse(inputs[4]) << 4 | coarse(inputs[6]),
                        coarse(inputs[1]) << 4 | coarse(inputs[5]),
                    ];
                    let selectors = [node, arrival.gap << 4 | self.miss_rate >> 8];
                    self.decide(BIT, &mut inputs, contexts, selectors, |p1| {
                        coder(p1, byte >> below & 1 == 1)
                    })
                }
            };
            node = 2 * node + usize::from(bit);
        }
        node as u8
    }

    /// The inputs from the trees; or, if no byte remains on one side, the decision, which is free.
    #[inline(always)]
    fn tree_inputs(&self, zero: Subtree, one: Subtree) -> Result<[i32; INPUTS], bool> {
        let (zeros, ones) = (self.order0.counts(zero), self.order0.counts(one));
        if zeros[0] == 0 || ones[0] == 0 {
            return Err(ones[0] > 0);
        }
        let order1 = &self.order1[usize::from(self.recent[0])];
        let floors = joined(self.order0.floors(), order1.floors());
        let logs = |order0: [u32; FREQUENCIES], side: Subtree| {
            let counts = joined(order0, order1.counts(side));
            log2_each::<FREQUENCIES>(std::array::from_fn(|tree| counts[tree] + floors[tree]))
        };
        // Each is log2(P(one) / P(zero)), in units of 1/256 bit: the stretch of the probability of `one`.
        let (zeros, ones, mut inputs) = (logs(zeros, zero), logs(ones, one), [BIAS; INPUTS]);
        for tree in 0..FREQUENCIES {
            inputs[tree] = ones[tree] - zeros[tree];
        }
        Ok(inputs)
    }

    #[inline(always)]
    fn decide(
        &mut self,
        kind: usize,
        inputs: &mut [i32; INPUTS],
        contexts: [usize; COUNTERS],
        selectors: [usize; SETS - 1],
        code: impl FnOnce(u32) -> bool,
    ) -> bool {
        let rows = contexts.map(|context| kind * CONTEXTS + context % CONTEXTS);
        let mut counters = Counters::NEW;
        for (at, &row) in rows.iter().enumerate() {
            counters.0[at] = self.counters[row][at];
        }
        inputs[FREQUENCIES..].copy_from_slice(&counters.inputs());
        inputs[INPUTS - 1] = BIAS;
        let sets =
            [kind, KINDS + 512 * kind + selectors[0], KINDS + 512 * kind + 256 + selectors[1]];
        let bit = self.mixer.decide(inputs, sets, code);
        counters.update(bit);
        for (at, &row) in rows.iter().enumerate() {
            self.counters[row][at] = counters.0[at];
        }
        bit
    }

    #[inline(always)]
    fn update(&mut self, byte: u8, arrival: Arrival) {
        let age =
            self.clock - std::mem::replace(&mut self.last_seen[usize::from(byte)], self.clock);
        let rank = self.recent.iter().position(|&recent| recent == byte);
        let miss = rank.unwrap_or(2 + usize::from(age >= NEAR));
        self.links.advance(byte, miss as u8);
        if miss == 0 {
            self.order0.add(byte, EVERY_BYTE);
            self.run += 1;
            self.run_lcp = Some(self.run_lcp.map_or(arrival.lcp, |least| least.min(arrival.lcp)));
        } else {
            self.order0.add(byte, EVERY_RUN);
            self.order1[usize::from(self.recent[0])].add(byte, [1; 2]);
            (self.recent, self.run, self.run_lcp) = ([byte, self.recent[0]], 1, None);
        }
        self.misses = (self.misses << 2 | miss) & 63;
        self.miss_rate = self.miss_rate - self.miss_rate.div_ceil(16) + 21 * miss;
        self.clock += 1;
    }
}
