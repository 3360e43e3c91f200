//! Choosing the dictionary of a block, and the bytes for its codes.

use std::cmp::Reverse;

use super::Words;
use super::tokens::{MAX_WORD, Tokens, Word, is_letter};
use crate::base::{Fault, histogram, memory, sample};

/// Words are counted in pieces of this length.
const PIECE: usize = 8 << 10;
/// One piece in this many is counted.
const SAMPLE_SHARE: usize = 6;
/// A rarer word loses more, by its entry and by hiding its spelling, than its code gains.
const MIN_USES: usize = 64;
/// No more first bytes are spent than leave this many words to each.
const MIN_SECONDS: usize = 8;
/// With fewer spare byte values than this, the block is no text.
const MIN_CODE_BYTES: usize = 24;
/// A byte can serve in codes if it occurs at most once in this many: its own uses need an escape.
const RARE: usize = 20_000;
/// The counting table has at most 2 to this power places.
const MAX_SLOT_BITS: u32 = 16;

/// A dictionary, and how to code with it.
pub struct Choice {
    pub parameters: Words,
    /// In the order of their codes; no two share a [`Word::slot`].
    pub words: Vec<Word>,
    /// Whether the block holds any of the code bytes.
    pub needs_escapes: bool,
}

#[derive(Clone, Copy, Default)]
struct Counted {
    word: Word,
    count: u32,
}

/// The dictionary for `block`, if one promises to shorten it by much.
pub fn dictionary(block: &[u8], tokens: Tokens) -> Result<Option<Choice>, Fault> {
    let counts: [u32; 256] = histogram(block);
    let count_of = |byte: &u8| counts[usize::from(*byte)] as usize;
    let mut spare: Vec<u8> =
        (0..=255).rev().filter(|byte| count_of(byte) <= block.len() / RARE).collect();
    spare.sort_by_key(count_of);
    let unused: usize = spare.partition_point(|byte| count_of(byte) == 0);
    spare.truncate(if unused >= 4 * MIN_CODE_BYTES { unused } else { spare.len() });
    if spare.len() < MIN_CODE_BYTES {
        return Ok(None);
    }

    let pieces =
        sample::spread(block.len(), (block.len() / PIECE / SAMPLE_SHARE).max(32), PIECE, 1);
    let sampled: usize = pieces.clone().map(|piece| piece.len()).sum();
    let mut words: Vec<Counted> = count_words(pieces.map(|piece| &block[piece]), sampled, tokens)?;
    let least: u32 = (MIN_USES * sampled / block.len().max(1)).max(3) as u32;
    words.retain(|entry| entry.count >= least && entry.word.len() >= 2);
    words.retain(|entry| tokens == Tokens::Spaced || is_letter(entry.word.bytes()[0]));
    words.sort_unstable_by_key(|entry| (Reverse(entry.count), entry.word));
    let mut taken: Vec<bool> = vec![false; 1 << u16::BITS];
    words.retain(|entry| !std::mem::replace(&mut taken[usize::from(entry.word.slot())], true));

    let singles: usize = words.len().min(spare.len() / 2);
    let mut doubles: Vec<Counted> = words.split_off(singles);
    doubles.retain(|entry| entry.word.len() >= 3);
    let leads: usize = (spare.len() - 1 - singles).min(doubles.len().div_ceil(MIN_SECONDS));
    spare.truncate(1 + singles + leads);
    doubles.truncate(leads * spare.len());
    let saved = |words: &[Counted], code_len: usize| {
        words
            .iter()
            .map(|entry| entry.count as usize * (entry.word.len() - code_len))
            .sum::<usize>()
    };
    if (saved(&words, 1) + saved(&doubles, 2)) < sampled / 8 {
        return Ok(None);
    }

    // In alphabetical order, words that start alike still sort together.
    words.sort_unstable_by_key(|entry| entry.word);
    doubles.sort_unstable_by_key(|entry| entry.word);
    spare.sort_unstable();
    Ok(Some(Choice {
        needs_escapes: spare.iter().any(|byte| count_of(byte) > 0),
        words: words.iter().chain(&doubles).map(|entry| entry.word).collect(),
        parameters: Words { code_bytes: spare, singles, doubles: doubles.len() },
    }))
}

/// Counts the tokens, a little low: two that share a place wear each other down, and the more
/// frequent one keeps it.
fn count_words<'a>(
    pieces: impl Iterator<Item = &'a [u8]>,
    sampled: usize,
    tokens: Tokens,
) -> Result<Vec<Counted>, Fault> {
    let slot_bits: u32 = (sampled / 4).max(2).ilog2().min(MAX_SLOT_BITS);
    let mut table: Vec<Counted> = Vec::new();
    memory::reserve(&mut table, 1 << slot_bits)?;
    table.resize(1 << slot_bits, Counted::default());
    for piece in pieces {
        tokens.split(
            piece,
            #[inline(always)]
            |start, end| {
                if end - start <= MAX_WORD {
                    let word: Word = Word::at(piece, start, end);
                    let entry: &mut Counted =
                        &mut table[(word.hash() >> (64 - slot_bits)) as usize];
                    if entry.word == word {
                        entry.count += 1;
                    } else if entry.count <= 1 {
                        *entry = Counted { word, count: 1 };
                    } else {
                        entry.count -= 1;
                    }
                }
                Some(())
            },
        );
    }
    Ok(table)
}
