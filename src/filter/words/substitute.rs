//! Replacing the tokens of a text by their codes.

use std::hint::select_unpredictable;

use super::WordCode;
use super::choose::Dictionary;
use super::tokens::{BATCH_LEN, Batch, MAX_WORD, Word};
use crate::base::rare::ByteSet;
use crate::base::{Result, cpu, memory};
use crate::filter::Tokens;

/// Room for the result of a batch whose every byte needs an escape, and for one more word.
type Room = [u8; 2 * BATCH_LEN + 16];

/// A dictionary, laid out for looking tokens up.
pub struct Substitutes {
    /// For each [`Word::slot`], its place among the entries. The first of those matches nothing.
    slots: Box<[u16; 1 << 16]>,
    entries: Vec<(Word, WordCode)>,
    escape: u8,
    /// The code bytes, if the text holds any of them.
    escaped: Option<ByteSet>,
}

impl Substitutes {
    pub fn new(dictionary: &Dictionary) -> Result<Self> {
        let (mut slots, code_bytes) = (memory::table(0)?, &dictionary.parameters.code_bytes);
        let mut entries = vec![(Word::INVALID, WordCode::default())];
        for (&word, code) in dictionary.words.iter().zip(dictionary.parameters.codes()) {
            slots[usize::from(word.slot())] = entries.len() as u16;
            entries.push((word, code));
        }
        let members = || std::array::from_fn(|byte| code_bytes.contains(&(byte as u8)));
        let escaped = dictionary.needs_escapes.then(|| ByteSet::new(members()));
        Ok(Self { slots, entries, escape: code_bytes[0], escaped })
    }

    /// Writes the coded `text` and returns its length, unless that needs more than `out`.
    pub fn apply(&self, text: &[u8], tokens: Tokens, out: &mut [u8]) -> Option<usize> {
        let (mut done, mut room) = (0, [0; _]);
        tokens.split(text, |batch| {
            let occurs = |set: &&ByteSet| set.count_in(&batch.bytes[..batch.len()]) != [0; 256];
            let len = match self.escaped.as_ref().filter(occurs) {
                Some(escaped) => self.with_escapes(batch, escaped, &mut room),
                None => cpu::accelerated!(self.without_escapes(batch, &mut room)),
            };
            out.get_mut(done..done + len)?.copy_from_slice(&room[..len]);
            done += len;
            Some(())
        })?;
        Some(done)
    }

    /// Each token is stored whole and then overwritten by any code, to avoid an unpredictable branch.
    #[inline(always)]
    fn without_escapes(&self, batch: &Batch, room: &mut Room) -> usize {
        let (slots, entries, mut len) = (&*self.slots, &self.entries[..], 0);
        for (start, end) in batch.tokens() {
            if end - start > MAX_WORD {
                room[len..len + end - start].copy_from_slice(&batch.bytes[start..end]);
                len += end - start;
                continue;
            }
            let word = Word::at(batch.bytes, start, end);
            let (known, code) = &entries[usize::from(slots[usize::from(word.slot())])];
            let (found, place) = (*known == word, &mut room[len % (2 * BATCH_LEN)..][..16]);
            place.copy_from_slice(word.padded());
            let own = u16::from_le_bytes([place[0], place[1]]);
            place[..2].copy_from_slice(&select_unpredictable(found, code.bytes, own).to_le_bytes());
            len += select_unpredictable(found, code.len.into(), end - start);
        }
        len
    }

    fn with_escapes(&self, batch: &Batch, escaped: &ByteSet, room: &mut Room) -> usize {
        let mut len = 0;
        for (start, end) in batch.tokens() {
            let word = Word::at(batch.bytes, start, end);
            let (known, code) = &self.entries[usize::from(self.slots[usize::from(word.slot())])];
            if *known == word && end - start <= MAX_WORD {
                room[len..len + 2].copy_from_slice(&code.bytes.to_le_bytes());
                len += usize::from(code.len);
                continue;
            }
            for &byte in &batch.bytes[start..end] {
                room[len] = self.escape;
                len += usize::from(escaped.contains(byte));
                (room[len], len) = (byte, len + 1);
            }
        }
        len
    }
}
