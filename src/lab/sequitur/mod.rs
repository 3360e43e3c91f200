//! Nevill-Manning and Witten's Sequitur, which turns a text into a grammar for just that text.
//!
//! Two invariants hold after every symbol: no pair of neighbours occurs twice (digram uniqueness),
//! and every rule is used at least twice (rule utility). `bbebeebebebbebee` gives
//! S → DBD, A → be, B → AA, D → bBe.

mod expansions;
mod grammar;
mod inference;
mod rules;

pub use grammar::{Grammar, Symbol};

use super::alphabet::Alphabet;
use crate::base::Result;

/// Which reductions are made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Those that keep the two invariants.
    Plain,
    /// Also Kieffer and Yang's: no two rules expand to the same text. It makes the code universal.
    KiefferYang,
}

/// Appends the alphabet of `text`, and its grammar in the basic code.
pub fn encode(text: &[u8], variant: Variant, out: &mut Vec<u8>) {
    let alphabet = Alphabet::of(text);
    alphabet.write(out);
    Grammar::infer(&alphabet.symbols(text), variant).write(alphabet.size(), out);
}

/// The `len` bytes that `stored` stands for.
pub fn decode(mut stored: &[u8], len: usize) -> Result<Vec<u8>> {
    let alphabet = Alphabet::read(&mut stored)?;
    alphabet.text(&Grammar::read(stored, alphabet.size(), len)?.expand(len)?)
}
