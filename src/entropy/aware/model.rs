//! The decisions that make up a byte, and the evidence for each.

use super::frequencies::{Frequencies, LEAVES, Side};
use super::links::{Arrival, Links};
use super::mixer::{Counter, INPUTS, Mixer, SETS};
use crate::base::{Fault, memory};

/// The memories of the frequencies that count every byte, every run, and every run after one byte.
const BYTE_MEMORIES: [u32; 2] = [3, 10];
const RUN_MEMORIES: [u32; 3] = [1, 5, 8];
const SUCCESSOR_MEMORIES: [u32; 2] = [2, 6];
/// With the remaining bytes, those give the first inputs. The counters and a bias give the others.
const FREQUENCIES: usize = 8;
const COUNTERS: usize = INPUTS - FREQUENCIES - 1;
const BIAS: i32 = 150;
/// Each counter has this many contexts for each kind of decision.
const CONTEXTS: usize = 1 << 12;
/// The decisions for the last byte and for the one before it come first, and then those for bits.
const BIT: usize = 2;
const KINDS: usize = 3;
/// A byte that came within this many is a near miss.
const NEAR: u32 = 32;

pub struct Model<'a> {
    links: Links<'a>,
    remaining: Frequencies,
    by_byte: [Frequencies; 2],
    by_run: [Frequencies; 3],
    successors: Vec<[Frequencies; 2]>,
    counters: Box<[[Counter; COUNTERS]; KINDS * CONTEXTS]>,
    mixer: Mixer,
    /// The last two different bytes, the last one first.
    recent: [u8; 2],
    /// The length of the last run, and the least depth inside it.
    run: u32,
    run_depth: Option<u8>,
    /// The misses of the last bytes, two bits each, the last one lowest; and their moving average.
    misses: usize,
    unrest: usize,
    /// The bytes so far, and how many there were when each byte last came.
    clock: u32,
    last_seen: [u32; 256],
}

/// Two steps for each doubling, from 0 to 15.
#[inline(always)]
fn scale(value: u32) -> usize {
    let width = (value | 2).ilog2() - 1;
    (2 * width + (value >> width)).min(15) as usize
}

/// Log odds in whole bits, from 0 to 15.
#[inline(always)]
fn coarse(input: i32) -> usize {
    ((input >> 8) + 8).clamp(0, 15) as usize
}

impl<'a> Model<'a> {
    pub fn new(counts: &[u32; 256], primary: usize, scratch: &'a mut [u32]) -> Result<Self, Fault> {
        let mut successors = Vec::new();
        memory::reserve(&mut successors, 256)?;
        successors.resize(256, SUCCESSOR_MEMORIES.map(Frequencies::new));
        Ok(Self {
            links: Links::new(counts, primary, scratch),
            remaining: Frequencies::remaining(counts),
            by_byte: BYTE_MEMORIES.map(Frequencies::new),
            by_run: RUN_MEMORIES.map(Frequencies::new),
            successors,
            counters: memory::table([Counter::NEW; COUNTERS])?,
            mixer: Mixer::new(KINDS * (1 + 2 * 256), KINDS)?,
            recent: [0, 1],
            run: 0,
            run_depth: None,
            misses: 0,
            unrest: 0,
            clock: 0,
            last_seen: [0; 256],
        })
    }

    /// Codes the next byte. `coder` gets the probability of a 1 and the decision for `byte`, and
    /// gives the real decision: a decoder passes any byte.
    #[inline(always)]
    pub fn code(&mut self, byte: u8, mut coder: impl FnMut(u32, bool) -> bool) -> u8 {
        let arrival = self.links.arrive();
        let byte = match (0..BIT).find(|&rank| self.is_recent(rank, arrival, byte, &mut coder)) {
            Some(rank) => self.recent[rank],
            None => self.spell_out(arrival, byte, &mut coder),
        };
        self.learn(byte, arrival);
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
        let others = Side { node: 1, without: [leaves[0], leaves[1] * rank] };
        let mut inputs = match self.weigh(others, Side { node: leaves[rank], without: [0; 2] }) {
            Ok(inputs) => inputs,
            Err(certain) => return certain,
        };
        let Arrival { gap, depth, next_gap } = arrival;
        let (outcome, around) = self.links.leave(candidate);
        let (depth_step, unrest) = (scale(depth.into()), self.unrest >> 8);
        let span = scale(if rank == 0 {
            self.run
        } else {
            self.clock - self.last_seen[usize::from(candidate)]
        });
        // A run is likeliest to end where the context is shallower than anywhere inside it.
        let slope = self.run_depth.map_or(0, |least| (2 + depth.cmp(&least) as isize) as usize);
        let contexts = [
            gap << 8 | depth_step << 4 | span,
            outcome << 8 | around << 4 | span,
            gap << 8 | outcome << 4 | next_gap << 2 | unrest,
            gap << 8 | slope << 4 | self.misses & 15,
            outcome << 8 | (self.misses & 63) << 2 | unrest,
            depth_step << 8 | outcome << 4 | slope,
            coarse(inputs[1]) << 4 | coarse(inputs[5]),
        ];
        let selectors = [candidate.into(), gap << 4 | outcome];
        self.decide(rank, &mut inputs, contexts, selectors, |one| coder(one, byte == candidate))
    }

    #[inline(always)]
    fn spell_out(
        &mut self,
        arrival: Arrival,
        byte: u8,
        coder: &mut impl FnMut(u32, bool) -> bool,
    ) -> u8 {
        let leaves = self.recent.map(|byte| LEAVES + usize::from(byte));
        let mut node = 1;
        for below in (0..u8::BITS).rev() {
            let side = |node: usize| Side {
                node,
                without: leaves.map(|leaf| if leaf >> below == node { leaf } else { 0 }),
            };
            let bit = match self.weigh(side(2 * node), side(2 * node + 1)) {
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
                    let selectors = [node, arrival.gap << 4 | self.unrest >> 8];
                    self.decide(BIT, &mut inputs, contexts, selectors, |one| {
                        coder(one, byte >> below & 1 == 1)
                    })
                }
            };
            node = 2 * node + usize::from(bit);
        }
        node as u8
    }

    /// The inputs from the frequencies; or the decision, if no byte remains on one side.
    #[inline(always)]
    fn weigh(&self, zero: Side, one: Side) -> Result<[i32; INPUTS], bool> {
        let possible = [zero, one].map(|side| self.remaining.count(side) > 0);
        if possible != [true; 2] {
            return Err(possible[1]);
        }
        let successors = &self.successors[usize::from(self.recent[0])];
        let all = [&self.remaining]
            .into_iter()
            .chain(&self.by_byte)
            .chain(&self.by_run)
            .chain(successors);
        let mut inputs = [BIAS; INPUTS];
        inputs.iter_mut().zip(all).for_each(|(input, tree)| *input = tree.log_odds(zero, one));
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
        for (at, &row) in rows.iter().enumerate() {
            inputs[FREQUENCIES + at] = self.counters[row][at].input();
        }
        let sets =
            [kind, KINDS + 512 * kind + selectors[0], KINDS + 512 * kind + 256 + selectors[1]];
        let bit = self.mixer.decide(inputs, sets, code);
        rows.iter().enumerate().for_each(|(at, &row)| self.counters[row][at].learn(bit));
        bit
    }

    #[inline(always)]
    fn learn(&mut self, byte: u8, arrival: Arrival) {
        let age =
            self.clock - std::mem::replace(&mut self.last_seen[usize::from(byte)], self.clock);
        let rank = self.recent.iter().position(|&recent| recent == byte);
        let miss = rank.unwrap_or(2 + usize::from(age >= NEAR));
        self.links.advance(byte, miss as u8);
        self.remaining.remove(byte);
        self.by_byte.iter_mut().for_each(|tree| tree.add(byte));
        if miss == 0 {
            self.run += 1;
            self.run_depth =
                Some(self.run_depth.map_or(arrival.depth, |least| least.min(arrival.depth)));
        } else {
            let successors = &mut self.successors[usize::from(self.recent[0])];
            self.by_run.iter_mut().chain(successors).for_each(|tree| tree.add(byte));
            (self.recent, self.run, self.run_depth) = ([byte, self.recent[0]], 1, None);
        }
        self.misses = (self.misses << 2 | miss) & 63;
        self.unrest = self.unrest - self.unrest.div_ceil(16) + 21 * miss;
        self.clock += 1;
    }
}
