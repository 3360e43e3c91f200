//! Every method restores what it was given.

use bwz::unstable::lab::Method;
use bwz::unstable::lab::alphabet::Alphabet;
use bwz::unstable::lab::lzw::{Lzw, Policy};
use proptest::prelude::*;

use crate::{common, seeded, texts};

/// The levels have tests of their own.
fn published() -> impl Iterator<Item = Method> {
    let extremes = ["bounded:0", "bounded:1", "bounded:99999", "kt-order:0", "kt-order:99999"];
    Method::all()
        .filter(|method| !matches!(method, Method::Bwz(_)))
        .chain(extremes.map(|name| name.parse().unwrap()))
}

fn assert_restored(method: Method, text: &[u8]) {
    assert!(method.decode(&method.encode(text).unwrap()).unwrap() == text, "{method}");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn short_texts_come_back(text in texts(400)) {
        published().for_each(|method| assert_restored(method, &text));
    }

    #[test]
    fn lzw_keeps_in_step_with_a_tiny_dictionary(text in texts(600), room in 1..20_usize) {
        let alphabet = Alphabet::of(&text);
        let symbols = alphabet.symbols(&text);
        for policy in [Policy::Freeze, Policy::Reset, Policy::Grow, Policy::Lru] {
            let lzw = Lzw { policy, alphabet_size: alphabet.size(), capacity: alphabet.size() + room };
            let mut stored = Vec::new();
            lzw.encode(&symbols, &mut stored);
            assert_eq!(lzw.decode(&stored, symbols.len()).unwrap(), symbols);
        }
    }

    #[test]
    fn a_changed_byte_gives_an_error_or_a_text_of_the_same_length(
        text in texts(100),
        at: prop::sample::Index,
        change in 1..=255_u8,
    ) {
        for method in published().filter(|&method| method != Method::Compress) {
            let mut stored = method.encode(&text).unwrap();
            let at = 1 + at.index(stored.len() - 1);
            stored[at] ^= change;
            assert!(method.decode(&stored).map_or(true, |other| other.len() == text.len()));
        }
    }
}

#[test]
fn long_texts_of_every_kind_come_back() {
    for (_, text) in common::every_kind(2, 30_000) {
        published().for_each(|method| assert_restored(method, &text));
    }
}

#[test]
fn bw94_takes_more_rows_than_24_bits_can_number() {
    let mut text = vec![0; 17 << 20];
    text[..6].copy_from_slice(b"banana");
    assert_restored("bw94".parse().unwrap(), &text);
}

#[test]
fn the_empty_text_and_a_single_byte_come_back() {
    for method in published().chain(Method::levels().map(Method::Bwz)) {
        assert_restored(method, b"");
        assert_restored(method, b"\xff");
    }
}

#[test]
fn every_method_is_in_the_help_and_answers_to_its_name() {
    for method in Method::all() {
        let name = method.to_string();
        assert_eq!(name.parse(), Ok(method));
        let family = name.strip_suffix(['1', '2', '4', '5', '7', '9']).unwrap_or(&name);
        assert!(Method::HELP.lines().any(|line| line.starts_with(family)), "{name}");
    }
    for name in ["", "bw95", "bounded", "bounded:", "bounded:-1", "kt-order:x", "bw0:1", "bwz-0"] {
        assert!(name.parse::<Method>().is_err(), "{name}");
    }
}
