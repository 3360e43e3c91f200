//! Logistic mixing of binary predictions, and the counters that make some of them.
//!
//! Log odds are in units of 1/256 bit, and probabilities in units of 2^-16.

use crate::base::log2::log2;
use crate::base::{Fault, memory};

pub const INPUTS: usize = 16;
/// The weight sets that add up to the weights of one decision.
pub const SETS: usize = 3;
/// Log odds go no further from zero than this.
const LIMIT: i32 = 3839;
/// The weight of each input at first: about a twelfth.
const FIRST_WEIGHT: i32 = 90_000;
/// How fast the weights learn in the end, and how much faster at first.
const RATE: i32 = 28;
const YOUNG_RATE: i32 = 160;

/// The log odds of a probability of 1 to 65535.
#[inline(always)]
const fn stretch(one: u32) -> i32 {
    log2(one) as i32 - log2(65_536 - one) as i32
}

/// For log odds from -[`LIMIT`] up, the least probability whose log odds are at least those.
static SQUASH: [u16; 2 * LIMIT as usize + 1] = {
    let mut table = [0; 2 * LIMIT as usize + 1];
    let (mut index, mut one) = (0, 1);
    while index < table.len() {
        while stretch(one) < index as i32 - LIMIT {
            one += 1;
        }
        table[index] = one as u16;
        index += 1;
    }
    table
};

/// The probability of a 1 in one context.
#[derive(Clone, Copy)]
pub struct Counter {
    one: u16,
    seen: u8,
}

impl Counter {
    pub const NEW: Self = Self { one: 1 << 15, seen: 0 };

    /// 1 / (seen + 1.5), in units of 2^-15.
    #[inline(always)]
    fn rate(self) -> i32 {
        static RATES: [u16; 256] = {
            let mut rates = [0; 256];
            let mut seen = 0;
            while seen < rates.len() {
                rates[seen] = (65_536 / (2 * seen + 3)) as u16;
                seen += 1;
            }
            rates
        };
        RATES[usize::from(self.seen)].into()
    }

    /// Its log odds, drawn towards zero while it has seen little.
    #[inline(always)]
    pub fn input(self) -> i32 {
        (stretch(self.one.into()) * (32_768 - 3 * self.rate() / 2)) >> 15
    }

    #[inline(always)]
    pub fn learn(&mut self, bit: bool) {
        let (one, target) = (i32::from(self.one), if bit { 65_472 } else { 64 });
        self.one = (one + (((target - one) * self.rate()) >> 15)) as u16;
        self.seen = self.seen.saturating_add(1);
    }
}

pub struct Mixer {
    /// In units of 2^-20.
    weights: Vec<[i32; INPUTS]>,
    decisions: u32,
}

impl Mixer {
    /// A mixer with so many weight sets, of which the first `common` start at an even share.
    pub fn new(sets: usize, common: usize) -> Result<Self, Fault> {
        let mut weights = Vec::new();
        memory::resize(&mut weights, sets)?;
        weights[..common].fill([FIRST_WEIGHT; INPUTS]);
        Ok(Self { weights, decisions: 0 })
    }

    /// Has `code` settle a decision, given the probability of a 1, and learns from it.
    #[inline(always)]
    pub fn decide(
        &mut self,
        inputs: &[i32; INPUTS],
        sets: [usize; SETS],
        code: impl FnOnce(u32) -> bool,
    ) -> bool {
        let [a, b, c] = sets.map(|set| &self.weights[set]);
        let term = |at: usize| {
            (a[at].wrapping_add(b[at]).wrapping_add(c[at]) >> 8).wrapping_mul(inputs[at])
        };
        let sum = (0..INPUTS).map(term).fold(0, i32::wrapping_add) >> 12;
        let one = SQUASH[(sum.clamp(-LIMIT, LIMIT) + LIMIT) as usize];
        let bit = code(one.into());

        let rate = RATE + YOUNG_RATE / (1 + (self.decisions >> 12) as i32);
        let error = (((i32::from(bit) << 16) - i32::from(one)) * rate) >> 8;
        let steps = inputs.map(|input| (input * error + (1 << 12)) >> 13);
        for set in sets {
            self.weights[set] =
                std::array::from_fn(|at| self.weights[set][at].wrapping_add(steps[at]));
        }
        self.decisions += 1;
        bit
    }
}
