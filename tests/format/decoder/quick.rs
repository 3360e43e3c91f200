//! Coder 2: for each choice, a weighted mean of a few adaptive odds.

use std::array::from_fn;

use super::runs::{Choice, Model, Row};

const LEVELS: [usize; 16] = [0, 16, 25, 32, 37, 41, 46, 54, 64, 77, 91, 106, 121, 137, 153, 170];

pub fn hi(a: i64, b: i64) -> i64 {
    (a * b) >> 16
}

#[derive(Clone, Copy)]
pub struct Odds {
    pub p: Row,
    seen: i64,
}

impl Odds {
    pub const NEW: Self = Self { p: [4096; 16], seen: 0 };

    pub fn teach(&mut self, c: usize, least_rate: i64) {
        let rate: i64 = least_rate.max(262_144 / (4 * self.seen + 9));
        self.seen = (self.seen + 1).min(255);
        for p in &mut self.p {
            *p = hi(*p, 65_536 - rate);
        }
        self.p[c] = (self.p[c] + rate).min(65_535);
    }
}

struct Blend {
    w: Vec<i64>,
}

impl Blend {
    fn new(parts: usize) -> Self {
        Self { w: vec![62_000 / parts as i64; parts] }
    }

    fn row(&self, parts: &[Row]) -> Row {
        from_fn(|i| 1 + parts.iter().zip(&self.w).map(|(p, &w)| hi(p[i], w)).sum::<i64>())
    }

    fn teach(&mut self, parts: &[Row], c: usize) {
        let shares: Vec<i64> = parts.iter().zip(&self.w).map(|(p, &w)| hi(p[c], w) + 1).collect();
        let scale: i64 = 62_000 * 65_536 / shares.iter().sum::<i64>();
        for (w, share) in self.w.iter_mut().zip(shares) {
            *w = (7 * *w + hi(share, scale) + 600) >> 3;
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Past {
    clock: usize,
    class: usize,
    trend: usize,
}

pub struct Quick {
    pub before: usize,
    pub clock: usize,
    trend: usize,
    recent: [[Odds; 3]; 17],
    after: Vec<[Odds; 17]>,
    by_last: Vec<Odds>,
    by_byte: Vec<Odds>,
    by_trends: Vec<Odds>,
    past: Vec<Past>,
    blends: [Blend; 3],
}

impl Model for Quick {
    fn new(before: usize) -> Self {
        Self {
            before,
            clock: 0,
            trend: 0,
            recent: [[Odds::NEW; 3]; 17],
            after: vec![[Odds::NEW; 17]; 256],
            by_last: vec![Odds::NEW; 256],
            by_byte: vec![Odds::NEW; 256],
            by_trends: vec![Odds::NEW; 256],
            past: vec![Past::default(); 256],
            blends: [4, 4, 3].map(Blend::new),
        }
    }

    fn decide(&mut self, choice: Choice, choose: impl FnOnce(&Row) -> usize) -> usize {
        let mut odds: Row = self.blend_row(choice);
        if let Some(barred) = self.barred(choice) {
            odds[barred] = 0;
        }
        let c: usize = choose(&odds);
        self.teach(choice, c);
        c
    }
}

impl Choice {
    /// Which of the three blends, or of the three mixers, is this choice's.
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
}

impl Quick {
    pub fn parts(&self, choice: Choice) -> Vec<Row> {
        if let Choice::Class { b } = choice {
            let (last, trends): (usize, usize) = self.class_indexes(b);
            vec![self.by_last[last].p, self.by_byte[b].p, self.by_trends[trends].p]
        } else {
            let [fast, medium, slow] = &self.recent[choice.set()];
            vec![fast.p, medium.p, slow.p, self.after[self.before][choice.set()].p]
        }
    }

    pub fn blend_row(&self, choice: Choice) -> Row {
        self.blends[choice.index()].row(&self.parts(choice))
    }

    pub fn barred(&self, choice: Choice) -> Option<usize> {
        matches!(choice, Choice::Low { high } if high == self.before >> 4)
            .then_some(self.before % 16)
    }

    pub fn age(&self, b: usize) -> usize {
        (self.clock - self.past[b].clock + 1).min(255).ilog2() as usize
    }

    /// The indexes into `by_last` and `by_trends`.
    fn class_indexes(&self, b: usize) -> (usize, usize) {
        let coarse = |t: usize| -> usize { (t >> 5).min(15) };
        let past: Past = self.past[b];
        (16 * self.age(b) + past.class, 16 * coarse(past.trend) + coarse(self.trend))
    }

    pub fn teach(&mut self, choice: Choice, c: usize) {
        let parts: Vec<Row> = self.parts(choice);
        self.blends[choice.index()].teach(&parts, c);
        if let Choice::Class { b } = choice {
            let (last, trends): (usize, usize) = self.class_indexes(b);
            self.by_last[last].teach(c, 256);
            self.by_byte[b].teach(c, 1536);
            self.by_trends[trends].teach(c, 256);
            self.end_run(b, c);
        } else {
            self.after[self.before][choice.set()].teach(c, 3072);
        }
    }

    fn end_run(&mut self, b: usize, class: usize) {
        for (speed, rate) in [40_960, 4096, 256].into_iter().enumerate() {
            self.recent[16][speed].teach(self.before >> 4, rate);
            self.recent[self.before >> 4][speed].teach(self.before % 16, rate);
        }
        let follow = |t: usize| -> usize { t - t.div_ceil(8) + LEVELS[class] };
        self.past[b] = Past { clock: self.clock, class, trend: follow(self.past[b].trend) };
        self.trend = follow(self.trend);
        self.before = b;
        self.clock += 1;
    }
}
