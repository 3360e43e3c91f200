//! The theorems about how well the methods compress.

use crate::markov;
use bwz::unstable::lab::Method;
use bwz::unstable::lab::alphabet::Alphabet;
use bwz::unstable::lab::analysis::Entropies;
use proptest::prelude::*;

use crate::{seeded, texts};

fn bits(method: &str, text: &[u8]) -> f64 {
    8.0 * method.parse::<Method>().unwrap().encode(text).unwrap().len() as f64
}

/// Manzini's μ1: what the arithmetic coder loses on each symbol.
const MU_1: f64 = 0.01;
/// His μ2: here the length, the index, the alphabet and the coder's last byte.
const MU_2: f64 = 8.0 * (3 + 3 + 34 + 1) as f64;

/// Texts whose entropy is so low that the bounds are far below their length.
fn predictable_texts() -> impl Strategy<Value = Vec<u8>> {
    let flaws = prop::collection::vec(any::<prop::sample::Index>(), 0..20);
    (prop::collection::vec(b'a'..=b'd', 1..6), 5000..30_000_usize, flaws).prop_map(
        |(period, len, flaws)| {
            let mut text: Vec<u8> = period.into_iter().cycle().take(len).collect();
            flaws.iter().for_each(|flaw| text[flaw.index(len)] = b'a');
            text
        },
    )
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn bw0_is_within_manzinis_bound_6(text in prop_oneof![texts(2000), predictable_texts()]) {
        let (n, h) = (text.len() as f64, Alphabet::of(&text).size() as f64);
        let size = bits("bw0", &text);
        for (k, entropy) in (0..).zip(Entropies::of(&text).unwrap().plain) {
            let bound = 8.0 * n * entropy + (MU_1 + 0.08) * n + h.powi(k) * (2.0 * h * h.log2() + 9.0) + MU_2;
            assert!(size <= bound, "order {k}: {size} > {bound}");
        }
    }

    /// The paper leaves the constant g open; that of bound (6) serves.
    #[test]
    fn bw0_rl_is_within_manzinis_bound_9(text in predictable_texts()) {
        let (n, h) = (text.len() as f64, Alphabet::of(&text).size() as f64);
        let size = bits("bw0-rl", &text);
        for (k, entropy) in (0..).zip(Entropies::of(&text).unwrap().modified) {
            let bound = (5.0 + MU_1) * n * entropy + h.powi(k) * (2.0 * h * h.log2() + 9.0) + MU_2;
            assert!(size <= bound, "order {k}: {size} > {bound}");
        }
    }
}

const LENGTHS: [usize; 3] = [1 << 9, 1 << 13, 1 << 17];

/// In bits a letter, over enough texts for chance to matter little.
fn redundancy(method: &str, len: usize) -> f64 {
    let excess = |seed| {
        let text = markov::text(seed, len);
        (bits(method, &text) - markov::information(&text)) / len as f64
    };
    (0..3).map(excess).sum::<f64>() / 3.0
}

#[test]
fn the_source_has_the_entropy_that_it_claims() {
    let text = markov::text(1, 200_000);
    let entropies = Entropies::of(&text).unwrap().plain;
    assert!((entropies[0] - 2.0).abs() < 0.001);
    assert!((entropies[1] - markov::entropy()).abs() < 0.01);
    assert!((markov::information(&text) / 200_000.0 - entropies[1]).abs() < 0.001);
}

#[test]
fn the_redundancy_of_the_kt_codes_falls_as_n_grows() {
    for method in ["kt-order:1", "kt-order:2", "kt-window", "kt-sliding", "kt-switching"] {
        let [short, middle, long] = LENGTHS.map(|len| redundancy(method, len));
        assert!(short > 2.0 * middle && middle > 2.0 * long && long > 0.0, "{method}");
    }
}

#[test]
fn the_kt_codes_converge_at_the_rates_of_effross_theorems() {
    let (states, letters) = (4.0, 4.0);
    for len in LENGTHS {
        let (n, log_n) = (len as f64, (len as f64).log2());
        // The O(1/n) terms: mostly the header.
        let constant = 100.0 / n;
        let known = states * (letters + 1.0) * log_n / (2.0 * n);
        let windowed = ((states - 1.0) * (letters - 1.0) * 2.0 * log_n / n).sqrt();
        let weighted = (1.5 * states + 1.0 + states * (letters - 1.0) / 2.0) * log_n / n;
        assert!(redundancy("kt-order:1", len) < known + constant);
        assert!(redundancy("kt-window", len) < windowed);
        assert!(redundancy("kt-sliding", len) < windowed);
        assert!(redundancy("kt-switching", len) < weighted + constant);
    }
}

#[test]
fn the_redundancy_of_the_interval_code_tends_to_a_constant() {
    let [_, middle, long] = LENGTHS.map(|len| redundancy("elias", len));
    assert!(long > 0.5 && (middle - long).abs() < 0.05, "{middle}, {long}");
}
