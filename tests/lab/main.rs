//! The analysis, the reference methods and the `.Z` format.

#[path = "../common/mod.rs"]
mod common;

mod analysis;
mod bounds;
mod calgary;
mod kmr;
mod markov;
mod program;
mod round_trips;
mod sequitur;
mod sorts;
mod two_sided;
mod vectors;
mod z;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The same `cases` cases on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Texts of 1 to `max_len` bytes: of few letters, of both cases, of any bytes, in runs, and periodic.
fn texts(max_len: usize) -> impl Strategy<Value = Vec<u8>> {
    use proptest::collection::vec;
    let runs = vec((b'a'..=b'c', 1..9_usize), 1..=max_len.div_ceil(8))
        .prop_map(|runs| runs.into_iter().flat_map(|(byte, len)| vec![byte; len]).collect());
    let periodic = (vec(b'a'..=b'c', 1..8), 1..=max_len)
        .prop_map(|(period, len)| period.into_iter().cycle().take(len).collect());
    prop_oneof![
        vec(b'a'..=b'b', 1..=max_len),
        vec(proptest::sample::select(&b"aAbBqz\0\xff"[..]), 1..=max_len),
        vec(any::<u8>(), 1..=max_len),
        runs,
        periodic,
    ]
}
