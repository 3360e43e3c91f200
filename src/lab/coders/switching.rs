//! Willems's weighting over change points, pruned to O(n log n) time.
//!
//! Each earlier position may be where the source last changed. Such a guess predicts with a KT
//! estimator of the symbols since then, and the prediction is the guesses' weighted mean. After each
//! symbol, a guess's weight is multiplied by the probability that it gave, and a guess that has seen
//! `d` symbols hands `1 / 2d` of its weight to a new one, that the source has just changed.
//!
//! Keeping all guesses takes quadratic time. Here a guess stands for a span of 1, 2, 4, … positions,
//! with at most two guesses to a span length. When there is a third, the older two merge: the
//! heavier lives on, with both weights. So the best guess is never lost, and 2 log n at most are kept.
//!
//! Weights are floats, but only the basic operations touch them, which round alike everywhere.

use std::ops::Range;

use super::arithmetic::{Decoder, Encoder, Model};
use super::frequencies::{Frequencies, ROOT};
use super::kt::STEP;

/// A symbol is coded as the turns on its path down the tree, each with a probability out of this.
const SCALE: u32 = 1 << 31;

/// One guess at the last change point.
struct Guess {
    /// The guess's weight over its total frequency: times a frequency, a share of the prediction.
    unit: f64,
    seen: u32,
    span: u32,
    frequencies: Frequencies,
}

impl Guess {
    fn mass(&self, node: usize) -> f64 {
        self.unit * f64::from(self.frequencies.sum(node))
    }

    fn set_weight(&mut self, weight: f64) {
        self.unit = weight / f64::from(self.frequencies.sum(ROOT));
    }
}

/// The weighted mean of the surviving guesses.
pub struct Switching {
    /// Oldest first.
    guesses: Vec<Guess>,
    fresh: Frequencies,
    /// The trees of merged guesses, for new ones to reuse.
    spare: Vec<Frequencies>,
}

impl Switching {
    /// A model of `size` symbols.
    pub fn new(size: usize) -> Self {
        let mut model =
            Self { guesses: Vec::new(), fresh: Frequencies::uniform(size), spare: Vec::new() };
        model.add_guess(1.0);
        model
    }

    /// The shares of `0..SCALE` for turning left and right at `node`.
    fn turns(&self, node: usize) -> [Range<u32>; 2] {
        let [left, right] = self.guesses.iter().fold([0.0; 2], |[left, right], guess| {
            [left + guess.mass(2 * node), right + guess.mass(2 * node + 1)]
        });
        let split = match self.fresh.sum(2 * node + 1) {
            0 => SCALE,
            _ => ((left / (left + right) * f64::from(SCALE)) as u32).clamp(1, SCALE - 1),
        };
        [0..split, split..SCALE]
    }

    fn learn(&mut self, symbol: usize) {
        let leaf = self.fresh.first_leaf() + symbol;
        let probability: f64 = self.guesses.iter().map(|guess| guess.mass(leaf)).sum();
        let mut changed: f64 = 0.0;
        for guess in &mut self.guesses {
            let weight = guess.mass(leaf) / probability;
            guess.seen += 1;
            let handed_on = weight / f64::from(2 * guess.seen);
            changed += handed_on;
            guess.frequencies.add(symbol, STEP);
            // The floor keeps a hopeless guess out of subnormal numbers, which are very slow.
            guess.set_weight((weight - handed_on).max(1e-200));
        }
        self.add_guess(changed);
        self.prune();
    }

    fn add_guess(&mut self, weight: f64) {
        let mut frequencies = self.spare.pop().unwrap_or_else(|| self.fresh.clone());
        frequencies.reset_to(&self.fresh);
        let mut guess = Guess { unit: 0.0, seen: 0, span: 1, frequencies };
        guess.set_weight(weight);
        self.guesses.push(guess);
    }

    /// Merges from young to old, as a carry runs through a counter.
    fn prune(&mut self) {
        let mut youngest = self.guesses.len() - 1;
        while let Some(oldest) = youngest.checked_sub(2)
            && self.guesses[oldest].span == self.guesses[youngest].span
        {
            let [older, younger] = [oldest, oldest + 1].map(|index| self.guesses[index].mass(ROOT));
            let lighter = if older < younger { oldest } else { oldest + 1 };
            self.spare.push(self.guesses.remove(lighter).frequencies);
            self.guesses[oldest].set_weight(older + younger);
            self.guesses[oldest].span *= 2;
            youngest = oldest;
        }
    }
}

impl Model for Switching {
    fn encode(&mut self, symbol: usize, encoder: &mut Encoder) {
        let leaf = self.fresh.first_leaf() + symbol;
        for child in (0..leaf.ilog2()).rev().map(|height| leaf >> height) {
            encoder.narrow(self.turns(child / 2)[child % 2].clone(), SCALE);
        }
        self.learn(symbol);
    }

    fn decode(&mut self, decoder: &mut Decoder) -> usize {
        let mut node = ROOT;
        while node < self.fresh.first_leaf() {
            let turns = self.turns(node);
            let turn: usize = turns[1].contains(&decoder.peek(SCALE)).into();
            decoder.narrow(turns[turn].clone(), SCALE);
            node = 2 * node + turn;
        }
        let symbol = node - self.fresh.first_leaf();
        self.learn(symbol);
        symbol
    }
}
