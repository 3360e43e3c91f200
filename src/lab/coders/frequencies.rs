//! Symbol frequencies in a binary tree of sums, so that a share is found in logarithmic time.

use super::arithmetic::{Decoder, Encoder, Model};

/// The node above all others. The children of node `i` are `2i` and `2i + 1`.
pub const ROOT: usize = 1;

/// A frequency for each symbol of an alphabet.
#[derive(Debug, Clone)]
pub struct Frequencies {
    /// The second half holds the leaves, one for each symbol, and unused ones of frequency 0.
    sums: Vec<u32>,
}

impl Frequencies {
    /// Frequency 1 for each of `size` symbols.
    pub fn uniform(size: usize) -> Self {
        let mut uniform = Self { sums: vec![0; 2 * size.next_power_of_two()] };
        (0..size).for_each(|symbol| uniform.add(symbol, 1));
        uniform
    }

    /// Takes on the frequencies of `other`, which has the same alphabet.
    pub fn reset_to(&mut self, other: &Self) {
        self.sums.copy_from_slice(&other.sums);
    }

    /// The node of symbol 0; the other symbols follow it.
    pub fn first_leaf(&self) -> usize {
        self.sums.len() / 2
    }

    /// The summed frequency of the symbols under `node`.
    pub fn sum(&self, node: usize) -> u32 {
        self.sums[node]
    }

    /// Changes the frequency of `symbol`, which must stay above 0.
    pub fn add(&mut self, symbol: usize, amount: i32) {
        let mut node = self.first_leaf() + symbol;
        while node >= ROOT {
            self.sums[node] = self.sums[node].wrapping_add_signed(amount);
            node /= 2;
        }
    }

    /// Halves every frequency, rounding up.
    pub fn halve(&mut self) {
        let first_leaf = self.first_leaf();
        self.sums[first_leaf..].iter_mut().for_each(|sum| *sum = sum.div_ceil(2));
        for node in (ROOT..first_leaf).rev() {
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
    }
}

/// A model that predicts by one set of frequencies.
pub trait Counting {
    fn frequencies(&self) -> &Frequencies;
    fn learn(&mut self, symbol: usize);
}

impl<C: Counting> Model for C {
    /// Writes `symbol`, with a probability in proportion to its frequency.
    fn encode(&mut self, symbol: usize, encoder: &mut Encoder) {
        let tree = self.frequencies();
        let leaf = tree.first_leaf() + symbol;
        let path = (0..leaf.ilog2()).map(|height| leaf >> height);
        let below: u32 = path.filter(|node| node % 2 == 1).map(|node| tree.sums[node - 1]).sum();
        encoder.narrow(below..below + tree.sums[leaf], tree.sums[ROOT]);
        self.learn(symbol);
    }

    fn decode(&mut self, decoder: &mut Decoder) -> usize {
        let tree = self.frequencies();
        let point = decoder.peek(tree.sums[ROOT]);
        let mut node = ROOT;
        let mut below: u32 = 0;
        while node < tree.first_leaf() {
            node *= 2;
            if below + tree.sums[node] <= point {
                below += tree.sums[node];
                node += 1;
            }
        }
        decoder.narrow(below..below + tree.sums[node], tree.sums[ROOT]);
        let symbol = node - tree.first_leaf();
        self.learn(symbol);
        symbol
    }
}
