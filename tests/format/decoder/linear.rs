//! Coder 6: for each choice, a linear mix of two or three adaptive CDFs.

use std::array::from_fn;

use super::narrow::{Cdf, Model, cdf_of};
use super::quick::{LOG_LENS, hi};
use super::runs::Choice;

const FAST_RATE: i64 = 22_000;

#[derive(Clone, Copy)]
pub struct AdaptiveCdf {
    pub cdf: Cdf,
    rate: i64,
}

impl AdaptiveCdf {
    pub fn new() -> Self {
        Self { cdf: cdf_of(|i| 4096 * i as i64), rate: 30_000 }
    }

    pub fn update(&mut self, c: usize, least_rate: i64) {
        let Self { cdf, rate } = *self;
        self.cdf = cdf_of(|i| hi(cdf[i], 65_536 - rate) + if i > c { rate } else { 0 });
        self.rate = hi(rate, 65_536 - rate).max(least_rate);
    }
}

#[derive(Clone, Copy)]
struct CdfMixer {
    w: [i64; 3],
}

impl CdfMixer {
    fn term(&self, inputs: &[Cdf; 3], j: usize, i: usize) -> i64 {
        if i == 16 { self.w[j] } else { hi(inputs[j][i], self.w[j]) }
    }

    fn output(&self, inputs: &[Cdf; 3]) -> Cdf {
        from_fn(|i| (0..3).map(|j| self.term(inputs, j, i)).sum())
    }

    fn update(&mut self, inputs: &[Cdf; 3], c: usize) {
        let share: [i64; 3] = from_fn(|j| self.term(inputs, j, c + 1) - self.term(inputs, j, c));
        let scale = 7950 * 65_536 / (1 + share.iter().sum::<i64>());
        let [w0, w1] = from_fn(|j| self.w[j] - (self.w[j] >> 3) + hi(share[j], scale) + 80);
        self.w = [w0, w1, 65_535 - w0 - w1];
    }
}

pub struct Linear {
    pub before: usize,
    pub clock: usize,
    fast: [AdaptiveCdf; 17],
    slow: [AdaptiveCdf; 17],
    order1: Vec<[AdaptiveCdf; 17]>,
    by_trend: Vec<AdaptiveCdf>,
    by_byte: Vec<AdaptiveCdf>,
    last_clock: [usize; 256],
    trend: [usize; 256],
    mixers: [CdfMixer; 2],
}

impl Model for Linear {
    fn new(before: usize) -> Self {
        let new = AdaptiveCdf::new();
        Self {
            before,
            clock: 0,
            fast: [AdaptiveCdf { rate: FAST_RATE, ..new }; 17],
            slow: [new; 17],
            order1: vec![[new; 17]; 256],
            by_trend: vec![new; 128],
            by_byte: vec![new; 256],
            last_clock: [0; 256],
            trend: [0; 256],
            mixers: [CdfMixer { w: [21_845; 3] }; 2],
        }
    }

    fn decide(&mut self, choice: Choice, symbol: impl FnOnce(&Cdf) -> usize) -> usize {
        let mix = self.mix(choice);
        let c = symbol(&match choice.excluded(self.before) {
            None => mix,
            Some(x) => {
                let freed = mix[x + 1] - mix[x];
                let order1 = &self.order1[self.before][choice.set()].cdf;
                cdf_of(|i| mix[i] + hi(order1[i], freed) - if i > x { freed } else { 0 })
            }
        });
        self.update(choice, c);
        c
    }
}

impl Linear {
    fn inputs(&self, set: usize) -> [Cdf; 3] {
        [self.fast[set].cdf, self.order1[self.before][set].cdf, self.slow[set].cdf]
    }

    pub fn mix(&self, choice: Choice) -> Cdf {
        if let Choice::Class { b } = choice {
            let (by_trend, by_byte) = (&self.by_trend[self.t(b)], &self.by_byte[b]);
            cdf_of(|i| by_trend.cdf[i] / 2 + by_byte.cdf[i] / 2)
        } else {
            self.mixers[choice.index()].output(&self.inputs(choice.set()))
        }
    }

    pub fn age(&self, b: usize) -> usize {
        (self.clock - self.last_clock[b]).clamp(1, 255).ilog2() as usize
    }

    fn t(&self, b: usize) -> usize {
        16 * self.age(b) + (self.trend[b] >> 5).min(15)
    }

    pub fn update(&mut self, choice: Choice, c: usize) {
        if let Choice::Class { b } = choice {
            let t = self.t(b);
            self.by_trend[t].update(c, 256);
            self.by_byte[b].update(c, 1024);
            self.end_run(b, c);
        } else {
            let inputs = self.inputs(choice.set());
            self.mixers[choice.index()].update(&inputs, c);
            self.order1[self.before][choice.set()].update(c, 1100);
        }
    }

    fn end_run(&mut self, b: usize, class: usize) {
        for (set, value) in [(16, self.before >> 4), (self.before >> 4, self.before % 16)] {
            // A rate only falls, so one that starts at its least stays there.
            self.fast[set].update(value, FAST_RATE);
            self.slow[set].update(value, 800);
        }
        self.trend[b] = self.trend[b] - self.trend[b].div_ceil(8) + LOG_LENS[class];
        self.last_clock[b] = self.clock;
        self.before = b;
        self.clock += 1;
    }
}
