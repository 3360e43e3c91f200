//! Each threshold from both sides. A family of texts crosses it, and bisection finds the two neighbours
//! between which the choice changes. That must be where the threshold says, and must change the size little.

mod arrays;
mod matches;
mod sorts;
mod texts;
mod trials;

use std::ops::Range;

use fastrand::Rng;

use super::encoder::{BodyEncoder, Pass, Stream};
use super::survey::{self, Verdict};
use super::thresholds::*;
use super::*;
use crate::base::testing::noise;
use crate::block::Filters;
use crate::block::recipe::{Coder, Sort};
use crate::filter::planes::Planes;
use crate::filter::repeats::Repeats;
use crate::filter::{Filter, Role, Saving, Tokens, proposals};

const LEN: usize = 80_000;

fn stored(text: &[u8], level: u32, release: Release) -> Vec<u8> {
    let (level, mut stored) = (Level::new(level).unwrap(), Vec::new());
    encode(text, level, release, &mut Workspace::default(), &mut stored).unwrap();
    stored
}

/// Whether the default level gives a text the filter of this `name`.
fn gets(name: &'static str) -> impl Fn(&[u8]) -> bool {
    move |text| {
        let filters = Filters::of(&stored(text, 5, Release::LATEST), text.len()).unwrap();
        filters.names().any(|other| other == name)
    }
}

fn with_encoder<R>(
    text: &[u8],
    level: u32,
    release: Release,
    work: impl FnOnce(&mut BodyEncoder) -> R,
) -> R {
    let (mut text, mut workspace, mut out) = (text.to_vec(), Workspace::default(), Vec::new());
    let settings = Level::new(level).unwrap().settings(text.len(), release);
    let text = Text::in_place(&mut text);
    work(&mut BodyEncoder::new(text, settings, streams::apply_filters, &mut workspace, &mut out))
}

fn proposed(name: &str, text: &[u8], brief: Brief) -> Option<Instance> {
    proposals(Role::Structure, text, brief).find(|filter| filter.row.name == name)
}

/// Whether `pass` takes effect on a text at the default level.
fn takes(pass: Pass<'static>) -> impl Fn(&[u8]) -> bool {
    move |text| with_encoder(text, 5, Release::LATEST, |encoder| encoder.apply(pass).unwrap())
}

/// Asserts that `choice` changes somewhere in the `range` of a `family`, by at most so many `percent` of the size.
#[track_caller]
fn changes_within(
    mut range: Range<usize>,
    percent: usize,
    family: impl Fn(usize) -> Vec<u8>,
    choice: impl Fn(&[u8]) -> bool,
) {
    let below = choice(&family(range.start));
    assert_ne!(below, choice(&family(range.end)), "the choice is the same on both sides");
    while range.len() > 1 {
        let middle = range.start.midpoint(range.end);
        *if choice(&family(middle)) == below { &mut range.start } else { &mut range.end } = middle;
    }
    let [a, b] = [range.start, range.end].map(|at| stored(&family(at), 5, Release::LATEST).len());
    assert!(100 * a.abs_diff(b) <= percent * a.min(b), "{a} at {}, then {b}", range.start);
}

/// Random bytes of so many values from `first` on.
fn letters(seed: u64, first: u8, values: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| first + rng.usize(..values) as u8).collect()
}

/// `text`, with about so many `thousandths` of its bytes replaced by what `other` makes of the text before.
fn mixed(mut text: Vec<u8>, thousandths: usize, other: impl Fn(&[u8]) -> u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(9);
    for at in 1..text.len() {
        if rng.usize(..1000) < thousandths {
            text[at] = other(&text[..at]);
        }
    }
    text
}

/// `text`, whose last so many bytes are a copy of its first ones.
fn with_copy(mut text: Vec<u8>, len: usize) -> Vec<u8> {
    let start = text.len() - len;
    (0..len).for_each(|at| text[start + at] = text[at]);
    text
}

/// So many words of a small vocabulary, and then random letters.
fn prose(words: usize, separator: &str, first: u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let word = |_| {
        let number = rng.u64(..9);
        [letters(number, first, 10, 6 + number as usize % 3), separator.into()].concat()
    };
    let known: Vec<u8> = (0..words).flat_map(word).collect();
    [&known[..], &letters(2, first, 10, LEN)].concat()[..LEN].to_vec()
}

fn table(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let row = |at: u64| format!("{},{}\n", 70_000_000 + 937 * at, 41_000 + 13 * at + rng.u64(..3));
    (0..).map(row).flat_map(String::into_bytes).take(len).collect()
}

/// Rows of a counter and so many letters.
fn numbered_rows(name_len: usize) -> Vec<u8> {
    let row = |at| {
        [
            format!("{},", 1_000_000_000 + at * 977).into(),
            letters(at, b'a', 26, name_len),
            vec![b'\n'],
        ]
    };
    (0..).flat_map(row).flatten().take(LEN).collect()
}
