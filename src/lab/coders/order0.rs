//! The adaptive order-0 model of Witten, Neal and Cleary, which is Manzini's `Arit`.

use super::frequencies::{Counting, Frequencies, ROOT};

/// Frequencies are halved when their total reaches this. It keeps every symbol's share above 2⁻¹⁴,
/// which is where the 0.01 bits a symbol in Manzini's bounds come from.
const MAX_TOTAL: u32 = (1 << 14) - 1;

/// Counts that start at 1.
pub struct Order0(Frequencies);

impl Order0 {
    /// A model of `size` symbols.
    pub fn new(size: usize) -> Self {
        Self(Frequencies::uniform(size))
    }
}

impl Counting for Order0 {
    fn frequencies(&self) -> &Frequencies {
        &self.0
    }

    fn learn(&mut self, symbol: usize) {
        if self.0.sum(ROOT) == MAX_TOTAL {
            self.0.halve();
        }
        self.0.add(symbol, 1);
    }
}
