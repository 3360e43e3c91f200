//! `.Z` codes to bytes.

use super::{CLEAR, LITERALS, MIN_WIDTH};
use crate::base::{Fault, Result, ensure};

/// Phrases are stored, and copied out, in chunks of this many bytes.
const CHUNK: usize = 8;

/// A phrase, as its last chunk and a link to the whole chunks before that.
#[derive(Clone, Copy)]
struct Phrase {
    /// The last 1 to 8 bytes, from the front.
    tail: [u8; CHUNK],
    /// The code of the phrase without its tail, if that leaves anything.
    head: u16,
    len: u16,
}

impl Phrase {
    fn literal(byte: u8) -> Self {
        Self { tail: u64::from(byte).to_le_bytes(), head: 0, len: 1 }
    }

    /// This phrase, whose code is `code`, and one more byte.
    fn extended(self, code: usize, byte: u8) -> Self {
        let len = self.len + 1;
        match usize::from(self.len) % CHUNK {
            0 => Self { head: code as u16, len, ..Self::literal(byte) },
            used => {
                let tail = u64::from_le_bytes(self.tail) | u64::from(byte) << (8 * used);
                Self { tail: tail.to_le_bytes(), head: self.head, len }
            }
        }
    }
}

/// The last code read, which the next one extends into a new phrase.
#[derive(Clone, Copy)]
struct Previous {
    code: usize,
    first_byte: u8,
}

/// Reads one `.Z` stream, a group of codes at a time.
pub struct Decoder {
    phrases: Vec<Phrase>,
    capacity: usize,
    width: u32,
    max_width: u32,
    block_mode: bool,
    previous: Option<Previous>,
    started: bool,
}

impl Decoder {
    /// A decoder for codes of up to `max_width` bits. In `block_mode`, one code clears the dictionary.
    pub fn new(max_width: u32, block_mode: bool) -> Self {
        let mut phrases: Vec<Phrase> = (0..=u8::MAX).map(Phrase::literal).collect();
        // In block mode, a placeholder takes up the code that clears.
        phrases.resize(LITERALS + usize::from(block_mode), Phrase::literal(0));
        Self {
            phrases,
            capacity: 1 << max_width,
            width: MIN_WIDTH,
            // `compress` 4.0 widens once before it looks at its limit, and readers follow it.
            max_width: max_width.max(MIN_WIDTH + 1),
            block_mode,
            previous: None,
            started: false,
        }
    }

    /// The length of the next group, unless the stream ends within it.
    pub fn group_len(&self) -> usize {
        self.width as usize
    }

    /// Appends what the group at the front of `input` stands for, which is less than 512 KiB, and
    /// returns the group's length.
    pub fn decode_group(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize> {
        let len = input.len().min(self.group_len());
        let mut group: [u8; 16] = [0; 16];
        group[..len].copy_from_slice(&input[..len]);
        self.decode_codes(u128::from_le_bytes(group), 8 * len as u32, out)?;
        Ok(len)
    }

    fn decode_codes(
        &mut self,
        mut bits: u128,
        mut bits_left: u32,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        while bits_left >= self.width {
            let code = bits as usize & ((1 << self.width) - 1);
            bits >>= self.width;
            bits_left -= self.width;
            if code == CLEAR && self.block_mode {
                return self.clear();
            }
            self.decode_code(code, out)?;
            if self.phrases.len() == 1 << self.width && self.width < self.max_width {
                self.width += 1;
                return Ok(());
            }
        }
        // A writer pads only to the next byte; tapes pad further, but with zeros.
        ensure(bits_left < 8 || bits == 0, "the .Z data ends within a code")
    }

    fn clear(&mut self) -> Result<()> {
        ensure(self.started, "the first .Z code is not a byte")?;
        self.phrases.truncate(CLEAR + 1);
        self.width = MIN_WIDTH;
        self.previous = None;
        Ok(())
    }

    #[inline]
    fn decode_code(&mut self, code: usize, out: &mut Vec<u8>) -> Result<()> {
        let growing = self.previous.filter(|_| self.phrases.len() < self.capacity);
        let phrase = match (self.phrases.get(code), growing) {
            (Some(&phrase), _) => phrase,
            // The phrase that this very code defines ends with its own first byte.
            (None, Some(previous)) if code == self.phrases.len() => {
                self.phrases[previous.code].extended(previous.code, previous.first_byte)
            }
            _ => return Err(Fault::Damaged("a .Z code is not in the dictionary")),
        };
        let first_byte = self.spell(phrase, out);
        if let Some(previous) = growing {
            self.phrases.push(self.phrases[previous.code].extended(previous.code, first_byte));
        }
        self.previous = Some(Previous { code, first_byte });
        self.started = true;
        Ok(())
    }

    /// Appends `phrase`, last chunk first, and returns its first byte.
    #[inline]
    fn spell(&self, mut phrase: Phrase, out: &mut Vec<u8>) -> u8 {
        let start = out.len();
        let len: usize = phrase.len.into();
        if len <= CHUNK {
            out.extend_from_slice(&phrase.tail);
        } else {
            out.resize(start + len.next_multiple_of(CHUNK), 0);
            let (first, rest) = out[start..].split_at_mut(CHUNK);
            for chunk in rest.rchunks_exact_mut(CHUNK) {
                chunk.copy_from_slice(&phrase.tail);
                phrase = self.phrases[usize::from(phrase.head)];
            }
            first.copy_from_slice(&phrase.tail);
        }
        out.truncate(start + len);
        phrase.tail[0]
    }
}
