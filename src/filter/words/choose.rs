//! Choosing the dictionary of a block, and the bytes for its codes.

use std::cmp::Reverse;

use super::CodeSet;
use super::tokens::{MAX_WORD, Word, is_letter};
use crate::base::{Result, memory, rare, sample};
use crate::filter::Tokens;

/// Words are counted in pieces of this length.
const PIECE: usize = 4 << 10;
/// One piece in this many is counted.
const SAMPLE_SHARE: usize = 10;
/// A rarer word gains less than its dictionary entry and the loss of its letters as context cost.
const MIN_USES: usize = 64;
/// Each first byte of two-byte codes should serve at least this many words.
const MIN_SECONDS: usize = 8;
/// With fewer spare byte values than this, the block is no text.
const MIN_CODE_BYTES: usize = 24;
/// A byte can serve in codes if it occurs at most once in this many: its own uses need an escape.
const RARE_SPACING: usize = 20_000;
/// The counting table has at most 2 to this power places.
const MAX_SLOT_BITS: u32 = 16;

/// A dictionary, and how to code with it.
pub struct Dictionary {
    pub parameters: CodeSet,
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
pub fn dictionary(block: &[u8], tokens: Tokens) -> Result<Option<Dictionary>> {
    let counts = rare::counts(block);
    let count_of = |byte: &u8| counts[usize::from(*byte)] as usize;
    let mut spare: Vec<u8> =
        (0..=255).rev().filter(|byte| count_of(byte) <= block.len() / RARE_SPACING).collect();
    spare.sort_by_key(count_of);
    let unused = spare.partition_point(|byte| count_of(byte) == 0);
    spare.truncate(if unused >= 4 * MIN_CODE_BYTES { unused } else { spare.len() });
    if spare.len() < MIN_CODE_BYTES {
        return Ok(None);
    }

    let pieces =
        sample::spread(block.len(), (block.len() / PIECE / SAMPLE_SHARE).max(32), PIECE, 1);
    let sampled: usize = pieces.clone().map(|piece| piece.len()).sum();
    let mut words = count_words(pieces.map(|piece| &block[piece]), sampled, tokens)?;
    let least = (MIN_USES * sampled / block.len().max(1)).max(3) as u32;
    words.retain(|entry| entry.count >= least && entry.word.len() >= 2);
    words.retain(|entry| tokens == Tokens::Spaced || is_letter(entry.word.bytes()[0]));
    words.sort_unstable_by_key(|entry| (Reverse(entry.count), entry.word));
    let mut taken = vec![false; 1 << u16::BITS];
    words.retain(|entry| !std::mem::replace(&mut taken[usize::from(entry.word.slot())], true));

    let singles = words.len().min(spare.len() / 2);
    let mut doubles = words.split_off(singles);
    doubles.retain(|entry| entry.word.len() >= 3);
    let leads = (spare.len() - 1 - singles).min(doubles.len().div_ceil(MIN_SECONDS));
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
    Ok(Some(Dictionary {
        needs_escapes: spare.iter().any(|byte| count_of(byte) > 0),
        words: words.iter().chain(&doubles).map(|entry| entry.word).collect(),
        parameters: CodeSet { code_bytes: spare, singles, doubles: doubles.len() },
    }))
}

/// Counts the tokens approximately, as in Misra-Gries: a collision decrements the slot's count, so
/// the more frequent token keeps the slot.
fn count_words<'a>(
    pieces: impl Iterator<Item = &'a [u8]>,
    sampled: usize,
    tokens: Tokens,
) -> Result<Vec<Counted>> {
    let slot_bits = (sampled / 4).max(2).ilog2().min(MAX_SLOT_BITS);
    let mut table = memory::filled(1 << slot_bits, Counted::default())?;
    for piece in pieces {
        tokens.split(piece, |batch| {
            for (start, end) in batch.tokens().filter(|(start, end)| end - start <= MAX_WORD) {
                let word = Word::at(batch.bytes, start, end);
                let entry = &mut table[(word.hash() >> (64 - slot_bits)) as usize];
                if entry.word == word {
                    entry.count += 1;
                } else if entry.count <= 1 {
                    *entry = Counted { word, count: 1 };
                } else {
                    entry.count -= 1;
                }
            }
            Some(())
        });
    }
    Ok(table)
}
