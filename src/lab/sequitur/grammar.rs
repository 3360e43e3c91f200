//! A finished grammar, and the basic code for it.
//!
//! The code lists the right-hand sides, the start rule's first, with a separator between them. All
//! symbols take the same number of bits.

use super::rules::Token;
use super::{Variant, inference};
use crate::base::{Result, ensure, varint};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::lab::coders::width_for;

/// An element of a right-hand side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Terminal(u8),
    /// An index into [`Grammar::rules`].
    Rule(u32),
}

/// A grammar that derives one text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Grammar {
    /// The start rule's right-hand side.
    pub start: Vec<Symbol>,
    /// The other rules. Each refers only to those before it.
    pub rules: Vec<Vec<Symbol>>,
}

impl Grammar {
    /// Runs Sequitur on `symbols`.
    pub fn infer(symbols: &[u8], variant: Variant) -> Self {
        let found = inference::infer(symbols, variant);
        let mut numbers = vec![None; found.token_limit()];
        let mut rules: Vec<Vec<Symbol>> = Vec::new();
        // Depth first, on a stack of our own, since rules can nest thousands deep.
        let visit = |rule: Token| (rule, found.tokens(rule).peekable(), Vec::<Symbol>::new());
        let mut callers = Vec::new();
        let (mut rule, mut tokens, mut body) = visit(Token::START);
        loop {
            if let Some(&token) = tokens.peek() {
                let numbered = numbers[token.index()].map(Symbol::Rule);
                if let Some(symbol) = token.as_terminal().map(Symbol::Terminal).or(numbered) {
                    body.push(symbol);
                    tokens.next();
                } else {
                    callers.push((rule, tokens, body));
                    (rule, tokens, body) = visit(token);
                }
            } else if let Some(caller) = callers.pop() {
                numbers[rule.index()] = Some(rules.len() as u32);
                rules.push(body);
                (rule, tokens, body) = caller;
            } else {
                return Self { start: body, rules };
            }
        }
    }

    /// All right-hand sides, the start rule's first.
    pub fn bodies(&self) -> impl Iterator<Item = &[Symbol]> {
        std::iter::once(&self.start).chain(&self.rules).map(Vec::as_slice)
    }

    /// The text, which must be `len` symbols long.
    pub fn expand(&self, len: usize) -> Result<Vec<u8>> {
        enum Step {
            Expand(Symbol),
            /// The rule's first expansion, begun at `start`, is complete.
            Note {
                rule: usize,
                start: usize,
            },
        }
        let mut text: Vec<u8> = Vec::with_capacity(len);
        let mut expanded = vec![None; self.rules.len()];
        let mut steps: Vec<Step> = Vec::new();
        let mut start_symbols = self.start.iter().copied().map(Step::Expand);
        while let Some(step) = steps.pop().or_else(|| start_symbols.next()) {
            match step {
                Step::Expand(Symbol::Terminal(symbol)) => text.push(symbol),
                Step::Expand(Symbol::Rule(rule)) => match expanded[rule as usize].clone() {
                    Some(earlier) => text.extend_from_within(earlier),
                    None => {
                        steps.push(Step::Note { rule: rule as usize, start: text.len() });
                        steps.extend(
                            self.rules[rule as usize].iter().rev().copied().map(Step::Expand),
                        );
                    }
                },
                Step::Note { rule, start } => expanded[rule] = Some(start..text.len()),
            }
            ensure(text.len() <= len, "the grammar derives too much")?;
        }
        ensure(text.len() == len, "the grammar derives too little")?;
        Ok(text)
    }

    /// The length of the basic code, over an alphabet of `alphabet_size` terminals.
    pub fn code_bits(&self, alphabet_size: usize) -> u64 {
        self.code_len() as u64 * u64::from(width_for(alphabet_size + self.rules.len() + 1))
    }

    /// Symbols and separators.
    fn code_len(&self) -> usize {
        self.bodies().map(<[Symbol]>::len).sum::<usize>() + self.rules.len()
    }

    /// Appends the numbers of rules and of symbols, then the basic code.
    pub fn write(&self, alphabet_size: usize, out: &mut Vec<u8>) {
        varint::write(out, self.rules.len() as u64);
        varint::write(out, self.code_len() as u64);
        let separator = alphabet_size + self.rules.len();
        let width = width_for(separator + 1);
        let mut writer = BitWriter::new(out);
        for (index, body) in self.bodies().enumerate() {
            if index > 0 {
                writer.write(separator as u64, width);
            }
            for &symbol in body {
                let value: u32 = match symbol {
                    Symbol::Terminal(terminal) => terminal.into(),
                    Symbol::Rule(rule) => alphabet_size as u32 + rule,
                };
                writer.write(value.into(), width);
            }
        }
        writer.finish();
    }

    /// Reads what [`Self::write`] wrote for a text of `len` symbols.
    pub fn read(mut stored: &[u8], alphabet_size: usize, len: usize) -> Result<Self> {
        let rule_count = varint::read_up_to(&mut stored, len)?;
        let code_len = varint::read_up_to(&mut stored, 2 * len)?;
        let separator = alphabet_size + rule_count;
        let mut reader = BitReader::new(stored);
        let mut grammar = Self { start: Vec::new(), rules: Vec::new() };
        for _ in 0..code_len {
            let value = reader.read(width_for(separator + 1)) as usize;
            if value == separator {
                grammar.rules.push(Vec::new());
                continue;
            }
            let usable = grammar.rules.len().checked_sub(1).unwrap_or(rule_count);
            ensure(value < alphabet_size + usable, "a rule refers to a later one")?;
            let symbol = match value.checked_sub(alphabet_size) {
                None => Symbol::Terminal(value as u8),
                Some(rule) => Symbol::Rule(rule as u32),
            };
            grammar.rules.last_mut().unwrap_or(&mut grammar.start).push(symbol);
        }
        ensure(grammar.rules.len() == rule_count && !reader.overran(), "rules are missing")?;
        Ok(grammar)
    }
}
