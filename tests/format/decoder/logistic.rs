//! Coder 7: the linear model and further contexts, under a softmax mixer.

use std::array::from_fn;

use super::linear::{AdaptiveCdf, Linear};
use super::mixing::{DecayingCounts, clamp, log, plus, power, round};
use super::narrow::{Cdf, Model, cdf_of, probabilities};
use super::quick::hi;
use super::runs::{Choice, Vector};

struct Mixer {
    w: Vec<Vec<i32>>,
    biases: [Vec<Vector>; 2],
    bias_rate: i64,
}

/// All that a mixer is given for one choice.
struct Question {
    /// The `log` of each input.
    logs: Vec<Vector>,
    context: usize,
    bias_indexes: [usize; 2],
    excluded: Option<usize>,
}

impl Mixer {
    fn new(first_weights: &[i32], bias_rate: i64, bias_count: usize) -> Self {
        Self {
            w: vec![first_weights.iter().map(|weight| weight << 25).collect(); 32],
            biases: from_fn(|_| vec![[0; 16]; bias_count]),
            bias_rate,
        }
    }

    fn freqs(&self, question: &Question) -> Vector {
        let mut scores = [0; 16];
        for (table, index) in self.biases.iter().zip(question.bias_indexes) {
            scores = from_fn(|i| scores[i] + round(table[index][i], 4096));
        }
        for (logs, weight) in question.logs.iter().zip(&self.w[question.context]) {
            scores = from_fn(|i| clamp(scores[i] + round(logs[i], (weight >> 16).into())));
        }
        if let Some(excluded) = question.excluded {
            scores[excluded] = -32_768;
        }
        let highest = scores.into_iter().fold(i64::MIN, i64::max);
        let e = scores.map(|score| power(highest - score));
        let scale = 32_766 * 65_536 / e.iter().sum::<i64>();
        e.map(|e| hi(e, scale))
    }

    fn update(&mut self, question: &Question, freqs: &Vector, c: usize, clock: usize) {
        let mut error = freqs.map(|it| -it);
        error[c] += freqs.iter().sum::<i64>();
        for (table, index) in self.biases.iter_mut().zip(question.bias_indexes) {
            table[index] = from_fn(|i| clamp(table[index][i] + round(error[i], self.bias_rate)));
        }
        if clock < 16_384 || clock.is_multiple_of(4) {
            let rate_shift = if clock < 16_384 { 6 } else { 7 };
            for (logs, weight) in question.logs.iter().zip(&mut self.w[question.context]) {
                let step = (0..16).map(|i| error[i] * logs[i]).sum::<i64>() >> rate_shift;
                *weight = weight.wrapping_add(step as i32);
            }
        }
    }
}

pub struct Logistic {
    linear: Linear,
    mixers: [Mixer; 3],
    earlier: usize,
    last_class: usize,
    mean_age: usize,
    history: [usize; 256],
    sparse: Vec<[AdaptiveCdf; 17]>,
    by_history: Vec<AdaptiveCdf>,
    counts: [DecayingCounts; 2],
}

impl Model for Logistic {
    fn new(before: usize) -> Self {
        Self {
            linear: Linear::new(before),
            mixers: [
                Mixer::new(&[9, 3, 2, 1], 40, 256),
                Mixer::new(&[9, 3, 2, 1], 40, 4096),
                Mixer::new(&[12, 4], 80, 1024),
            ],
            earlier: 0,
            last_class: 0,
            mean_age: 0,
            history: [0; 256],
            sparse: vec![[AdaptiveCdf::new(); 17]; 256],
            by_history: vec![AdaptiveCdf::new(); 256],
            counts: [
                DecayingCounts::new(2, 47_104, 128, 256),
                DecayingCounts::new(16, 58_880, 48, 2),
            ],
        }
    }

    fn decide(&mut self, choice: Choice, symbol: impl FnOnce(&Cdf) -> usize) -> usize {
        let question = self.question(choice);
        let mixer = &mut self.mixers[choice.index()];
        let freqs = mixer.freqs(&question);
        let c = symbol(&cdf_of(|i| 2 * freqs[..i].iter().sum::<i64>()));
        mixer.update(&question, &freqs, c, self.linear.clock);
        if let Choice::Class { b } = choice {
            self.by_history[self.history[b]].update(c, 400);
            self.end_run(b, c);
        } else {
            self.sparse[self.earlier][choice.set()].update(c, 1536);
        }
        self.linear.update(choice, c);
        c
    }
}

impl Logistic {
    fn question(&self, choice: Choice) -> Question {
        let (before, earlier) = (self.linear.before, self.earlier);
        let (context, bias_indexes) = match choice {
            Choice::High => (self.mean_age / 16, [before, earlier]),
            Choice::Low { high } => (
                2 * high + usize::from(high == before >> 4),
                [16 * before + high, 16 * earlier + high],
            ),
            Choice::Class { b } => {
                let age = self.linear.age(b);
                (age, [128 * age + 16 * (self.mean_age / 16) + self.last_class, before])
            }
        };
        let logs = self.inputs(choice).iter().map(|input| input.map(log)).collect();
        Question { logs, context, bias_indexes, excluded: choice.excluded(before) }
    }

    fn inputs(&self, choice: Choice) -> Vec<Vector> {
        let as_input = |adaptive: &AdaptiveCdf| plus(probabilities(&adaptive.cdf), 128);
        let mut inputs = vec![plus(probabilities(&self.linear.mix(choice)), 16)];
        if let Choice::Class { b } = choice {
            inputs.push(as_input(&self.by_history[self.history[b]]));
        } else {
            inputs.extend(self.counts.iter().map(|it| it.input(choice, self.linear.before)));
            inputs.push(as_input(&self.sparse[self.earlier][choice.set()]));
        }
        inputs
    }

    fn end_run(&mut self, b: usize, class: usize) {
        self.history[b] = (16 * self.history[b] + class) % 256;
        for counts in &mut self.counts {
            counts.end_run(b, class, self.linear.clock);
        }
        self.mean_age = self.mean_age - self.mean_age.div_ceil(8) + 2 * self.linear.age(b);
        self.earlier = self.linear.before;
        self.last_class = class;
    }
}
