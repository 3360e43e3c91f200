//! The bytes that a text uses, numbered from 0 in their own order.
//!
//! `banana` has the alphabet `abn`, and over it the symbols 1 0 2 0 2 0.

use crate::base::{Fault, Result};
use crate::entropy::bits::BitWriter;
use crate::entropy::byte_set;
use crate::rank;

/// A set of bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Alphabet {
    letters: Vec<u8>,
}

impl Alphabet {
    /// The bytes that occur in `text`.
    pub fn of(text: &[u8]) -> Self {
        Self { letters: rank::bytes_in_use(text) }
    }

    /// The letters, in rising order.
    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    pub fn size(&self) -> usize {
        self.letters.len()
    }

    /// Replaces each letter of `text` by its number.
    pub fn symbols(&self, text: &[u8]) -> Vec<u8> {
        let mut numbers: [u8; 256] = [0; 256];
        for (number, &letter) in self.letters.iter().enumerate() {
            numbers[usize::from(letter)] = number as u8;
        }
        text.iter().map(|&letter| numbers[usize::from(letter)]).collect()
    }

    /// Replaces each number by its letter.
    pub fn text(&self, symbols: &[u8]) -> Result<Vec<u8>> {
        let letter = |&symbol: &u8| self.letters.get(usize::from(symbol)).copied();
        let text: Option<Vec<u8>> = symbols.iter().map(letter).collect();
        text.ok_or(Fault::Damaged("a symbol is outside the alphabet"))
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        byte_set::write(&self.letters, &mut BitWriter::new(out));
    }

    /// Takes an alphabet of at least one letter off the front of `input`.
    pub fn read(input: &mut &[u8]) -> Result<Self> {
        byte_set::take(input).map(|letters| Self { letters })
    }
}
