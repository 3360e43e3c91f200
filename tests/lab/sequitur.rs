//! Sequitur's invariants.

use std::collections::{HashMap, HashSet};

use bwz::unstable::lab::sequitur::{Grammar, Symbol, Variant};
use proptest::prelude::*;

use crate::{common, seeded, texts};

fn assert_digrams_are_unique(grammar: &Grammar) {
    let mut first_seen = HashMap::new();
    for (rule, body) in grammar.bodies().enumerate() {
        for (at, digram) in body.windows(2).enumerate() {
            let (first_rule, first_at) = *first_seen.entry(digram).or_insert((rule, at));
            assert!(first_rule == rule && at - first_at < 2, "{digram:?} occurs twice");
        }
    }
}

fn assert_rules_are_useful(grammar: &Grammar) {
    let mut uses = vec![0; grammar.rules.len()];
    for &symbol in grammar.bodies().flatten() {
        if let Symbol::Rule(rule) = symbol {
            uses[rule as usize] += 1;
        }
    }
    assert!(uses.iter().all(|&uses| uses >= 2), "a rule is used once");
    assert!(grammar.rules.iter().all(|body| body.len() >= 2), "a rule is a mere alias");
}

fn expansions_are_distinct(grammar: &Grammar) -> bool {
    let mut expansions: Vec<Vec<u8>> = Vec::new();
    for body in &grammar.rules {
        let expand = |&symbol: &Symbol| match symbol {
            Symbol::Terminal(byte) => vec![byte],
            Symbol::Rule(rule) => expansions[rule as usize].clone(),
        };
        expansions.push(body.iter().flat_map(expand).collect());
    }
    expansions.iter().collect::<HashSet<_>>().len() == expansions.len()
}

fn assert_invariants(text: &[u8]) {
    for variant in [Variant::Plain, Variant::KiefferYang] {
        let grammar = Grammar::infer(text, variant);
        assert!(grammar.expand(text.len()).unwrap() == text);
        assert_digrams_are_unique(&grammar);
        assert_rules_are_useful(&grammar);
        assert!(variant == Variant::Plain || expansions_are_distinct(&grammar));
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn no_digram_repeats_and_every_rule_is_used_twice(text in texts(500)) {
        assert_invariants(&text);
    }
}

#[test]
fn the_invariants_hold_for_every_binary_text_of_up_to_13_symbols() {
    for bits in 1_u32..1 << 14 {
        assert_invariants(
            &(0..bits.ilog2()).map(|bit| (bits >> bit & 1) as u8).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn the_invariants_hold_for_long_texts_of_every_kind() {
    common::every_kind(3, 100_000).iter().for_each(|(_, text)| assert_invariants(text));
}

#[test]
fn only_kieffer_and_yangs_reduction_removes_rules_with_the_same_expansion() {
    let text: Vec<u8> = common::random(1, 20_000).iter().map(|byte| byte & 1).collect();
    assert!(!expansions_are_distinct(&Grammar::infer(&text, Variant::Plain)));
    assert!(expansions_are_distinct(&Grammar::infer(&text, Variant::KiefferYang)));
}
