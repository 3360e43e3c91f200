//! The Huffman coder for symbols in pieces that share their tables, and yet decode alone.
//!
//! The tables are those of [`super::tables`]. But a piece is one lane of bits, in which each group
//! of symbols follows its own selector.

use super::tables::{self, GROUP_LEN};
use super::{DecodeTable, EncodeTable, MAX_TABLES, Plan, decode_groups, plan};
use crate::base::{Fault, cpu, ensure};
use crate::entropy::bits::{BitReader, BitWriter};

/// The room that a piece of `len` symbols takes among those given to [`Encoder::new`].
pub fn padded_len(len: usize) -> usize {
    len.next_multiple_of(GROUP_LEN)
}

/// Codes the pieces that it was made for.
pub struct Encoder {
    plan: Plan,
    tables: Vec<EncodeTable>,
    /// For each table, the code for the table that follows it; none if there is no choice.
    successors: Vec<EncodeTable>,
}

impl Encoder {
    /// Fits tables to `symbols`, which are pieces padded to their [`padded_len`], and appends
    /// those tables to `out`.
    pub fn new(symbols: &[u16], alphabet: usize, rounds: usize, out: &mut Vec<u8>) -> Self {
        let plan: Plan = plan(symbols, tables::shape(symbols.len(), alphabet, rounds));
        let count: usize = plan.lengths.len();
        let mut writer = BitWriter::new(out);
        writer.write(count as u64 - 1, MAX_TABLES.ilog2());
        tables::write_lengths(&plan.lengths, &mut writer);
        let successors: Vec<EncodeTable> = plan.successors[..choices(count)]
            .iter()
            .map(|counts| tables::write_small_code(&counts[..count], &mut writer))
            .collect();
        writer.finish();
        let tables = plan.lengths.iter().map(|lengths| EncodeTable::new(lengths)).collect();
        Self { plan, tables, successors }
    }

    /// About how many bytes all the pieces take; a selector is a byte at most.
    pub fn coded_len(&self) -> usize {
        (self.plan.symbol_bits / 8) as usize + self.plan.selectors.len()
    }

    /// Appends the `piece`, without its padding, that began `start` symbols into those planned.
    pub fn write(&self, piece: &[u16], start: usize, out: &mut Vec<u8>) {
        let selectors: &[u8] = &self.plan.selectors[start / GROUP_LEN..];
        cpu::accelerated(
            #[inline(always)]
            || {
                let mut bytes: Vec<u8> = std::mem::take(out);
                let mut writer = BitWriter::new(&mut bytes);
                let mut before: usize = 0;
                for (group, &table) in piece.chunks(GROUP_LEN).zip(selectors) {
                    if let Some(code) = self.successors.get(before) {
                        code.write(table.into(), &mut writer);
                    }
                    before = table.into();
                    self.tables[before].write_all(group, &mut writer);
                }
                writer.finish();
                *out = bytes;
            },
        );
    }
}

/// How many codes for selectors go with this many tables.
fn choices(tables: usize) -> usize {
    if tables > 1 { tables } else { 0 }
}

/// Decodes pieces, in any order.
pub struct Decoder {
    tables: Vec<DecodeTable>,
    successors: Vec<DecodeTable>,
}

impl Decoder {
    /// Reads the tables that [`Encoder::new`] wrote.
    pub fn new(coded: &[u8], alphabet: usize) -> Result<Self, Fault> {
        let mut reader = BitReader::new(coded);
        let count: usize = reader.read(MAX_TABLES.ilog2()) as usize + 1;
        let tables: Vec<DecodeTable> = tables::read_tables(count, alphabet, &mut reader)?;
        let successors: Vec<DecodeTable> = (0..choices(count))
            .map(|_| tables::read_small_code(count, &mut reader))
            .collect::<Result<_, _>>()?;
        ensure(!reader.overran(), "the Huffman tables are cut short")?;
        Ok(Self { tables, successors })
    }

    /// Fills `piece` from `coded`.
    pub fn read(&self, coded: &[u8], piece: &mut [u16]) -> Result<(), Fault> {
        self.read_until(coded, piece, |_| false).map(drop)
    }

    /// Fills `piece` until a group of its symbols `is_enough`, and returns how many it has read.
    pub fn read_until(
        &self,
        coded: &[u8],
        piece: &mut [u16],
        mut is_enough: impl FnMut(&[u16]) -> bool,
    ) -> Result<usize, Fault> {
        cpu::accelerated(
            #[inline(always)]
            || {
                let mut reader: [BitReader; 1] = [BitReader::new(coded)];
                let (mut selector, mut count): (usize, usize) = (0, 0);
                for group in piece.chunks_mut(GROUP_LEN) {
                    if let Some(code) = self.successors.get(selector) {
                        selector = code.read(&mut reader[0]).into();
                    }
                    let Some(table) = self.tables.get(selector) else {
                        return Err(Fault::Damaged("a selector names no table"));
                    };
                    match group.first_chunk_mut::<GROUP_LEN>() {
                        Some(whole) => {
                            decode_groups([table], &mut reader, std::array::from_mut(whole));
                        }
                        None => group.fill_with(|| table.read(&mut reader[0])),
                    }
                    count += group.len();
                    if is_enough(group) {
                        break;
                    }
                }
                ensure(!reader[0].overran(), "the Huffman codes are cut short").map(|()| count)
            },
        )
    }
}
