//! Coders 5 and 8: links, trees, and the decisions that make a byte.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::conventions::{Bytes, Result, require};
use super::runs::RangeDecoder;

fn lg(x: i64) -> i64 {
    let e = x.ilog2();
    256 * i64::from(e) + (256.0 * (((x * 256) >> e) as f64 / 256.0).log2()).floor() as i64
}

fn stretch(p: i64) -> i64 {
    lg(p) - lg(65_536 - p)
}

fn squash(s: i64) -> i64 {
    static STRETCHED: LazyLock<Vec<i64>> = LazyLock::new(|| (1..65_536).map(stretch).collect());
    1 + STRETCHED.partition_point(|&it| it < s.clamp(-3839, 3839)) as i64
}

fn bucket(x: usize) -> usize {
    let w = x.max(2).ilog2() as usize - 1;
    (2 * w + (x >> w)).min(15)
}

fn coarse(s: i64) -> usize {
    ((s >> 8) + 8).clamp(0, 15) as usize
}

/// Whether the leaf of `c` is or lies under `node`.
fn is_under(c: usize, node: usize) -> bool {
    (256 + c) >> (8 - node.ilog2()) == node
}

/// A node and its excluded bytes.
type Side<'a> = (usize, &'a [usize]);

#[derive(Clone)]
struct Tree {
    increment: i64,
    decay: u32,
    counts: [i64; 512],
}

impl Tree {
    fn new(decay: u32) -> Self {
        Self { increment: 4096, decay, counts: [0; 512] }
    }

    fn add(&mut self, c: usize, amount: i64) {
        (0..=8).for_each(|up| self.counts[(256 + c) >> up] += amount);
    }

    fn update(&mut self, c: usize) {
        self.increment += self.increment >> self.decay;
        self.add(c, self.increment);
        if self.counts[1] >= 1 << 30 {
            (self.increment, self.counts) =
                (self.increment >> 7, self.counts.map(|count| count >> 7));
        }
    }

    fn count(&self, (node, excluded): Side) -> i64 {
        let under = excluded.iter().filter(|&&c| is_under(c, node));
        (self.counts[node] - under.map(|c| self.counts[256 + c]).sum::<i64>()).max(0)
    }
}

/// Up to four numbers; zeros fill the rest.
type Context = [usize; 4];

struct Model<'a> {
    decoder: RangeDecoder<'a>,
    /// Those of the inputs 0 to 5, and for each byte those of 6 and 7.
    trees: Vec<Tree>,
    trees_of: Vec<[Tree; 2]>,
    /// By kind, input and context: `p` and `seen`.
    counters: HashMap<(usize, usize, Context), (i64, i64)>,
    /// By kind, table and context.
    weights: HashMap<(usize, usize, Context), [i32; 16]>,
    decisions: i64,
    recent: [usize; 2],
}

impl Model<'_> {
    /// `contexts` gives those of the seven counters and the two tables, from the first inputs.
    fn decide(
        &mut self,
        kind: usize,
        sides: [Side; 2],
        contexts: impl Fn(&[i64]) -> [Context; 9],
    ) -> bool {
        if sides.iter().any(|&side| self.trees[0].count(side) == 0) {
            return self.trees[0].count(sides[1]) > 0;
        }
        let input = |tree: &Tree| {
            lg(tree.count(sides[1]) + (tree.increment >> 4))
                - lg(tree.count(sides[0]) + (tree.increment >> 4))
        };
        let mut inputs: Vec<i64> =
            self.trees.iter().chain(&self.trees_of[self.recent[0]]).map(input).collect();
        let contexts = contexts(&inputs);
        let counters = (0..7).map(|j| (kind, j, contexts[j]));
        let rate = |seen: i64| 65_536 / (2 * seen + 3);
        for key in counters.clone() {
            let &mut (p, seen) = self.counters.entry(key).or_insert((32_768, 0));
            inputs.push((stretch(p) * (32_768 - 3 * rate(seen) / 2)) >> 15);
        }
        inputs.push(150);

        let sets = [(kind, 0, [0; 4]), (kind, 1, contexts[7]), (kind, 2, contexts[8])];
        let three = sets.map(|key| {
            *self.weights.entry(key).or_insert([if key.1 == 0 { 90_000 } else { 0 }; 16])
        });
        let weight = |j: usize| three.iter().map(|set| i64::from(set[j])).sum::<i64>() as i32;
        let sum = (0..16).map(|j| i64::from(weight(j) >> 8) * inputs[j]).sum::<i64>() as i32;
        let p = squash((sum >> 12).into());
        let y = self.decoder.bit(p);

        let error = ((65_536 * y - p) * (28 + 160 / (1 + (self.decisions >> 12)))) >> 8;
        for (key, set) in sets.into_iter().zip(three) {
            let step = |j: usize| ((inputs[j] * error + 4096) >> 13) as i32;
            self.weights.insert(key, std::array::from_fn(|j| set[j].wrapping_add(step(j))));
        }
        for key in counters {
            let (p, seen) = self.counters[&key];
            let p = p + (((if y == 1 { 65_472 } else { 64 } - p) * rate(seen)) >> 15);
            self.counters.insert(key, (p, (seen + 1).min(255)));
        }
        self.decisions += 1;
        y == 1
    }
}

struct Links {
    start: [usize; 256],
    target: [usize; 256],
    lcp: Vec<usize>,
    outcome: Vec<usize>,
    source: Vec<Option<usize>>,
}

impl Links {
    fn first(&self, r: usize) -> usize {
        self.start.partition_point(|&start| start <= r).saturating_sub(1)
    }

    fn gap_and_lcp(&self, r: usize) -> (usize, usize) {
        if r <= self.start[self.first(r)] {
            return (1, 0);
        }
        match (self.source[r - 1], self.source[r]) {
            (None, _) => (0, 3),
            (Some(a), None) => (3, if self.first(a) == self.first(r) { 2 } else { 1 }),
            (Some(a), Some(b)) if self.first(a) != self.first(b) => (2, 1),
            (Some(a), Some(b)) => {
                let last = self.lcp[a + 1..=b].iter().rev().take(16).copied();
                let least = last.chain((b - a > 16).then_some(2)).min().unwrap();
                let reached = [2, 3, 4, 6, 12, 32, 128].iter().filter(|&&it| b - a >= it).count();
                (4 + reached, (least + 1).min(63))
            }
        }
    }

    fn next(&self, r: usize) -> usize {
        match self.source[r].zip(self.source[r + 1]).map(|(b, s)| s as i64 - b as i64) {
            None => 0,
            Some(1) => 1,
            Some(2..=7) => 2,
            Some(_) => 3,
        }
    }

    fn ahead_and_around(&self, c: usize, r: usize) -> (usize, usize) {
        let t = self.target[c];
        if t >= r || t == self.start[c] {
            return (0, 0);
        }
        let missed = |row: usize| usize::from(matches!(self.outcome[row], 1..=3));
        (self.outcome[t], 2 * missed(t - 1) + missed(t + 1))
    }
}

pub fn decode(mut code: Bytes, n: usize, primary_index: usize) -> Result<Vec<u8>> {
    let set = code.byte_set()?;
    require(code.0.len().is_multiple_of(4), "part not whole words")?;
    let (mut decoder, mut counts) = (RangeDecoder::new(code.0), [0; 256]);
    let unit = (0..=8).map(|shift| 256 >> shift).find(|unit| unit * (n as i64) < 1 << 30).unwrap();
    let mut remaining = Tree { increment: unit, ..Tree::new(0) };
    for c in set.into_iter().map(usize::from) {
        let w = decoder.direct(5);
        counts[c] = (1 << w) + decoder.direct(w);
        remaining.add(c, unit * counts[c] as i64);
    }
    require(counts.iter().sum::<usize>() == n, "byte counts")?;

    let start: [usize; 256] = std::array::from_fn(|c| 1 + counts[..c].iter().sum::<usize>());
    let zeros = vec![0; n + 2];
    let mut links = Links {
        start,
        target: start,
        lcp: zeros.clone(),
        outcome: zeros,
        source: vec![None; n + 2],
    };
    let mut model = Model {
        decoder,
        trees: [remaining].into_iter().chain([3, 10, 1, 5, 8].map(Tree::new)).collect(),
        trees_of: vec![[2, 6].map(Tree::new); 256],
        counters: HashMap::new(),
        weights: HashMap::new(),
        decisions: 0,
        recent: [0, 1],
    };
    let (mut run, mut misses, mut miss_rate, mut last_seen) = (0, 0, 0_usize, [0; 256]);
    let (mut run_lcp, mut column) = (None::<usize>, Vec::new());
    for (clock, r) in (0..=n).filter(|&r| r != primary_index).enumerate() {
        let (gap, lcp) = links.gap_and_lcp(r);
        links.lcp[r] = lcp;
        let (recent, next, u) = (model.recent, links.next(r), miss_rate >> 8);
        let slope =
            run_lcp.map_or(0, |least| 1 + usize::from(lcp >= least) + usize::from(lcp > least));

        let is_byte = |kind: &usize| {
            let (kind, c) = (*kind, recent[*kind]);
            let (ahead, around) = links.ahead_and_around(c, r);
            let span = bucket(if kind == 0 { run } else { clock - last_seen[c] });
            model.decide(kind, [(1, &recent[..=kind]), (256 + c, &[])], |input| {
                [
                    [gap, bucket(lcp), span, 0],
                    [ahead, around, span, 0],
                    [gap, ahead, next, u],
                    [gap, slope, misses % 16, 0],
                    [ahead, misses, u, 0],
                    [bucket(lcp), ahead, slope, 0],
                    [coarse(input[1]), coarse(input[5]), 0, 0],
                    [c, 0, 0, 0],
                    [gap, ahead, 0, 0],
                ]
            })
        };
        let index = (0..2).find(is_byte);
        let mut node = index.map_or(1, |index| 256 + recent[index]);
        while node < 256 {
            let beside =
                |c: usize| usize::from(is_under(c, node)) + usize::from(is_under(c, 2 * node + 1));
            let hashed = |c: usize| (773 * c + 16 * node + node / 16) % 4096;
            let y = model.decide(2, [(2 * node, &recent), (2 * node + 1, &recent)], |input| {
                [
                    [node, beside(recent[0]), beside(recent[1]), 0],
                    [hashed(links.first(r)), 0, 0, 0],
                    [hashed(recent[1]), 0, 0, 0],
                    [gap, coarse(input[3]), 0, 0],
                    [misses % 16, coarse(input[3]), 0, 0],
                    [coarse(input[4]), coarse(input[6]), 0, 0],
                    [coarse(input[1]), coarse(input[5]), 0, 0],
                    [node, 0, 0, 0],
                    [gap, u, 0, 0],
                ]
            });
            node = 2 * node + usize::from(y);
        }

        let c = node - 256;
        let miss = index.unwrap_or(if clock - last_seen[c] < 32 { 2 } else { 3 });
        links.outcome[r] = match links.ahead_and_around(c, r).0 {
            _ if miss > 0 => miss,
            0 => 4,
            1..=3 => 5,
            ahead => (ahead + 2).min(11),
        };
        links.source[links.target[c]] = Some(r);
        links.target[c] += 1;
        model.trees[0].add(c, -unit);
        model.trees[1..3].iter_mut().for_each(|tree| tree.update(c));
        if miss == 0 {
            (run, run_lcp) = (run + 1, Some(run_lcp.unwrap_or(lcp).min(lcp)));
        } else {
            model.trees[3..]
                .iter_mut()
                .chain(&mut model.trees_of[recent[0]])
                .for_each(|tree| tree.update(c));
            (model.recent, run, run_lcp) = ([c, recent[0]], 1, None);
        }
        misses = (4 * misses + miss) % 64;
        miss_rate = miss_rate - miss_rate.div_ceil(16) + 21 * miss;
        last_seen[c] = clock;
        column.push(c as u8);
    }
    require(model.decoder.words_read == code.0.len() / 4 + 1, "words read")?;
    Ok(column)
}
