//! Finds a rule by the text that it expands to, for Kieffer and Yang's reduction.

use rustc_hash::FxHashMap;

use super::rules::{Digram, Rules, Token};

/// A Mersenne prime.
const MODULUS: u128 = (1 << 61) - 1;
/// Any large number would do.
const BASE: u64 = 0x0123_4567_89ab_cdef;

/// A text as a polynomial's value. That of two joined texts follows from their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Fingerprint {
    value: u64,
    /// [`BASE`] to the power of the text's length.
    shift: u64,
}

impl Fingerprint {
    fn then(self, other: Self) -> Self {
        let shifted = |number: u64| u128::from(number) * u128::from(other.shift);
        Self {
            value: ((shifted(self.value) + u128::from(other.value)) % MODULUS) as u64,
            shift: (shifted(self.shift) % MODULUS) as u64,
        }
    }
}

/// The fingerprint of each token's expansion, which never changes while the token is in use.
pub struct Expansions {
    by_token: Vec<Fingerprint>,
    rules: FxHashMap<Fingerprint, Token>,
}

impl Expansions {
    pub fn new() -> Self {
        let by_token: Vec<Fingerprint> =
            (0..256).map(|value| Fingerprint { value, shift: BASE }).collect();
        Self { by_token, rules: FxHashMap::default() }
    }

    /// Notes a new rule for `digram`.
    pub fn add(&mut self, rule: Token, digram: Digram) {
        let fingerprint = self.of(digram);
        self.by_token.resize(self.by_token.len().max(rule.index() + 1), fingerprint);
        self.by_token[rule.index()] = fingerprint;
        self.rules.insert(fingerprint, rule);
    }

    pub fn remove(&mut self, rule: Token) {
        self.rules.remove(&self.by_token[rule.index()]);
    }

    /// The rule that expands to the same text as `digram`.
    pub fn find(&self, digram: Digram, rules: &Rules) -> Option<Token> {
        let rule = *self.rules.get(&self.of(digram))?;
        expand_alike(rules, vec![digram[0], digram[1]], vec![rule]).then_some(rule)
    }

    fn of(&self, [left, right]: Digram) -> Fingerprint {
        self.by_token[left.index()].then(self.by_token[right.index()])
    }
}

/// Makes sure that a match is no accident. It works from the end, skipping tokens that both share.
fn expand_alike(rules: &Rules, mut left: Vec<Token>, mut right: Vec<Token>) -> bool {
    loop {
        match (left.pop(), right.pop()) {
            (Some(one), Some(other)) if one == other => {}
            (Some(one), Some(other)) => {
                if one.as_terminal().is_some() && other.as_terminal().is_some() {
                    return false;
                }
                for (token, stack) in [(one, &mut left), (other, &mut right)] {
                    match token.as_terminal() {
                        Some(_) => stack.push(token),
                        None => stack.extend(rules.tokens(token)),
                    }
                }
            }
            (one, other) => return one == other,
        }
    }
}
