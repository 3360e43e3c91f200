//! Coder 2: for each choice, a linear mix of a few adaptive distributions.

use std::array::from_fn;

use super::runs::{Choice, Model, Vector};

pub const LOG_LENS: [usize; 16] =
    [0, 16, 25, 32, 37, 41, 46, 54, 64, 77, 91, 106, 121, 137, 153, 170];

pub fn hi(a: i64, b: i64) -> i64 {
    (a * b) >> 16
}

#[derive(Clone, Copy)]
pub struct Distribution {
    pub p: Vector,
    seen: i64,
}

impl Distribution {
    pub const NEW: Self = Self { p: [4096; 16], seen: 0 };

    pub fn update(&mut self, c: usize, min_rate: i64) {
        let rate: i64 = min_rate.max(262_144 / (4 * self.seen + 9));
        self.seen = (self.seen + 1).min(255);
        for p in &mut self.p {
            *p = hi(*p, 65_536 - rate);
        }
        self.p[c] = (self.p[c] + rate).min(65_535);
    }
}

struct LinearMixer {
    w: Vec<i64>,
}

impl LinearMixer {
    fn new(inputs: usize) -> Self {
        Self { w: vec![62_000 / inputs as i64; inputs] }
    }

    fn vector(&self, inputs: &[Vector]) -> Vector {
        from_fn(|i| 1 + inputs.iter().zip(&self.w).map(|(p, &w)| hi(p[i], w)).sum::<i64>())
    }

    fn update(&mut self, inputs: &[Vector], c: usize) {
        let posteriors: Vec<i64> =
            inputs.iter().zip(&self.w).map(|(p, &w)| hi(p[c], w) + 1).collect();
        let scale: i64 = 62_000 * 65_536 / posteriors.iter().sum::<i64>();
        for (w, posterior) in self.w.iter_mut().zip(posteriors) {
            *w = (7 * *w + hi(posterior, scale) + 600) >> 3;
        }
    }
}

#[derive(Clone, Copy, Default)]
struct LastRun {
    clock: usize,
    class: usize,
    trend: usize,
}

pub struct Quick {
    pub before: usize,
    pub clock: usize,
    trend: usize,
    order0: [[Distribution; 3]; 17],
    order1: Vec<[Distribution; 17]>,
    by_last: Vec<Distribution>,
    by_byte: Vec<Distribution>,
    by_trends: Vec<Distribution>,
    last_run: Vec<LastRun>,
    mixers: [LinearMixer; 3],
}

impl Model for Quick {
    fn new(before: usize) -> Self {
        Self {
            before,
            clock: 0,
            trend: 0,
            order0: [[Distribution::NEW; 3]; 17],
            order1: vec![[Distribution::NEW; 17]; 256],
            by_last: vec![Distribution::NEW; 256],
            by_byte: vec![Distribution::NEW; 256],
            by_trends: vec![Distribution::NEW; 256],
            last_run: vec![LastRun::default(); 256],
            mixers: [4, 4, 3].map(LinearMixer::new),
        }
    }

    fn decide(&mut self, choice: Choice, symbol: impl FnOnce(&Vector) -> usize) -> usize {
        let mut freqs: Vector = self.linear_mix(choice);
        if let Some(excluded) = choice.excluded(self.before) {
            freqs[excluded] = 0;
        }
        let c: usize = symbol(&freqs);
        self.update(choice, c);
        c
    }
}

impl Choice {
    /// Which of the three mixers is this choice's.
    pub fn index(self) -> usize {
        match self {
            Self::High => 0,
            Self::Low { .. } => 1,
            Self::Class { .. } => 2,
        }
    }

    /// The set of `high` or of `low`.
    pub fn set(self) -> usize {
        if let Self::Low { high } = self { high } else { 16 }
    }

    pub fn excluded(self, before: usize) -> Option<usize> {
        matches!(self, Self::Low { high } if high == before >> 4).then_some(before % 16)
    }
}

impl Quick {
    pub fn inputs(&self, choice: Choice) -> Vec<Vector> {
        if let Choice::Class { b } = choice {
            let (last, trends): (usize, usize) = self.class_indexes(b);
            vec![self.by_last[last].p, self.by_byte[b].p, self.by_trends[trends].p]
        } else {
            let [fast, medium, slow] = &self.order0[choice.set()];
            vec![fast.p, medium.p, slow.p, self.order1[self.before][choice.set()].p]
        }
    }

    pub fn linear_mix(&self, choice: Choice) -> Vector {
        self.mixers[choice.index()].vector(&self.inputs(choice))
    }

    pub fn age(&self, b: usize) -> usize {
        (self.clock - self.last_run[b].clock + 1).min(255).ilog2() as usize
    }

    /// The indexes into `by_last` and `by_trends`.
    fn class_indexes(&self, b: usize) -> (usize, usize) {
        let coarse = |t: usize| -> usize { (t >> 5).min(15) };
        let last_run: LastRun = self.last_run[b];
        (16 * self.age(b) + last_run.class, 16 * coarse(last_run.trend) + coarse(self.trend))
    }

    pub fn update(&mut self, choice: Choice, c: usize) {
        let inputs: Vec<Vector> = self.inputs(choice);
        self.mixers[choice.index()].update(&inputs, c);
        if let Choice::Class { b } = choice {
            let (last, trends): (usize, usize) = self.class_indexes(b);
            self.by_last[last].update(c, 256);
            self.by_byte[b].update(c, 1536);
            self.by_trends[trends].update(c, 256);
            self.end_run(b, c);
        } else {
            self.order1[self.before][choice.set()].update(c, 3072);
        }
    }

    fn end_run(&mut self, b: usize, class: usize) {
        for (speed, rate) in [40_960, 4096, 256].into_iter().enumerate() {
            self.order0[16][speed].update(self.before >> 4, rate);
            self.order0[self.before >> 4][speed].update(self.before % 16, rate);
        }
        let average = |t: usize| -> usize { t - t.div_ceil(8) + LOG_LENS[class] };
        self.last_run[b] =
            LastRun { clock: self.clock, class, trend: average(self.last_run[b].trend) };
        self.trend = average(self.trend);
        self.before = b;
        self.clock += 1;
    }
}
