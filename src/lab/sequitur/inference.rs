//! Sequitur itself: append a symbol, then repair the two invariants.
//!
//! Each repair takes constant time, and there are fewer than two for each symbol.

use rustc_hash::FxHashMap;

use super::Variant;
use super::expansions::Expansions;
use super::rules::{Digram, Place, Rules, Token};

/// The rules that Sequitur finds for `symbols`.
pub fn infer(symbols: &[u8], variant: Variant) -> Rules {
    let mut inference = Inference {
        rules: Rules::new(),
        digrams: FxHashMap::default(),
        expansions: (variant == Variant::KiefferYang).then(Expansions::new),
        unchecked: Vec::new(),
        less_used: Vec::new(),
    };
    symbols.iter().for_each(|&symbol| inference.push(symbol));
    inference.rules
}

struct Inference {
    rules: Rules,
    /// Where each digram is. One that is missing is unchecked, or overlaps its twin, as in `aaa`.
    digrams: FxHashMap<Digram, Place>,
    expansions: Option<Expansions>,
    /// Places where digram uniqueness may be broken. Checking a stale one does no harm.
    unchecked: Vec<Place>,
    /// Tokens for which rule utility may be broken.
    less_used: Vec<Token>,
}

impl Inference {
    fn push(&mut self, symbol: u8) {
        let place = self.rules.append(Token::START, Token::terminal(symbol));
        self.unchecked.push(self.rules.previous(place));
        loop {
            if let Some(place) = self.unchecked.pop() {
                self.enforce_uniqueness(place);
            } else if let Some(token) = self.less_used.pop() {
                self.enforce_utility(token);
            } else {
                return;
            }
        }
    }

    fn enforce_uniqueness(&mut self, place: Place) {
        let Some(digram) = self.rules.digram(place) else { return };
        let Some(twin) = self.twin(place, digram) else { return };
        if let Some(rule) = self.rules.rule_of_digram(twin) {
            self.substitute(place, rule);
            self.digrams.insert(digram, twin);
        } else if let Some(rule) = self.rules.rule_of_digram(place) {
            self.substitute(twin, rule);
            self.digrams.insert(digram, place);
        } else {
            let rule = self.rule_for(digram);
            self.substitute(twin, rule);
            self.substitute(place, rule);
        }
    }

    /// Another occurrence of the `digram` at `place` that does not overlap it. Notes a new digram.
    fn twin(&mut self, place: Place, digram: Digram) -> Option<Place> {
        let known = *self.digrams.entry(digram).or_insert(place);
        // In `aaaa` the known digram may be the middle one, and the twin lie beyond it.
        let beyond = if known == place {
            return None;
        } else if known == self.rules.next(place) {
            self.rules.next(known)
        } else if known == self.rules.previous(place) {
            self.rules.previous(known)
        } else {
            return Some(known);
        };
        (self.rules.digram(beyond) == Some(digram)).then_some(beyond)
    }

    /// A new rule; under Kieffer and Yang's reduction, an old one if it has the same expansion.
    fn rule_for(&mut self, digram: Digram) -> Token {
        if let Some(rule) = self.expansions.as_ref().and_then(|all| all.find(digram, &self.rules)) {
            return rule;
        }
        let rule = self.rules.add_rule();
        let [first, _] = digram.map(|token| self.rules.append(rule, token));
        self.digrams.insert(digram, first);
        if let Some(expansions) = &mut self.expansions {
            expansions.add(rule, digram);
        }
        rule
    }

    /// Replaces the digram at `place` by `rule`.
    fn substitute(&mut self, place: Place, rule: Token) {
        let before = self.rules.previous(place);
        let second = self.rules.next(place);
        [before, place, second].into_iter().for_each(|start| self.forget(start));
        self.less_used.extend([self.rules.remove(second), self.rules.remove(place)]);
        self.unchecked.extend([self.rules.insert_after(before, rule), before]);
    }

    fn enforce_utility(&mut self, rule: Token) {
        let Some(guard) = self.rules.guard(rule) else { return };
        if let Some(place) = self.rules.only_use(rule) {
            self.inline(place, guard);
        } else if self.rules.uses(rule) == 0 {
            for place in self.rules.body(rule).collect::<Vec<Place>>() {
                self.forget(place);
                self.less_used.push(self.rules.remove(place));
            }
        } else {
            return;
        }
        self.rules.remove_rule(rule);
        if let Some(expansions) = &mut self.expansions {
            expansions.remove(rule);
        }
    }

    /// Moves the body that `guard` closes to `place`, its rule's only use.
    fn inline(&mut self, place: Place, guard: Place) {
        let (before, after) = (self.rules.previous(place), self.rules.next(place));
        let (first, last) = (self.rules.next(guard), self.rules.previous(guard));
        self.forget(before);
        self.forget(place);
        self.rules.remove(place);
        self.rules.link(before, first);
        self.rules.link(last, after);
        self.unchecked.extend([last, before]);
    }

    /// Drops the digram at `place`, which is about to be broken up, from the index.
    fn forget(&mut self, place: Place) {
        let Some(digram) = self.rules.digram(place) else { return };
        if self.digrams.get(&digram) == Some(&place) {
            self.digrams.remove(&digram);
            if digram[0] == digram[1] {
                // An overlapping twin may have to take its place.
                self.unchecked.extend([self.rules.previous(place), self.rules.next(place)]);
            }
        }
    }
}
