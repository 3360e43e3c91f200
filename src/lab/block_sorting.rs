//! The classic pipeline: a sort, move-to-front, and one order-0 coder for the whole text.

use super::alphabet::Alphabet;
use super::coders::order0::Order0;
use super::coders::{arithmetic, move_to_front, width_for};
use super::sorts::{Column, Sort};
use crate::base::{Result, ensure, varint};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::huffman::{DecodeTable, EncodeTable, code_lengths};
use crate::rank;

/// The longest Huffman code, chosen so that a length takes four bits.
const MAX_CODE_LEN: usize = 16;

/// A sort, and what follows move-to-front.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pipeline {
    sort: Sort,
    coder: Coder,
}

/// A code for ranks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Coder {
    /// Burrows and Wheeler's of 1994: zero runs, then one Huffman code.
    Huffman,
    /// Manzini's BW0: arithmetic coding.
    Arithmetic,
    /// Manzini's BW0-RL: zero runs, then arithmetic coding.
    ArithmeticWithRuns,
}

impl Pipeline {
    /// Manzini's BW0, on his transform, which sorts by the preceding bytes.
    pub const BW0: Self = Self { sort: Sort::Reversed, coder: Coder::Arithmetic };
    /// Manzini's BW0-RL.
    pub const BW0_RL: Self = Self { sort: Sort::Reversed, coder: Coder::ArithmeticWithRuns };

    /// Burrows and Wheeler's coder, after `sort`.
    pub fn bw94(sort: Sort) -> Self {
        Self { sort, coder: Coder::Huffman }
    }

    /// Appends the index, the alphabet and the coded ranks of `text`.
    pub fn encode(self, text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let column = self.sort.forward(text)?;
        let alphabet = Alphabet::of(text);
        varint::write(out, column.index as u64);
        alphabet.write(out);
        if self.coder == Coder::Arithmetic {
            let ranks = move_to_front::encode(&column.bytes, &alphabet);
            arithmetic::encode(Order0::new(alphabet.size()), &ranks, out);
            return Ok(());
        }
        let mut symbols: Vec<u16> = vec![0; text.len() + rank::SLACK];
        let count = rank::encode(&column.bytes, alphabet.letters(), &mut symbols);
        symbols.truncate(count);
        varint::write(out, count as u64);
        match self.coder {
            Coder::Huffman => write_huffman(&symbols, size_with_runs(&alphabet), out),
            _ => arithmetic::encode(Order0::new(size_with_runs(&alphabet)), &symbols, out),
        }
        Ok(())
    }

    /// The `len` bytes that `stored` stands for.
    pub fn decode(self, mut stored: &[u8], len: usize) -> Result<Vec<u8>> {
        let index = varint::read_up_to(&mut stored, len)?;
        let alphabet = Alphabet::read(&mut stored)?;
        if self.coder == Coder::Arithmetic {
            let ranks = arithmetic::decode_bytes(Order0::new(alphabet.size()), stored, len);
            let bytes = move_to_front::decode(&ranks, &alphabet);
            return self.sort.inverse(Column { bytes, index });
        }
        let count = varint::read_up_to(&mut stored, len)?;
        let size = size_with_runs(&alphabet);
        let symbols = match self.coder {
            Coder::Huffman => read_huffman(stored, size, count)?,
            _ => arithmetic::decode(Order0::new(size), stored)
                .take(count)
                .map(|symbol| symbol as u16)
                .collect(),
        };
        let mut bytes: Vec<u8> = vec![0; len];
        let decoded = rank::decode([&symbols[..]], alphabet.letters(), &mut bytes)?;
        ensure(decoded == len, "the column is too short")?;
        self.sort.inverse(Column { bytes, index })
    }
}

/// The two digits of a run take the place of rank 0.
fn size_with_runs(alphabet: &Alphabet) -> usize {
    alphabet.size() + 1
}

/// Each symbol's code length, then the codes.
fn write_huffman(symbols: &[u16], size: usize, out: &mut Vec<u8>) {
    let mut counts: Vec<u32> = vec![0; size];
    symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
    let lengths = code_lengths(&counts, MAX_CODE_LEN);
    let mut writer = BitWriter::new(out);
    lengths.iter().for_each(|&len| writer.write(u64::from(len) - 1, width_for(MAX_CODE_LEN)));
    EncodeTable::new(&lengths).write_all(symbols, &mut writer);
    writer.finish();
}

fn read_huffman(stored: &[u8], size: usize, count: usize) -> Result<Vec<u16>> {
    let mut reader = BitReader::new(stored);
    let lengths: Vec<u8> =
        (0..size).map(|_| reader.read(width_for(MAX_CODE_LEN)) as u8 + 1).collect();
    let table = DecodeTable::new(&lengths)?;
    let symbols: Vec<u16> = (0..count).map(|_| table.read(&mut reader)).collect();
    ensure(!reader.overran(), "the codes are cut short")?;
    Ok(symbols)
}
