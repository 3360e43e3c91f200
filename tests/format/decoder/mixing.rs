//! Coder 3: the quick model and further contexts, under a softmax mixer.

use std::array::from_fn;

use super::quick::{Distribution, Quick, hi};
use super::runs::{Choice, Model, Vector};

pub fn clamp(x: i64) -> i64 {
    x.clamp(-32_768, 32_767)
}

pub fn round(a: i64, b: i64) -> i64 {
    (a * b + 16_384) >> 15
}

pub fn log(x: i64) -> i64 {
    let e: i64 = x.ilog2().into();
    2048 * e + ((x << (15 - e)) >> 4) % 2048 - 16_384
}

pub fn power(d: i64) -> i64 {
    let f: i64 = 128 * (d % 512);
    (32_767 - hi(f, 22_014 - hi(f, 5630))) >> (d >> 9).min(15)
}

struct SoftmaxMixer {
    common: [i32; 10],
    extra: [[i32; 10]; 32],
    biases: [Vec<Vector>; 3],
    bias_rate: i64,
}

/// All that a mixer is given for one choice.
struct Question {
    /// The `log` of each input.
    logs: Vec<Vector>,
    context: usize,
    bias_indexes: [usize; 3],
    excluded: Option<usize>,
}

impl SoftmaxMixer {
    fn new(first_weights: &[i32], bias_rate: i64, bias_count: usize) -> Self {
        Self {
            common: from_fn(|j| first_weights.get(j).unwrap_or(&0) << 25),
            extra: [[0; 10]; 32],
            biases: from_fn(|_| vec![[0; 16]; bias_count]),
            bias_rate,
        }
    }

    fn freqs(&self, question: &Question) -> Vector {
        let mut scores: Vector = [0; 16];
        for (j, logs) in question.logs.iter().enumerate() {
            let weight: i32 = self.common[j].wrapping_add(self.extra[question.context][j]) >> 16;
            scores = from_fn(|i| clamp(scores[i] + round(logs[i], weight.into())));
        }
        for (table, index) in self.biases.iter().zip(question.bias_indexes) {
            scores = from_fn(|i| clamp(scores[i] + round(table[index][i], 4096)));
        }
        if let Some(excluded) = question.excluded {
            scores[excluded] = -32_768;
        }
        let highest: i64 = scores.into_iter().fold(i64::MIN, i64::max);
        let e: Vector = scores.map(|score| power(highest - score));
        let scale: i64 = 32_700 * 65_536 / e.iter().sum::<i64>();
        from_fn(|i| if question.excluded == Some(i) { 0 } else { hi(e[i], scale) + 1 })
    }

    fn update(&mut self, question: &Question, freqs: &Vector, c: usize, clock: usize) {
        let mut error: Vector = freqs.map(|it| -it);
        error[c] += freqs.iter().sum::<i64>();
        let rate_shift: u32 = 6 + (1 + clock / 2048).ilog2().min(3);
        for (j, logs) in question.logs.iter().enumerate() {
            let step: i64 = (0..16).map(|i| error[i] * logs[i]).sum::<i64>() >> rate_shift;
            for weight in [&mut self.common[j], &mut self.extra[question.context][j]] {
                *weight = weight.wrapping_add(step as i32);
            }
        }
        for (table, index) in self.biases.iter_mut().zip(question.bias_indexes) {
            table[index] = from_fn(|i| clamp(table[index][i] + round(error[i], self.bias_rate)));
        }
    }
}

pub struct DecayingCounts {
    period: usize,
    keep: i64,
    increment: i64,
    floor: i64,
    sets: [Vector; 17],
}

impl DecayingCounts {
    pub fn new(period: usize, keep: i64, increment: i64, floor: i64) -> Self {
        Self { period, keep, increment, floor, sets: [[0; 16]; 17] }
    }

    fn of(&self, b: usize) -> i64 {
        self.sets[b >> 4][b % 16]
    }

    pub fn input(&self, choice: Choice, before: usize) -> Vector {
        let mut vector: Vector = self.sets[choice.set()];
        if let Choice::High = choice {
            vector[before >> 4] = (vector[before >> 4] - self.of(before)).max(0);
        }
        plus(vector, self.floor)
    }

    pub fn end_run(&mut self, b: usize, class: usize, clock: usize) {
        if clock.is_multiple_of(self.period) {
            self.sets.as_flattened_mut().iter_mut().for_each(|x| *x = hi(*x, self.keep));
        }
        for (set, value) in [(b >> 4, b % 16), (16, b >> 4)] {
            let x: &mut i64 = &mut self.sets[set][value];
            *x = (*x + self.increment * (16 + 3 * class as i64)).min(65_535);
        }
    }
}

pub fn plus(vector: Vector, amount: i64) -> Vector {
    vector.map(|x| (x + amount).min(65_535))
}

pub struct Mixing {
    quick: Quick,
    mixers: [SoftmaxMixer; 3],
    earlier: usize,
    last_class: usize,
    mean_age: usize,
    sparse: Vec<[Distribution; 17]>,
    order2: Vec<[Distribution; 17]>,
    counts: [DecayingCounts; 3],
}

impl Model for Mixing {
    fn new(before: usize) -> Self {
        Self {
            quick: Quick::new(before),
            mixers: [
                SoftmaxMixer::new(&[7, 2, 2, 2], 40, 256),
                SoftmaxMixer::new(&[7, 2, 2, 2], 40, 4096),
                SoftmaxMixer::new(&[10], 80, 256),
            ],
            earlier: 0,
            last_class: 0,
            mean_age: 0,
            sparse: vec![[Distribution::NEW; 17]; 256],
            order2: vec![[Distribution::NEW; 17]; 1024],
            counts: [
                DecayingCounts::new(1, 49_152, 256, 512),
                DecayingCounts::new(2, 56_320, 128, 8),
                DecayingCounts::new(16, 60_416, 24, 1),
            ],
        }
    }

    fn decide(&mut self, choice: Choice, symbol: impl FnOnce(&Vector) -> usize) -> usize {
        let question: Question = self.question(choice);
        let mixer: &mut SoftmaxMixer = &mut self.mixers[choice.index()];
        let freqs: Vector = mixer.freqs(&question);
        let c: usize = symbol(&freqs);
        mixer.update(&question, &freqs, c, self.quick.clock);
        if let Choice::Class { b } = choice {
            self.end_run(b, c);
        } else {
            let pair: usize = self.pair();
            self.sparse[self.earlier][choice.set()].update(c, 1536);
            self.order2[pair][choice.set()].update(c, 5120);
        }
        self.quick.update(choice, c);
        c
    }
}

impl Mixing {
    fn question(&self, choice: Choice) -> Question {
        let (before, earlier): (usize, usize) = (self.quick.before, self.earlier);
        let (context, bias_indexes): (usize, [usize; 3]) = match choice {
            Choice::High => (self.mean_age / 16, [before, earlier, 0]),
            Choice::Low { high } => (
                2 * high + usize::from(high == before >> 4),
                [16 * before + high, 16 * earlier + high, high],
            ),
            Choice::Class { b } => {
                let age: usize = self.quick.age(b);
                let log_count: usize = ((self.counts[1].of(b) >> 10) + 1).pow(2).ilog2() as usize;
                (age, [16 * age + self.last_class, 8 * log_count + self.mean_age / 16, before])
            }
        };
        let logs: Vec<Vector> = self.inputs(choice).iter().map(|input| input.map(log)).collect();
        Question { logs, context, bias_indexes, excluded: choice.excluded(before) }
    }

    fn inputs(&self, choice: Choice) -> Vec<Vector> {
        let mut inputs: Vec<Vector> = vec![self.quick.linear_mix(choice)];
        if let Choice::High | Choice::Low { .. } = choice {
            inputs.extend(self.counts.iter().map(|counts| counts.input(choice, self.quick.before)));
            inputs.push(plus(self.sparse[self.earlier][choice.set()].p, 128));
            inputs.push(plus(self.order2[self.pair()][choice.set()].p, 128));
        }
        inputs.extend(self.quick.inputs(choice).into_iter().map(|input| plus(input, 128)));
        inputs
    }

    fn pair(&self) -> usize {
        ((256 * self.quick.before + self.earlier) * 40_503 % 65_536) >> 6
    }

    fn end_run(&mut self, b: usize, class: usize) {
        for counts in &mut self.counts {
            counts.end_run(b, class, self.quick.clock);
        }
        self.mean_age = self.mean_age - self.mean_age.div_ceil(8) + 2 * self.quick.age(b);
        self.earlier = self.quick.before;
        self.last_class = class;
    }
}
