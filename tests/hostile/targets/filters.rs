//! Each filter: its parameters, then bytes to undo it on, and to apply it to.

use bwz::unstable::base::varint;
use bwz::unstable::filter::columns::Columns;
use bwz::unstable::filter::repeats::Repeats;
use bwz::unstable::filter::runs::{self, Packer};
use bwz::unstable::filter::samples::Samples;
use bwz::unstable::filter::words::{Tokens, Words};
use bwz::unstable::filter::x86;

use super::{Target, Verdict, input_of, samples};
use crate::common;

/// No filter behaves otherwise on more.
const MAX_LEN: usize = 256 << 10;

/// A word must occur about this often to be given a code.
const RECURRENCES: usize = 80;

/// Size, phase, channels and row.
const LAYOUTS: [[u8; 4]; 4] = [[1, 0, 1, 0], [1, 0, 3, 30], [2, 1, 2, 2], [4, 3, 1, 5]];

pub const X86: Target = Target {
    seeds: || vec![calls(), common::random(1, 2000)],
    check: |input| {
        let mut bytes = input.to_vec();
        x86::undo(&mut bytes);
        x86::helps(&bytes);
        x86::apply(&mut bytes);
        assert!(bytes == input);
        Ok(())
    },
};

pub const SAMPLES: Target = Target {
    seeds: || LAYOUTS.map(|layout| [&layout, &common::records(1, 301)[..]].concat()).into(),
    check: |mut input| {
        let layout = Samples::read(&mut input)?;
        let (mut block, mut errors) = (input.to_vec(), vec![0; input.len()]);
        layout.undo(&mut block);
        layout.apply(&block, 0..block.len(), &mut errors);
        assert!(errors == input);
        Ok(())
    },
};

pub const COLUMNS: Target = Target {
    seeds: || {
        let shapes = [(2, 4200), (8, 100), (255, 600)];
        shapes.map(|(width, len)| [&[width], &common::records(1, len)[..]].concat()).into()
    },
    check: |mut input| {
        let layout = Columns::read(&mut input)?;
        let (mut records, mut columns) = (vec![0; input.len()], vec![1; input.len()]);
        layout.undo(input, &mut records);
        layout.apply(&records, &mut columns);
        assert!(columns == input);
        Ok(())
    },
};

pub const WORDS: Target = Target {
    seeds: || {
        let texts = [
            common::text(1, 100).repeat(RECURRENCES),
            b"to be or not to be, ".repeat(RECURRENCES),
            with_rare_bytes(),
            many_words(),
        ];
        let seeds = texts.iter().flat_map(|text| {
            [Tokens::Spaced, Tokens::Letters].map(|tokens| {
                let (parameters, coded) = with_words(text, tokens).unwrap();
                input_of(&[text.len()], &[parameters, coded].concat())
            })
        });
        let seeds: Vec<Vec<u8>> = seeds.collect();
        assert!(seeds.iter().any(|seed| words_come_back(seed)), "no seed reaches the encoder");
        seeds
    },
    check: |mut input| {
        words_come_back(input);
        let len = varint::read_up_to(&mut input, MAX_LEN)?;
        undo_words(input, len).map(drop)
    },
};

fn undo_words(mut input: &[u8], len: usize) -> Result<Vec<u8>, super::Refused> {
    let words = Words::read(&mut input)?;
    Ok(filled(len, |block| words.undo(input, block))?)
}

/// Checks the round trip of a text made from `input`, and returns whether it got a dictionary.
fn words_come_back(input: &[u8]) -> bool {
    let text = input[..input.len().min(300)].repeat(RECURRENCES);
    let tokens = [Tokens::Spaced, Tokens::Letters][input.len() % 2];
    let Some((parameters, coded)) = with_words(&text, tokens) else { return false };
    assert!(undo_words(&[parameters, coded].concat(), text.len()).unwrap() == text);
    true
}

pub const REPEATS: Target = Target {
    seeds: || {
        let seed = |text: &Vec<u8>| {
            let (parameters, coded) = without_repeats(text, 8);
            input_of(&[text.len()], &[parameters, coded].concat())
        };
        samples().iter().map(seed).collect()
    },
    check: |mut input| {
        let undo = |mut input: &[u8], len| {
            let repeats = Repeats::read(&mut input)?;
            filled(len, |text| repeats.undo(input, text))
        };
        let (parameters, coded) = without_repeats(input, (input.len() as u8).max(8));
        assert!(undo(&[parameters, coded].concat(), input.len()).unwrap() == input);
        let len = varint::read_up_to(&mut input, MAX_LEN)?;
        Ok(undo(input, len).map(drop)?)
    },
};

/// The runs of `.bz2`, against the plainest way to unpack them.
pub const RUNS: Target = Target {
    seeds: || samples().iter().map(|text| packed(text)).collect(),
    check: |input| {
        assert!(unpacked(&packed(input)).unwrap() == input);
        let (mut expected, mut run) = (Vec::new(), 0);
        for &byte in input {
            if run == 4 {
                expected.resize(expected.len() + usize::from(byte), expected[expected.len() - 1]);
                run = 0;
            } else {
                run = if expected.last() == Some(&byte) { run + 1 } else { 1 };
                expected.push(byte);
            }
        }
        let outcome = unpacked(input);
        assert!(outcome.as_ref().ok() == (run < 4).then_some(&expected));
        outcome.map(drop)
    },
};

/// The `len` bytes that `fill` writes, which must not depend on what was there before.
pub fn filled<E: std::fmt::Debug>(
    len: usize,
    mut fill: impl FnMut(&mut [u8]) -> Result<(), E>,
) -> Result<Vec<u8>, E> {
    let (mut first, mut second) = (vec![0; len], vec![0xa5; len]);
    fill(&mut first)?;
    fill(&mut second).unwrap();
    assert!(first == second);
    Ok(first)
}

fn calls() -> Vec<u8> {
    let call = |at: i32| [&[0x90, 0xe8][..], &(at % 3 * 100 - at * 6).to_le_bytes()].concat();
    (0..100).flat_map(call).collect()
}

/// Text that leaves no byte unused, so that the code bytes need escapes.
fn with_rare_bytes() -> Vec<u8> {
    [b"nevertheless ".repeat(1600), (0..=255).collect()].concat()
}

/// More frequent words than there are codes of one byte.
fn many_words() -> Vec<u8> {
    let word = |number: u8| [b'w', b'a' + number / 16, b'a' + number % 16, b's', b' '];
    (0..140).flat_map(word).collect::<Vec<_>>().repeat(RECURRENCES)
}

/// The parameters and the coded text.
fn with_words(text: &[u8], tokens: Tokens) -> Option<(Vec<u8>, Vec<u8>)> {
    let (mut parameters, mut coded) = (Vec::new(), vec![0; text.len()]);
    let (words, len) = Words::apply(text, tokens, &mut coded).unwrap()?;
    words.write(&mut parameters);
    Some((parameters, coded[..len].to_vec()))
}

/// The parameters and the coded text.
fn without_repeats(text: &[u8], min_len: u8) -> (Vec<u8>, Vec<u8>) {
    let (mut parameters, mut coded) = (Vec::new(), vec![0; 2 * text.len()]);
    let repeats = Repeats::new(text, min_len);
    let len = repeats.apply(text, &mut coded).unwrap().unwrap();
    repeats.write(&mut parameters);
    (parameters, coded[..len].to_vec())
}

pub fn packed(text: &[u8]) -> Vec<u8> {
    let (mut packer, mut block) = (Packer::default(), vec![0; 2 * text.len()]);
    assert_eq!(packer.pack(text, &mut block), text.len());
    block[..packer.filled()].to_vec()
}

pub fn unpacked(mut packed: &[u8]) -> Result<Vec<u8>, super::Refused> {
    let (mut text, mut portion) = (Vec::new(), [0; 4096]);
    while !packed.is_empty() {
        let len = runs::unpack(&mut packed, &mut portion)?;
        text.extend_from_slice(&portion[..len]);
        within_reach(&text)?;
    }
    Ok(text)
}

fn within_reach(text: &[u8]) -> Verdict {
    if text.len() <= super::MAX_OUTPUT { Ok(()) } else { Err(super::Refused) }
}

/// For blocks with filters: the original length, the filters as in a recipe, and the text they leave.
pub fn chains() -> Vec<(usize, Vec<u8>, Vec<u8>)> {
    let step = |id: usize, (parameters, coded): &(Vec<u8>, Vec<u8>)| {
        input_of(&[id, coded.len()], parameters)
    };
    let text = common::text(1, 100).repeat(RECURRENCES);
    let words = with_words(&text, Tokens::Spaced).unwrap();
    let both = without_repeats(&words.1, 200);
    let sparse = [&common::fibonacci(900)[..], &calls()].concat();
    let repeats = without_repeats(&sparse, 60);

    // Any bytes are the filtered form of something under the filters that keep the length.
    let mut chains = vec![
        (text.len(), step(4, &words), words.1.clone()),
        (text.len(), [step(4, &words), step(5, &both)].concat(), both.1),
        (sparse.len(), [vec![1], step(5, &repeats)].concat(), repeats.1),
    ];
    let layouts = LAYOUTS.map(|layout| [&[2], &layout[..], &[3, 4]].concat());
    chains.extend(layouts.map(|steps| (301, steps, common::fibonacci(301))));
    chains
}
