//! The phrases that encoder and decoder both know, and what happens when there is no room for more.

use super::recency::Recency;
use super::{Lzw, Policy};

/// A known phrase, and one more symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Extension {
    pub prefix: u32,
    pub symbol: u8,
}

/// What [`Dictionary::open`] did.
pub enum Change {
    /// This code is the new phrase's.
    Added(u32),
    /// This code is the new phrase's, and no longer that of `evicted`.
    Replaced { code: u32, evicted: Extension },
    /// Only the single symbols are left.
    Cleared,
    /// There is no new phrase.
    Unchanged,
}

impl Change {
    /// The new phrase's code, if there is one.
    pub fn new_code(&self) -> Option<u32> {
        match *self {
            Self::Added(code) | Self::Replaced { code, .. } => Some(code),
            Self::Cleared | Self::Unchanged => None,
        }
    }
}

#[derive(Clone, Copy)]
struct Phrase {
    extension: Extension,
    first_symbol: u8,
}

/// Phrases by code. The first ones are the single symbols.
pub struct Dictionary {
    lzw: Lzw,
    phrases: Vec<Phrase>,
    /// Under [`Policy::Lru`]. A phrase is always older than its prefix, so the oldest is no prefix.
    recency: Recency,
}

impl Dictionary {
    pub fn new(lzw: Lzw) -> Self {
        let single = |symbol: u8| Phrase {
            extension: Extension { prefix: 0, symbol },
            first_symbol: symbol,
        };
        let phrases: Vec<Phrase> = (0..=u8::MAX).take(lzw.alphabet_size).map(single).collect();
        Self { lzw, phrases, recency: Recency::new(lzw.capacity) }
    }

    /// The number of codes in use.
    pub fn len(&self) -> usize {
        self.phrases.len()
    }

    pub fn first_symbol(&self, code: u32) -> u8 {
        self.phrases[code as usize].first_symbol
    }

    /// Makes room for the phrase that extends `prefix`, the code just sent, by the next symbol.
    /// The decoder learns that symbol only with the next code, so [`Self::close`] supplies it.
    pub fn open(&mut self, prefix: u32) -> Change {
        let phrase = Phrase {
            extension: Extension { prefix, symbol: 0 },
            first_symbol: self.first_symbol(prefix),
        };
        if self.len() < self.lzw.capacity || self.lzw.policy == Policy::Grow {
            let code = self.len() as u32;
            self.phrases.push(phrase);
            self.visit(code);
            return Change::Added(code);
        }
        match self.lzw.policy {
            Policy::Reset => {
                self.phrases.truncate(self.lzw.alphabet_size);
                Change::Cleared
            }
            Policy::Lru => self.replace_oldest(phrase),
            Policy::Freeze | Policy::Grow => Change::Unchanged,
        }
    }

    /// Gives the phrase just opened its last symbol.
    pub fn close(&mut self, code: u32, symbol: u8) {
        self.phrases[code as usize].extension.symbol = symbol;
    }

    /// Appends the phrase of `code`.
    pub fn spell(&self, mut code: u32, out: &mut Vec<u8>) {
        let start = out.len();
        while code as usize >= self.lzw.alphabet_size {
            let Extension { prefix, symbol } = self.phrases[code as usize].extension;
            out.push(symbol);
            code = prefix;
        }
        out.push(code as u8);
        out[start..].reverse();
    }

    fn replace_oldest(&mut self, phrase: Phrase) -> Change {
        self.visit(phrase.extension.prefix);
        let code = self.recency.oldest();
        if code == phrase.extension.prefix {
            // The whole dictionary is this one phrase and its prefixes.
            return Change::Unchanged;
        }
        let evicted = std::mem::replace(&mut self.phrases[code as usize], phrase);
        self.visit(code);
        Change::Replaced { code, evicted: evicted.extension }
    }

    /// Notes a use of `code`, and so of its prefixes.
    fn visit(&mut self, mut code: u32) {
        while self.lzw.policy == Policy::Lru && code as usize >= self.lzw.alphabet_size {
            self.recency.touch(code);
            code = self.phrases[code as usize].extension.prefix;
        }
    }
}
