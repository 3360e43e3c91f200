//! The Huffman coder for symbols in pieces that share their tables, and yet decode alone.
//!
//! The tables are those of [`super::tables`]. But a piece is a single bit stream, in which each
//! group of symbols follows its own selector.

use super::codes::Codes;
use super::tables::{self, GROUP_LEN};
use super::{DecodeTable, EncodeTable, TablePlan, decode_groups, plan};
use crate::base::{Result, cpu, ensure};
use crate::entropy::bits::{BitReader, BitWriter};

/// The room that a piece of `len` symbols takes among those given to [`Encoder::new`].
pub fn padded_len(len: usize) -> usize {
    len.next_multiple_of(GROUP_LEN)
}

/// Codes the pieces that it was made for.
pub struct Encoder {
    plan: TablePlan,
    codes: Codes<EncodeTable>,
}

impl Encoder {
    /// Fits tables to `symbols`, which are pieces padded to their [`padded_len`], and appends
    /// those tables to `out`.
    pub fn new(symbols: &[u16], alphabet: usize, rounds: usize, out: &mut Vec<u8>) -> Self {
        let plan = plan::<GROUP_LEN>(symbols, tables::shape(symbols.len(), alphabet, rounds));
        let mut writer = BitWriter::new(out);
        let codes = Codes::write(&plan, &mut writer);
        writer.finish();
        Self { plan, codes }
    }

    /// About how many bytes all the pieces take; a selector is a byte at most.
    pub fn coded_len(&self) -> usize {
        (self.plan.symbol_bits / 8) as usize + self.plan.selectors.len()
    }

    /// Appends the `piece`, without its padding, that began `start` symbols into those planned.
    pub fn write(&self, piece: &[u16], start: usize, out: &mut Vec<u8>) {
        let selectors = &self.plan.selectors[start / GROUP_LEN..];
        cpu::accelerated!({
            let mut bytes = std::mem::take(out);
            let mut writer = BitWriter::new(&mut bytes);
            let mut before = 0;
            for (group, &table) in piece.chunks(GROUP_LEN).zip(selectors) {
                self.codes.write_selector(before, table, &mut writer);
                before = table;
                self.codes.tables[usize::from(table)].write_all(group, &mut writer);
            }
            writer.finish();
            *out = bytes;
        });
    }
}

/// Decodes pieces, in any order.
pub struct Decoder(Codes<DecodeTable>);

impl Decoder {
    /// Reads the tables that [`Encoder::new`] wrote.
    pub fn new(coded: &[u8], alphabet: usize) -> Result<Self> {
        let mut reader = BitReader::new(coded);
        let codes = Codes::read(alphabet, &mut reader)?;
        ensure(!reader.overran(), "the Huffman tables are cut short")?;
        Ok(Self(codes))
    }

    pub fn read(&self, coded: &[u8], piece: &mut [u16]) -> Result<()> {
        self.read_until(coded, piece, |_| false).map(drop)
    }

    /// Fills `piece` until a group of its symbols `is_enough`, and returns how many it has read.
    pub fn read_until(
        &self,
        coded: &[u8],
        piece: &mut [u16],
        mut is_enough: impl FnMut(&[u16]) -> bool,
    ) -> Result<usize> {
        cpu::accelerated!({
            let mut reader = [BitReader::new(coded)];
            let (mut selector, mut count) = (0, 0);
            for group in piece.chunks_mut(GROUP_LEN) {
                selector = self.0.read_selector(selector, &mut reader[0])?;
                let table = &self.0.tables[usize::from(selector)];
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
        })
    }
}
