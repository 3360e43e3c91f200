//! The Krichevsky-Trofimov estimator, with the kinds of memory in Effros's theorems 2 and 3.
//!
//! After `n` symbols of an alphabet of `A`, one seen `c` times has probability
//! `(c + 1/2) / (n + A/2)`. Doubled, that is a frequency that starts at 1 and grows by 2.

use std::collections::VecDeque;
use std::iter::Peekable;

use super::frequencies::{Counting, Frequencies};

/// What one occurrence adds to a frequency.
pub const STEP: i32 = 2;

/// The window for a text of `len` symbols: √(n log n) balances the cost of learning anew in each
/// window against that of the few windows which straddle a change.
pub fn window(len: usize) -> usize {
    (len as u64 * u64::from(len.max(2).ilog2())).isqrt().max(1) as usize
}

/// Starts afresh at each of some known positions.
pub struct Restarting<Starts: Iterator<Item = usize>> {
    frequencies: Frequencies,
    fresh: Frequencies,
    position: usize,
    starts: Peekable<Starts>,
}

impl<Starts: Iterator<Item = usize>> Restarting<Starts> {
    /// A model of `size` symbols. The `starts` rise strictly, from above 0.
    pub fn new(size: usize, starts: Starts) -> Self {
        let fresh = Frequencies::uniform(size);
        Self { frequencies: fresh.clone(), fresh, position: 0, starts: starts.peekable() }
    }
}

impl<Starts: Iterator<Item = usize>> Counting for Restarting<Starts> {
    fn frequencies(&self) -> &Frequencies {
        &self.frequencies
    }

    fn learn(&mut self, symbol: usize) {
        self.position += 1;
        match self.starts.next_if_eq(&self.position) {
            Some(_) => self.frequencies.reset_to(&self.fresh),
            None => self.frequencies.add(symbol, STEP),
        }
    }
}

/// Counts only the latest symbols.
pub struct Sliding {
    frequencies: Frequencies,
    recent: VecDeque<usize>,
    window: usize,
}

impl Sliding {
    /// A model of `size` symbols that remembers `window` of them.
    pub fn new(size: usize, window: usize) -> Self {
        Self { frequencies: Frequencies::uniform(size), recent: VecDeque::new(), window }
    }
}

impl Counting for Sliding {
    fn frequencies(&self) -> &Frequencies {
        &self.frequencies
    }

    fn learn(&mut self, symbol: usize) {
        self.frequencies.add(symbol, STEP);
        self.recent.push_back(symbol);
        if self.recent.len() > self.window
            && let Some(oldest) = self.recent.pop_front()
        {
            self.frequencies.add(oldest, -STEP);
        }
    }
}
