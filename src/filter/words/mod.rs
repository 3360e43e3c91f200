//! A word-replacing transform (WRT): the frequent words of a text become codes of 1 or 2 bytes.
//!
//! The codes are made of bytes that the block hardly uses, and the dictionary, built from the block,
//! goes in front of it. With the code bytes `#`, `1` and `2`, `to be or not to be` could become
//! the dictionary `be`, `to` and the text `2 1 or not 2 1`. Prose shrinks to about half, and so
//! does the time to sort it.

mod choose;
mod substitute;
mod tokens;

use std::hint::select_unpredictable;

use super::{Brief, Filter, Output, Role, Split, Tokens};
use crate::base::{Fault, Release, Result, ensure, memory, varint};
use crate::entropy::bits::BitWriter;
use crate::entropy::byte_set;
use substitute::Substitutes;
use tokens::{MAX_WORD, Word};

pub struct Words {
    /// What is to get codes. The decoder need not know.
    tokens: Tokens,
    /// The codes, once they have been read. The encoder finds them as it goes.
    codes: CodeSet,
}

impl Filter for Words {
    const ID: u8 = 4;
    const NAME: &str = "words";
    const SINCE: Release = Release::V1_0;
    const OUTPUT: Output = Output::Shorter;
    const ROLE: Role = Role::OwnStep;

    fn propose(_: &[u8], brief: &Brief) -> Option<Self> {
        Some(Self { tokens: brief.tokens, codes: CodeSet::default() })
    }

    /// Writes the dictionary and the coded text; nothing if it is no text.
    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        let Some(dictionary) = choose::dictionary(text, self.tokens)? else { return Ok(None) };
        let mut head: Vec<u8> = Vec::new();
        let mut before = Word::default();
        for word in &dictionary.words {
            let shared =
                word.bytes().iter().zip(before.bytes()).take_while(|(a, b)| a == b).count();
            head.push((shared << 4 | (word.len() - shared)) as u8);
            head.extend_from_slice(&word.bytes()[shared..]);
            before = *word;
        }
        let Some((front, rest)) = out.split_at_mut_checked(head.len()) else { return Ok(None) };
        front.copy_from_slice(&head);
        let len = Substitutes::new(&dictionary)?.apply(text, self.tokens, rest);
        let codes = &dictionary.parameters;
        byte_set::write(&codes.code_bytes, &mut BitWriter::new(header));
        varint::write(header, codes.singles as u64);
        varint::write(header, codes.doubles as u64);
        Ok(len.map(|len| Split::alone(head.len() + len)))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let code_bytes = byte_set::take(input)?;
        let singles = varint::read_up_to(input, code_bytes.len() - 1)?;
        let doubles =
            varint::read_up_to(input, (code_bytes.len() - 1 - singles) * code_bytes.len())?;
        Ok(Self { tokens: Tokens::Spaced, codes: CodeSet { code_bytes, singles, doubles } })
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        self.codes.restore(streams[0], text)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct CodeSet {
    /// In rising order: the escape, the one-byte codes, and the first bytes of two-byte codes.
    code_bytes: Vec<u8>,
    /// The number of words with one-byte codes. They come first in the dictionary.
    singles: usize,
    /// The number of words with two-byte codes.
    doubles: usize,
}

/// A code of one or two bytes, the first one lowest.
#[derive(Debug, Clone, Copy, Default)]
struct WordCode {
    bytes: u16,
    len: u8,
}

impl CodeSet {
    /// The code of each word of the dictionary, in order. Doubles are dealt evenly to first bytes.
    fn codes(&self) -> impl Iterator<Item = WordCode> {
        let (singles, leads) = self.code_bytes[1..].split_at(self.singles);
        let seconds = &self.code_bytes[..self.doubles.div_ceil(leads.len().max(1))];
        let doubles = leads.iter().flat_map(move |&lead| {
            seconds.iter().map(move |&second| u16::from_le_bytes([lead, second]))
        });
        let singles = singles.iter().map(|&byte| WordCode { bytes: byte.into(), len: 1 });
        singles.chain(doubles.take(self.doubles).map(|bytes| WordCode { bytes, len: 2 }))
    }

    /// Fills `block` from all of `coded`.
    fn restore(&self, mut coded: &[u8], block: &mut [u8]) -> Result<()> {
        // A page of 256 expansions for a byte on its own, and one for each byte that takes a second.
        let mut page_after: [u32; 256] = [0; 256];
        let openers = self.code_bytes[..1].iter().chain(&self.code_bytes[1 + self.singles..]);
        let mut table: Vec<Word> = Vec::new();
        memory::reserve(&mut table, 256 * (1 + openers.clone().count()))?;
        table.extend((0..=255).chain(0..=255).map(|byte| Word::new(&[byte])));
        table.resize(256 * (1 + openers.clone().count()), Word::INVALID);
        for (&opener, page) in openers.zip(1..) {
            page_after[usize::from(opener)] = page << 8;
            table[usize::from(opener)] = Word::default();
        }
        let mut before = Word::default();
        for code in self.codes() {
            before = read_word(&mut coded, before)?;
            let [first, second] = code.bytes.to_le_bytes();
            let slot: u32 = if code.len == 1 {
                first.into()
            } else {
                page_after[usize::from(first)] + u32::from(second)
            };
            table[slot as usize] = before;
        }
        expand(coded, &table, &page_after, block)
    }
}

/// Words are front-coded: the length shared with the word before, that of the rest, and the rest.
fn read_word(coded: &mut &[u8], before: Word) -> Result<Word> {
    let [lengths]: [u8; 1] = varint::read_bytes(coded)?;
    let (shared, own) = (usize::from(lengths >> 4), usize::from(lengths & 15));
    ensure(
        shared <= before.len() && (1..=MAX_WORD).contains(&(shared + own)),
        "an impossible word",
    )?;
    let own = coded.split_off(..own).ok_or(Fault::Damaged("the dictionary is cut short"))?;
    Ok(Word::new(&[&before.bytes()[..shared], own].concat()))
}

/// Every byte is looked up and its expansion stored whole; the first byte of two expands to nothing.
fn expand(coded: &[u8], table: &[Word], page_after: &[u32; 256], block: &mut [u8]) -> Result<()> {
    /// The bytes that are expanded between two checks, and the room that even invalid words stay in.
    const STEP: usize = 32;
    const ROOM: usize = STEP * 16 + 16;
    let (mut done, mut page) = (0, 0);
    let mut spare = [0; ROOM];
    for bytes in coded.chunks(STEP) {
        let rest = &mut block[done..];
        let has_room = rest.len() >= ROOM;
        let room: &mut [u8; ROOM] = rest.first_chunk_mut().unwrap_or(&mut spare);
        let (mut len, mut lens) = (0, 0);
        let mut look_up = |byte: u8| {
            let word: &Word = &table[(page + u32::from(byte)) as usize];
            page = select_unpredictable(page == 0, page_after[usize::from(byte)], 0);
            (word.padded(), word.len())
        };
        let mut store = |(padded, own): (&[u8; 16], usize)| {
            room[len % (STEP * 16)..][..16].copy_from_slice(padded);
            (len, lens) = (len + own, lens | own);
        };
        // A load may have to wait for the address of the store before it, so four go first.
        let (groups, others) = bytes.as_chunks::<4>();
        for &[a, b, c, d] in groups {
            for word in [look_up(a), look_up(b), look_up(c), look_up(d)] {
                store(word);
            }
        }
        others.iter().for_each(|&byte| store(look_up(byte)));
        ensure(lens <= MAX_WORD, "a code is not in the dictionary")?;
        if !has_room {
            let place = rest.get_mut(..len).ok_or(Fault::Damaged("the words overrun the block"))?;
            place.copy_from_slice(&spare[..len]);
        }
        done += len;
    }
    ensure(done == block.len() && page == 0, "the words end before the block does")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;
    use crate::filter::testing::round_trip;

    /// Words of any length, and between them, if `strays`, every byte value.
    fn prose(seed: u64, strays: bool) -> Vec<u8> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let words: Vec<String> =
            (0..300).map(|_| (0..rng.usize(1..19)).map(|_| rng.lowercase()).collect()).collect();
        let mut text = Vec::new();
        for at in 0..rng.usize(60_000..70_000) {
            let bound = rng.usize(1..=words.len());
            text.extend(words[rng.usize(..bound)].bytes());
            text.extend(rng.choice([" ", " ", ", ", "\n", "   "]).unwrap().bytes());
            text.extend((strays && at % 100 == 0).then_some((at / 100) as u8));
        }
        text
    }

    #[test]
    fn prose_shrinks_and_comes_back_even_when_it_holds_every_code_byte() {
        for seed in 0..12 {
            let text = prose(seed, seed % 2 == 0);
            let tokens = [Tokens::Letters, Tokens::Spaced][seed as usize / 2 % 2];
            let streams = round_trip(&Words { tokens, codes: CodeSet::default() }, &text).unwrap();
            assert!(streams[0].len() < text.len() * 3 / 4);
        }
    }

    #[test]
    fn noise_has_no_words() {
        let words = Words { tokens: Tokens::Spaced, codes: CodeSet::default() };
        assert_eq!(round_trip(&words, &noise(1, 100_000)), None);
    }

    #[test]
    fn codes_escapes_and_shared_starts_decode_and_impossible_input_does_not() {
        let words = CodeSet { code_bytes: b"#12".to_vec(), singles: 1, doubles: 1 };
        let mut block = [0; 8];
        words.restore(b"\x02to\x21o1 2# #1", &mut block).unwrap();
        assert_eq!(&block, b"to too 1");
        let cases: [&[u8]; 6] = [
            b"\x02to\x31o1 2# #1",
            b"\x02to\x21o1 21 #1",
            b"\x02to\x21o11112",
            b"\x02to\x21o11111",
            b"\x02to\x21o1",
            b"\x05to",
        ];
        for coded in cases {
            assert!(words.restore(coded, &mut block).is_err());
        }
    }
}
