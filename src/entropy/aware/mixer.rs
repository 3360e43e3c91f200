//! Logistic mixing of binary predictions, as in lpaq, and the counters that make some of them.
//!
//! A logit, stretch(p) = log2(p / (1 - p)), is in units of 1/256, and a probability of 2^-16.

use crate::base::log2::{log2, log2_each};
use crate::base::{Result, const_array, memory};

pub const INPUTS: usize = 16;
/// A decision selects this many weight sets, and uses their sum.
pub const SETS: usize = 3;
/// The mixer's output is clamped to this logit and its negative.
const MAX_LOGIT: i32 = 3839;
/// The weight of each input at first: about a twelfth.
const FIRST_WEIGHT: i32 = 90_000;
/// The final learning rate, and what is added to it at first.
const RATE: i32 = 28;
const WARM_UP_RATE: i32 = 160;

/// The logit of a probability of 1 to 65535.
#[inline(always)]
const fn stretch(p1: u32) -> i32 {
    log2(p1) as i32 - log2(65_536 - p1) as i32
}

/// The inverse of [`stretch`]: for each logit from -[`MAX_LOGIT`], the least probability with it.
static SQUASH: [u16; 2 * MAX_LOGIT as usize + 1] = {
    let mut table = [0; 2 * MAX_LOGIT as usize + 1];
    let (mut index, mut p1) = (0, 1);
    while index < table.len() {
        while stretch(p1) < index as i32 - MAX_LOGIT {
            p1 += 1;
        }
        table[index] = p1 as u16;
        index += 1;
    }
    table
};

/// The probability of a 1 in one context, in the high half, and the number of its updates up to 255.
#[derive(Clone, Copy)]
pub struct Counter(u32);

impl Counter {
    pub const NEW: Self = Self(1 << 31);
}

/// The counters of one decision, which fill a vector.
pub struct Counters(pub [Counter; Self::LEN]);

impl Counters {
    const LEN: usize = 8;
    pub const NEW: Self = Self([Counter::NEW; Self::LEN]);

    /// The adaptation rates: 1 / (updates + 1.5), in units of 2^-15.
    #[inline(always)]
    fn rates(&self) -> [i32; Self::LEN] {
        static RATES: [i32; 256] = const_array!(256, |seen| 65_536 / (2 * seen as i32 + 3));
        std::array::from_fn(|at| RATES[self.0[at].0 as u8 as usize])
    }

    /// The stretched probabilities, scaled down by confidence while a counter has had few updates.
    #[inline(always)]
    pub fn inputs(&self) -> [i32; Self::LEN] {
        let ones = log2_each::<{ Self::LEN }>(std::array::from_fn(|at| self.0[at].0 >> 16));
        let zeros =
            log2_each::<{ Self::LEN }>(std::array::from_fn(|at| 65_536 - (self.0[at].0 >> 16)));
        let rates = self.rates();
        std::array::from_fn(|at| ((ones[at] - zeros[at]) * (32_768 - ((3 * rates[at]) >> 1))) >> 15)
    }

    #[inline(always)]
    pub fn update(&mut self, bit: bool) {
        let (rates, target) = (self.rates(), if bit { 65_472 } else { 64 });
        for (Counter(counter), rate) in self.0.iter_mut().zip(rates) {
            let (p1, seen) = ((*counter >> 16).cast_signed(), *counter & 0xff);
            *counter =
                (p1 + (((target - p1) * rate) >> 15)).cast_unsigned() << 16 | (seen + 1).min(255);
        }
    }
}

pub struct LogisticMixer {
    /// In units of 2^-20.
    weights: Vec<[i32; INPUTS]>,
    decisions: u32,
}

impl LogisticMixer {
    /// A mixer with so many weight sets. The first `common` start at [`FIRST_WEIGHT`], others at 0.
    pub fn new(sets: usize, common: usize) -> Result<Self> {
        let mut weights = memory::filled(sets, [0; INPUTS])?;
        weights[..common].fill([FIRST_WEIGHT; INPUTS]);
        Ok(Self { weights, decisions: 0 })
    }

    /// Passes the mixed probability of a 1 to `code`, and trains on the bit that it returns.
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
        let p1 = SQUASH[(sum.clamp(-MAX_LOGIT, MAX_LOGIT) + MAX_LOGIT) as usize];
        let bit = code(p1.into());

        let rate = RATE + WARM_UP_RATE / (1 + (self.decisions >> 12) as i32);
        let error = (((i32::from(bit) << 16) - i32::from(p1)) * rate) >> 8;
        let steps = inputs.map(|input| (input * error + (1 << 12)) >> 13);
        for set in sets {
            self.weights[set] =
                std::array::from_fn(|at| self.weights[set][at].wrapping_add(steps[at]));
        }
        self.decisions += 1;
        bit
    }
}
