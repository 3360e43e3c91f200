//! The codes that head a run of symbols: one for each table, and the codes of the selectors.
//!
//! A selector is coded under the one before it, so each table has a small code for its successor.

use super::{DecodeTable, EncodeTable, MAX_TABLES, TablePlan, code_lengths};
use crate::base::{Result, ensure};
use crate::entropy::bits::{BitReader, BitWriter};

/// The longest code of a symbol.
pub const LEN_LIMIT: u8 = 16;
/// The differences between neighbouring code lengths, from 1 - [`LEN_LIMIT`] to [`LEN_LIMIT`] - 1.
const STEPS: usize = 2 * LEN_LIMIT as usize - 1;
/// The codes for steps and selectors spell out their own lengths, less one, in this many bits.
const SMALL_LEN_BITS: u32 = 3;
const SMALL_LEN_LIMIT: usize = 1 << SMALL_LEN_BITS;
const NO_TABLE: &str = "a selector names no table";

/// The codes, as tables for encoding or for decoding.
pub struct Codes<T> {
    pub tables: Vec<T>,
    /// Empty if there is only one table, and so no choice.
    successors: Vec<T>,
}

impl Codes<EncodeTable> {
    pub fn write(plan: &TablePlan, writer: &mut BitWriter) -> Self {
        let count = plan.lengths.len();
        writer.write(count as u64 - 1, MAX_TABLES.ilog2());
        write_lengths(&plan.lengths, writer);
        let successors = plan.successors[..count].iter().filter(|_| count > 1);
        Self {
            successors: successors
                .map(|counts| write_small_code(&counts[..count], writer))
                .collect(),
            tables: plan.lengths.iter().map(|lengths| EncodeTable::new(lengths)).collect(),
        }
    }

    /// Writes the selector `table`, which follows `before`.
    #[inline(always)]
    pub fn write_selector(&self, before: u8, table: u8, writer: &mut BitWriter) {
        if let Some(code) = self.successors.get(usize::from(before)) {
            code.write(table.into(), writer);
        }
    }
}

impl Codes<DecodeTable> {
    /// Reads the codes for symbols below `alphabet`.
    pub fn read(alphabet: usize, reader: &mut BitReader) -> Result<Self> {
        let count = reader.read(MAX_TABLES.ilog2()) as usize + 1;
        let tables = read_tables(count, alphabet, reader)?;
        let successors = (0..count).filter(|_| count > 1).map(|_| read_small_code(count, reader));
        Ok(Self { tables, successors: successors.collect::<Result<_, _>>()? })
    }

    /// Reads the selector that follows `before`.
    #[inline(always)]
    pub fn read_selector(&self, before: u8, reader: &mut BitReader) -> Result<u8> {
        let table = self.successors.get(usize::from(before)).map_or(0, |code| code.read(reader));
        ensure(usize::from(table) < self.tables.len(), NO_TABLE).map(|()| table as u8)
    }

    /// Fills `selectors`, which are zeros, with selectors that follow each other.
    pub fn read_selectors(&self, reader: &mut BitReader, selectors: &mut [u8]) -> Result<()> {
        if self.successors.is_empty() {
            return Ok(());
        }
        // Each look-up waits for the one before, so they are made in one small table.
        let mut entries = [[[u8::MAX, 0]; 1 << SMALL_LEN_LIMIT]; MAX_TABLES];
        for (entries, code) in entries.iter_mut().zip(&self.successors) {
            for (entry, bits) in entries.iter_mut().zip(0..=u8::MAX) {
                let (table, len) = code.short_code(u64::from(bits) << 56).unwrap_or((255, 0));
                *entry = [table as u8, len];
            }
        }
        let (mut table, mut all) = (0, 0);
        for burst in selectors.chunks_mut(BitReader::PEEK_BITS as usize / SMALL_LEN_LIMIT) {
            let (mut window, mut taken) = (reader.peek(), 0);
            for selector in burst {
                let [next, len] = entries[usize::from(table) % MAX_TABLES][(window >> 56) as usize];
                (*selector, table, all) = (next, next, all | next);
                (window, taken) = (window << len, taken + usize::from(len));
            }
            reader.skip(taken);
        }
        ensure(usize::from(all) < MAX_TABLES, NO_TABLE)
    }
}

fn write_small_code(counts: &[u32], writer: &mut BitWriter) -> EncodeTable {
    let lengths = code_lengths(counts, SMALL_LEN_LIMIT);
    lengths.iter().for_each(|&len| writer.write(u64::from(len) - 1, SMALL_LEN_BITS));
    EncodeTable::new(&lengths)
}

fn read_small_code(alphabet: usize, reader: &mut BitReader) -> Result<DecodeTable> {
    let lengths: Vec<u8> = (0..alphabet).map(|_| reader.read(SMALL_LEN_BITS) as u8 + 1).collect();
    DecodeTable::new(&lengths)
}

fn write_lengths(tables: &[Vec<u8>], writer: &mut BitWriter) {
    let mut steps: Vec<u16> = Vec::new();
    for lengths in tables {
        let before = std::iter::once(&1).chain(lengths);
        steps.extend(
            lengths.iter().zip(before).map(|(len, before)| u16::from(len + LEN_LIMIT - 1 - before)),
        );
    }
    let mut counts: [u32; STEPS] = [0; STEPS];
    steps.iter().for_each(|&step| counts[usize::from(step)] += 1);
    write_small_code(&counts, writer).write_all(&steps, writer);
}

fn read_tables(count: usize, alphabet: usize, reader: &mut BitReader) -> Result<Vec<DecodeTable>> {
    let step_code = read_small_code(STEPS, reader)?;
    let mut read_table = || {
        let mut lengths: Vec<u8> = Vec::with_capacity(alphabet);
        let mut len: u16 = 1;
        for _ in 0..alphabet {
            len = (len + step_code.read(reader) + 1).saturating_sub(LEN_LIMIT.into());
            ensure((1..=LEN_LIMIT.into()).contains(&len), "a code length is out of range")?;
            lengths.push(len as u8);
        }
        DecodeTable::new(&lengths)
    };
    (0..count).map(|_| read_table()).collect()
}
