//! Symbols to bits.

use super::{first_codes, length_counts};
use crate::entropy::bits::BitWriter;

/// A power of two above every symbol, so that a mask stands in for a bounds check.
pub(super) const SYMBOL_SLOTS: usize = 512;

/// The code of each symbol.
pub struct EncodeTable {
    /// For each symbol, `code << 8 | length`.
    entries: [u32; SYMBOL_SLOTS],
}

impl EncodeTable {
    /// The canonical code with these lengths.
    pub fn new(lengths: &[u8]) -> Self {
        let mut next = first_codes(&length_counts(lengths));
        let mut entries: [u32; SYMBOL_SLOTS] = [0; SYMBOL_SLOTS];
        for (entry, &len) in entries.iter_mut().zip(lengths) {
            *entry = next[usize::from(len)] << 8 | u32::from(len);
            next[usize::from(len)] += 1;
        }
        Self { entries }
    }

    #[inline(always)]
    pub fn write(&self, symbol: u16, writer: &mut BitWriter) {
        self.push(symbol, writer);
        writer.flush();
    }

    /// Writes symbols whose codes have at most 18 bits, so that three fit between two flushes.
    #[inline(always)]
    pub fn write_all(&self, symbols: &[u16], writer: &mut BitWriter) {
        let (triples, rest): (&[[u16; 3]], &[u16]) = symbols.as_chunks();
        for &[first, second, third] in triples {
            self.push(first, writer);
            self.push(second, writer);
            self.write(third, writer);
        }
        for &symbol in rest {
            self.write(symbol, writer);
        }
    }

    #[inline(always)]
    fn push(&self, symbol: u16, writer: &mut BitWriter) {
        let entry = self.entries[usize::from(symbol) % SYMBOL_SLOTS];
        writer.push(u64::from(entry >> 8), entry & 0xff);
    }
}
