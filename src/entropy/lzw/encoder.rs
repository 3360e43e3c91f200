//! Bytes to `.Z` codes.

use super::{CLEAR, CODES_PER_GROUP, MAX_WIDTH, MIN_WIDTH};
use crate::base::GOLDEN_PRIME;

const CAPACITY: usize = 1 << MAX_WIDTH;
/// Four slots a phrase keep probes short, and the table within a second-level cache.
const SLOT_BITS: u32 = MAX_WIDTH + 2;
/// Input bytes between looks at the ratio once the dictionary is full, as in `compress`.
const CHECK_GAP: u64 = 10_000;
/// The bytes of the file's header, which `compress` counts in that ratio.
const HEADER_LEN: usize = 3;

/// Writes the codes of one stream. The output does not depend on how the input is cut into pieces.
pub struct Encoder {
    dictionary: Dictionary,
    packer: Packer,
    /// The code of the phrase matched so far; `None` before the first byte.
    phrase: Option<u16>,
    bytes_in: u64,
    next_check: u64,
    /// The best ratio seen since the dictionary filled, in 256ths.
    best_ratio: u64,
}

impl Default for Encoder {
    fn default() -> Self {
        Self {
            dictionary: Dictionary::new(),
            packer: Packer { group: 0, codes: 0, width: MIN_WIDTH, bytes_out: HEADER_LEN as u64 },
            phrase: None,
            bytes_in: 0,
            next_check: CHECK_GAP,
            best_ratio: 0,
        }
    }
}

impl Encoder {
    /// Appends the groups that `input` completes.
    pub fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let mut bytes = input.iter().copied().zip(self.bytes_in + 1..);
        let Some(mut phrase) = self.phrase.or_else(|| bytes.next().map(|(byte, _)| byte.into()))
        else {
            return;
        };
        for (byte, bytes_in) in bytes {
            phrase = self.dictionary.find(phrase, byte).unwrap_or_else(|vacancy| {
                self.end_phrase(phrase, vacancy, bytes_in, out);
                byte.into()
            });
        }
        self.phrase = Some(phrase);
        self.bytes_in += input.len() as u64;
    }

    /// Appends the last phrase, and its group without padding.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if let Some(phrase) = self.phrase.take() {
            self.packer.put(phrase, out);
        }
        self.packer.flush((self.packer.codes * self.packer.width).div_ceil(8), out);
    }

    #[inline]
    fn end_phrase(&mut self, phrase: u16, vacancy: Vacancy, bytes_in: u64, out: &mut Vec<u8>) {
        self.packer.put(phrase, out);
        if self.dictionary.len() < CAPACITY {
            if self.dictionary.len() == 1 << self.packer.width {
                self.packer.set_width(self.packer.width + 1, out);
            }
            self.dictionary.add(vacancy);
        }
        if self.dictionary.len() == CAPACITY && bytes_in >= self.next_check {
            self.clear_if_stale(bytes_in, out);
        }
    }

    /// A full dictionary is kept for as long as the stream's ratio does not fall.
    #[cold]
    fn clear_if_stale(&mut self, bytes_in: u64, out: &mut Vec<u8>) {
        self.next_check = bytes_in + CHECK_GAP;
        let ratio: u64 = (bytes_in << 8) / self.packer.len();
        if ratio >= self.best_ratio {
            self.best_ratio = ratio;
        } else {
            self.best_ratio = 0;
            self.dictionary = Dictionary::new();
            self.packer.put(CLEAR as u16, out);
            self.packer.set_width(MIN_WIDTH, out);
        }
    }
}

/// A hash table from a phrase and one more byte to the longer phrase.
struct Dictionary {
    /// Codes, probed linearly; 0 is a free slot.
    slots: Vec<u16>,
    /// For each code, its prefix's code and its last byte.
    keys: Vec<u32>,
}

/// Where a phrase that the dictionary lacks would go.
struct Vacancy {
    slot: usize,
    key: u32,
}

impl Dictionary {
    fn new() -> Self {
        Self { slots: vec![0; 1 << SLOT_BITS], keys: vec![0; CLEAR + 1] }
    }

    fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    fn find(&self, prefix: u16, byte: u8) -> Result<u16, Vacancy> {
        let key = u32::from(prefix) << 8 | u32::from(byte);
        let mut slot = (key.wrapping_mul(GOLDEN_PRIME) >> (32 - SLOT_BITS)) as usize;
        loop {
            match self.slots[slot] {
                0 => return Err(Vacancy { slot, key }),
                code if self.keys[usize::from(code)] == key => return Ok(code),
                _ => slot = (slot + 1) % (1 << SLOT_BITS),
            }
        }
    }

    #[inline]
    fn add(&mut self, vacancy: Vacancy) {
        self.slots[vacancy.slot] = self.keys.len() as u16;
        self.keys.push(vacancy.key);
    }
}

/// Gathers codes into groups.
struct Packer {
    group: u128,
    codes: u32,
    width: u32,
    bytes_out: u64,
}

impl Packer {
    /// The stream's whole bytes so far, those of the open group included.
    fn len(&self) -> u64 {
        self.bytes_out + u64::from(self.codes * self.width / 8)
    }

    #[inline]
    fn put(&mut self, code: u16, out: &mut Vec<u8>) {
        self.group |= u128::from(code) << (self.codes * self.width);
        self.codes += 1;
        if self.codes == CODES_PER_GROUP {
            self.flush(self.width, out);
        }
    }

    fn set_width(&mut self, width: u32, out: &mut Vec<u8>) {
        if self.codes > 0 {
            self.flush(self.width, out);
        }
        self.width = width;
    }

    fn flush(&mut self, bytes: u32, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.group.to_le_bytes()[..bytes as usize]);
        self.bytes_out += u64::from(bytes);
        (self.group, self.codes) = (0, 0);
    }
}
