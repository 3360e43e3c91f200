//! Symbols to bits.

use std::hint::black_box;

use super::{first_codes, length_counts};
use crate::entropy::bits::BitWriter;

/// A power of two above every symbol, so that a mask stands in for a bounds check.
pub(super) const SYMBOL_SLOTS: usize = 512;

/// The code of each symbol.
pub struct EncodeTable {
    codes: [u32; SYMBOL_SLOTS],
    lens: [u32; SYMBOL_SLOTS],
}

impl EncodeTable {
    /// The canonical code with these lengths.
    pub fn new(lengths: &[u8]) -> Self {
        let mut next = first_codes(&length_counts(lengths));
        let mut table = Self { codes: [0; SYMBOL_SLOTS], lens: [0; SYMBOL_SLOTS] };
        for (symbol, &len) in lengths.iter().enumerate() {
            (table.codes[symbol], table.lens[symbol]) = (next[usize::from(len)], len.into());
            next[usize::from(len)] += 1;
        }
        table
    }

    #[inline(always)]
    pub fn write(&self, symbol: u16, writer: &mut BitWriter) {
        let slot = usize::from(symbol) % SYMBOL_SLOTS;
        writer.write(self.codes[slot].into(), self.lens[slot]);
    }

    /// Five codes nearly always fit one word, and are then written as one.
    #[inline(always)]
    pub fn write_all(&self, symbols: &[u16], writer: &mut BitWriter) {
        let (bursts, rest): (&[[u16; 5]], &[u16]) = symbols.as_chunks();
        for burst in bursts {
            let (mut bits, mut width) = (0_u64, 0);
            for &symbol in burst {
                let slot = usize::from(symbol) % SYMBOL_SLOTS;
                bits = bits.wrapping_shl(self.lens[slot]) | u64::from(self.codes[slot]);
                width += self.lens[slot];
            }
            if width <= BitWriter::ROOM {
                writer.write(bits, width);
            } else {
                // Unless they are looked up anew, the usual path spills each code for this one.
                black_box(burst).iter().for_each(|&symbol| self.write(symbol, writer));
            }
        }
        rest.iter().for_each(|&symbol| self.write(symbol, writer));
    }
}
