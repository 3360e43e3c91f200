//! LZW, with the four policies for a full dictionary.
//!
//! The encoder sends the code of the longest known phrase, and both ends then learn that phrase plus
//! the next symbol. Over `ab`, `ababababa` gives 0 1 2 4 3, and teaches `ab`, `ba`, `aba` and `abab`.

mod dictionary;
mod recency;

use super::coders::width_for;
use crate::base::{Result, ensure};
use crate::entropy::bits::{BitReader, BitWriter};
use dictionary::Dictionary;

/// What to do when the dictionary is full.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// Learn no more.
    Freeze,
    /// Forget everything.
    Reset,
    /// Double it, with one more bit to a code.
    Grow,
    /// Forget the least recently used phrase.
    Lru,
}

/// The settings that encoder and decoder share.
#[derive(Debug, Clone, Copy)]
pub struct Lzw {
    pub policy: Policy,
    /// Symbols are below this.
    pub alphabet_size: usize,
    /// The number of codes in a full dictionary: more than `alphabet_size`.
    pub capacity: usize,
}

/// One phrase's code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Code {
    pub value: u32,
    /// Just enough bits for the dictionary as it then is.
    pub width: u32,
}

impl Lzw {
    /// For bytes, with the 12-bit dictionary of GIF: small enough for the policy to matter.
    pub fn for_bytes(policy: Policy) -> Self {
        Self { policy, alphabet_size: 256, capacity: 1 << 12 }
    }

    /// Hands the codes for `symbols` to `emit`.
    pub fn parse(self, symbols: &[u8], mut emit: impl FnMut(Code)) {
        let Some((&first, rest)) = symbols.split_first() else { return };
        let mut dictionary = Dictionary::new(self);
        let mut prefix: u32 = first.into();
        for &symbol in rest {
            if let Some(code) = dictionary.find(prefix, symbol) {
                prefix = code;
                continue;
            }
            emit(Code { value: prefix, width: width_for(dictionary.len()) });
            dictionary.learn(prefix, symbol);
            prefix = symbol.into();
        }
        emit(Code { value: prefix, width: width_for(dictionary.len()) });
    }

    /// Appends the codes for `symbols`.
    pub fn encode(self, symbols: &[u8], out: &mut Vec<u8>) {
        let mut writer = BitWriter::new(out);
        self.parse(symbols, |code| writer.write(code.value.into(), code.width));
        writer.finish();
    }

    /// The `len` symbols that `stored` stands for.
    pub fn decode(self, stored: &[u8], len: usize) -> Result<Vec<u8>> {
        let mut reader = BitReader::new(stored);
        let mut dictionary = Dictionary::new(self);
        let mut symbols: Vec<u8> = Vec::with_capacity(len);
        let mut opened: Option<u32> = None;
        while symbols.len() < len {
            let code = reader.read(width_for(dictionary.len())) as u32;
            ensure((code as usize) < dictionary.len(), "a code is not in the dictionary")?;
            if let Some(opened) = opened {
                dictionary.close(opened, dictionary.first_symbol(code));
            }
            dictionary.spell(code, &mut symbols);
            opened = dictionary.open(code);
        }
        ensure(symbols.len() == len && !reader.overran(), "the codes and the length disagree")?;
        Ok(symbols)
    }
}
