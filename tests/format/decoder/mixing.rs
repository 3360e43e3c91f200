//! Coder 3: the quick model and some more, mixed as logarithms with weights that learn.

use std::array::from_fn;

use super::quick::{Odds, Quick, hi};
use super::runs::{Choice, Model, Row};

fn clamp(x: i64) -> i64 {
    x.clamp(-32_768, 32_767)
}

fn round(a: i64, b: i64) -> i64 {
    (a * b + 16_384) >> 15
}

fn log(x: i64) -> i64 {
    let e: i64 = x.ilog2().into();
    2048 * e + ((x << (15 - e)) >> 4) % 2048 - 16_384
}

fn power(d: i64) -> i64 {
    let f: i64 = 128 * (d % 512);
    (32_767 - hi(f, 22_014 - hi(f, 5630))) >> (d >> 9).min(15)
}

struct Mixer {
    common: [i32; 10],
    extra: [[i32; 10]; 32],
    biases: [Vec<Row>; 3],
    bias_rate: i64,
}

/// All that a mixer is given for one choice.
struct Question {
    /// The `log` of each input.
    logs: Vec<Row>,
    context: usize,
    bias_indexes: [usize; 3],
    barred: Option<usize>,
}

impl Mixer {
    fn new(first_weights: &[i32], bias_rate: i64, bias_rows: usize) -> Self {
        Self {
            common: from_fn(|j| first_weights.get(j).unwrap_or(&0) << 25),
            extra: [[0; 10]; 32],
            biases: from_fn(|_| vec![[0; 16]; bias_rows]),
            bias_rate,
        }
    }

    fn odds(&self, question: &Question) -> Row {
        let mut scores: Row = [0; 16];
        for (j, logs) in question.logs.iter().enumerate() {
            let weight: i32 = self.common[j].wrapping_add(self.extra[question.context][j]) >> 16;
            scores = from_fn(|i| clamp(scores[i] + round(logs[i], weight.into())));
        }
        for (table, index) in self.biases.iter().zip(question.bias_indexes) {
            scores = from_fn(|i| clamp(scores[i] + round(table[index][i], 4096)));
        }
        if let Some(barred) = question.barred {
            scores[barred] = -32_768;
        }
        let highest: i64 = scores.into_iter().fold(i64::MIN, i64::max);
        let e: Row = scores.map(|score| power(highest - score));
        let scale: i64 = 32_700 * 65_536 / e.iter().sum::<i64>();
        from_fn(|i| if question.barred == Some(i) { 0 } else { hi(e[i], scale) + 1 })
    }

    fn teach(&mut self, question: &Question, odds: &Row, c: usize, clock: usize) {
        let mut error: Row = odds.map(|it| -it);
        error[c] += odds.iter().sum::<i64>();
        let slowness: u32 = 6 + (1 + clock / 2048).ilog2().min(3);
        for (j, logs) in question.logs.iter().enumerate() {
            let step: i64 = (0..16).map(|i| error[i] * logs[i]).sum::<i64>() >> slowness;
            for weight in [&mut self.common[j], &mut self.extra[question.context][j]] {
                *weight = weight.wrapping_add(step as i32);
            }
        }
        for (table, index) in self.biases.iter_mut().zip(question.bias_indexes) {
            table[index] = from_fn(|i| clamp(table[index][i] + round(error[i], self.bias_rate)));
        }
    }
}

struct Heat {
    period: usize,
    keep: i64,
    gain: i64,
    floor: i64,
    sets: [Row; 17],
}

impl Heat {
    fn new(period: usize, keep: i64, gain: i64, floor: i64) -> Self {
        Self { period, keep, gain, floor, sets: [[0; 16]; 17] }
    }

    fn of(&self, b: usize) -> i64 {
        self.sets[b >> 4][b % 16]
    }

    fn input(&self, choice: Choice, before: usize) -> Row {
        let mut row: Row = self.sets[choice.set()];
        if let Choice::High = choice {
            row[before >> 4] = (row[before >> 4] - self.of(before)).max(0);
        }
        plus(row, self.floor)
    }

    fn end_run(&mut self, b: usize, class: usize, clock: usize) {
        if clock.is_multiple_of(self.period) {
            self.sets.as_flattened_mut().iter_mut().for_each(|x| *x = hi(*x, self.keep));
        }
        for (set, value) in [(b >> 4, b % 16), (16, b >> 4)] {
            let x: &mut i64 = &mut self.sets[set][value];
            *x = (*x + self.gain * (16 + 3 * class as i64)).min(65_535);
        }
    }
}

fn plus(row: Row, amount: i64) -> Row {
    row.map(|x| (x + amount).min(65_535))
}

pub struct Mixing {
    quick: Quick,
    mixers: [Mixer; 3],
    earlier: usize,
    last_class: usize,
    churn: usize,
    by_earlier: Vec<[Odds; 17]>,
    by_pair: Vec<[Odds; 17]>,
    heat: [Heat; 3],
}

impl Model for Mixing {
    fn new(before: usize) -> Self {
        Self {
            quick: Quick::new(before),
            mixers: [
                Mixer::new(&[7, 2, 2, 2], 40, 256),
                Mixer::new(&[7, 2, 2, 2], 40, 4096),
                Mixer::new(&[10], 80, 256),
            ],
            earlier: 0,
            last_class: 0,
            churn: 0,
            by_earlier: vec![[Odds::NEW; 17]; 256],
            by_pair: vec![[Odds::NEW; 17]; 1024],
            heat: [
                Heat::new(1, 49_152, 256, 512),
                Heat::new(2, 56_320, 128, 8),
                Heat::new(16, 60_416, 24, 1),
            ],
        }
    }

    fn decide(&mut self, choice: Choice, choose: impl FnOnce(&Row) -> usize) -> usize {
        let question: Question = self.question(choice);
        let mixer: &mut Mixer = &mut self.mixers[choice.index()];
        let odds: Row = mixer.odds(&question);
        let c: usize = choose(&odds);
        mixer.teach(&question, &odds, c, self.quick.clock);
        if let Choice::Class { b } = choice {
            self.end_run(b, c);
        } else {
            let pair: usize = self.pair();
            self.by_earlier[self.earlier][choice.set()].teach(c, 1536);
            self.by_pair[pair][choice.set()].teach(c, 5120);
        }
        self.quick.teach(choice, c);
        c
    }
}

impl Mixing {
    fn question(&self, choice: Choice) -> Question {
        let (before, earlier): (usize, usize) = (self.quick.before, self.earlier);
        let (context, bias_indexes): (usize, [usize; 3]) = match choice {
            Choice::High => (self.churn / 16, [before, earlier, 0]),
            Choice::Low { high } => (
                2 * high + usize::from(high == before >> 4),
                [16 * before + high, 16 * earlier + high, high],
            ),
            Choice::Class { b } => {
                let age: usize = self.quick.age(b);
                let warmth: usize = ((self.heat[1].of(b) >> 10) + 1).pow(2).ilog2() as usize;
                (age, [16 * age + self.last_class, 8 * warmth + self.churn / 16, before])
            }
        };
        let logs: Vec<Row> = self.inputs(choice).iter().map(|input| input.map(log)).collect();
        Question { logs, context, bias_indexes, barred: self.quick.barred(choice) }
    }

    fn inputs(&self, choice: Choice) -> Vec<Row> {
        let mut inputs: Vec<Row> = vec![self.quick.blend_row(choice)];
        if let Choice::High | Choice::Low { .. } = choice {
            inputs.extend(self.heat.iter().map(|heat| heat.input(choice, self.quick.before)));
            inputs.push(plus(self.by_earlier[self.earlier][choice.set()].p, 128));
            inputs.push(plus(self.by_pair[self.pair()][choice.set()].p, 128));
        }
        inputs.extend(self.quick.parts(choice).into_iter().map(|part| plus(part, 128)));
        inputs
    }

    fn pair(&self) -> usize {
        ((256 * self.quick.before + self.earlier) * 40_503 % 65_536) >> 6
    }

    fn end_run(&mut self, b: usize, class: usize) {
        for heat in &mut self.heat {
            heat.end_run(b, class, self.quick.clock);
        }
        self.churn = self.churn - self.churn.div_ceil(8) + 2 * self.quick.age(b);
        self.earlier = self.quick.before;
        self.last_class = class;
    }
}
