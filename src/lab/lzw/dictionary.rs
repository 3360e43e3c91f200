//! The phrases that encoder and decoder both know, and what happens when there is no room for more.

use rustc_hash::FxHashMap;

use super::recency::Recency;
use super::{Lzw, Policy};

/// A known phrase, and one more symbol.
#[derive(Clone, Copy)]
struct Phrase {
    prefix: u32,
    symbol: u8,
    first_symbol: u8,
}

/// Phrases by code. The first ones are the single symbols.
pub struct Dictionary {
    lzw: Lzw,
    phrases: Vec<Phrase>,
    /// Codes by prefix and last symbol, which only the encoder notes.
    codes: FxHashMap<(u32, u8), u32>,
    /// Under [`Policy::Lru`]. A phrase is always older than its prefix, so the oldest is no prefix.
    recency: Recency,
}

impl Dictionary {
    pub fn new(lzw: Lzw) -> Self {
        let single = |symbol: u8| Phrase { prefix: 0, symbol, first_symbol: symbol };
        let phrases: Vec<Phrase> = (0..=u8::MAX).take(lzw.alphabet_size).map(single).collect();
        Self { lzw, phrases, codes: FxHashMap::default(), recency: Recency::new(lzw.capacity) }
    }

    /// The number of codes in use.
    pub fn len(&self) -> usize {
        self.phrases.len()
    }

    pub fn first_symbol(&self, code: u32) -> u8 {
        self.phrases[code as usize].first_symbol
    }

    /// The code of `prefix` followed by `symbol`, if [`Self::learn`] has noted one.
    pub fn find(&self, prefix: u32, symbol: u8) -> Option<u32> {
        self.codes.get(&(prefix, symbol)).copied()
    }

    /// Opens and closes a phrase at once, as the encoder can.
    pub fn learn(&mut self, prefix: u32, symbol: u8) {
        if let Some(code) = self.open(prefix) {
            self.close(code, symbol);
            self.codes.insert((prefix, symbol), code);
        }
    }

    /// Makes room for the phrase that extends `prefix`, the code just sent, by the next symbol.
    /// The decoder learns that symbol only with the next code, so [`Self::close`] supplies it.
    /// Returns the new phrase's code, if there is one.
    pub fn open(&mut self, prefix: u32) -> Option<u32> {
        let phrase = Phrase { prefix, symbol: 0, first_symbol: self.first_symbol(prefix) };
        if self.len() < self.lzw.capacity || self.lzw.policy == Policy::Grow {
            let code = self.len() as u32;
            self.phrases.push(phrase);
            self.visit(code);
            return Some(code);
        }
        match self.lzw.policy {
            Policy::Reset => {
                self.phrases.truncate(self.lzw.alphabet_size);
                self.codes.clear();
                None
            }
            Policy::Lru => self.replace_oldest(phrase),
            Policy::Freeze | Policy::Grow => None,
        }
    }

    /// Gives the phrase just opened its last symbol.
    pub fn close(&mut self, code: u32, symbol: u8) {
        self.phrases[code as usize].symbol = symbol;
    }

    /// Appends the phrase of `code`.
    pub fn spell(&self, mut code: u32, out: &mut Vec<u8>) {
        let start = out.len();
        while code as usize >= self.lzw.alphabet_size {
            let Phrase { prefix, symbol, .. } = self.phrases[code as usize];
            out.push(symbol);
            code = prefix;
        }
        out.push(code as u8);
        out[start..].reverse();
    }

    fn replace_oldest(&mut self, phrase: Phrase) -> Option<u32> {
        self.visit(phrase.prefix);
        let code = self.recency.oldest();
        if code == phrase.prefix {
            // The whole dictionary is this one phrase and its prefixes.
            return None;
        }
        let evicted = std::mem::replace(&mut self.phrases[code as usize], phrase);
        self.codes.remove(&(evicted.prefix, evicted.symbol));
        self.visit(code);
        Some(code)
    }

    /// Notes a use of `code`, and so of its prefixes.
    fn visit(&mut self, mut code: u32) {
        while self.lzw.policy == Policy::Lru && code as usize >= self.lzw.alphabet_size {
            self.recency.touch(code);
            code = self.phrases[code as usize].prefix;
        }
    }
}
