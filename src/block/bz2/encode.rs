//! One block, with its runs already packed, to bits.

use super::{
    CRC_BITS, FIRST_LENGTH_BITS, GROUP_LEN, MARKER, MARKER_BITS, MAX_TABLES, MIN_TABLES,
    ORIGIN_BITS, SELECTOR_COUNT_BITS, TABLE_COUNT_BITS,
};
use crate::base::{Result, cpu, memory};
use crate::entropy::bits::BitWriter;
use crate::entropy::byte_set;
use crate::entropy::huffman::{self, EncodeTable, TableShape};
use crate::rank;
use crate::sort::sais::quick;
use crate::sort::{Workspace, cyclic};

/// The longest code that bzip2 itself writes, and so the longest that every reader has met.
const LONGEST_CODE: usize = 17;
/// More than the fields before the selectors and six tables of the widest steps take, in bytes.
const MAX_PREAMBLE: usize = 8 << 10;

/// Replaces the content of `out` by the block, and returns its length in bits. `text` is not empty,
/// and is overwritten; `crc` is that of the original. If the block is to begin `phase` bits into a
/// byte and that is given, it is padded to end on a whole one, so that all of it can be written.
pub fn encode_block(
    text: &mut [u8],
    crc: u32,
    phase: Option<usize>,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<usize> {
    let is_repetitive = quick::is_too_repetitive(text);
    let origin = cyclic::forward(text, is_repetitive, workspace)?;
    let in_use = rank::bytes_in_use(text);
    let symbols: &mut [u16] = workspace.lend(text.len() + rank::SLACK)?;
    let count = rank::encode(text, &in_use, symbols);
    let end_of_block = in_use.len() + 1;
    symbols[count] = end_of_block as u16;
    let symbols = &symbols[..=count];
    let plan = huffman::plan::<GROUP_LEN>(symbols, shape(symbols.len(), end_of_block + 1));

    out.clear();
    memory::reserve(out, MAX_PREAMBLE + plan.selectors.len() + (plan.symbol_bits / 8) as usize)?;
    let tables: Vec<EncodeTable> =
        plan.lengths.iter().map(|lengths| EncodeTable::new(lengths)).collect();
    // The format has no padding, but a selector to spare takes one bit and a needless step two.
    let mut write = |padding: usize| {
        out.clear();
        cpu::accelerated!({
            let mut writer = BitWriter::new(out);
            writer.write(MARKER, MARKER_BITS);
            writer.write(crc.into(), CRC_BITS);
            writer.write(0, 1); // Not randomised.
            writer.write(origin as u64, ORIGIN_BITS);
            byte_set::write(&in_use, &mut writer);
            writer.write(tables.len() as u64, TABLE_COUNT_BITS);
            write_selectors(&plan.selectors, padding % 2, &mut writer);
            for (lengths, steps) in plan.lengths.iter().zip([padding / 2, 0, 0, 0, 0, 0]) {
                write_lengths(lengths, steps as u8, &mut writer);
            }
            for (group, &table) in symbols.chunks(GROUP_LEN).zip(&plan.selectors) {
                tables[usize::from(table)].write_all(group, &mut writer);
            }
            writer.finish()
        })
    };
    let bits = write(0);
    Ok(phase.map_or(bits, |phase| write((phase + bits).wrapping_neg() % 8)))
}

fn shape(symbols: usize, alphabet: usize) -> TableShape {
    TableShape {
        alphabet,
        // A table must repay its own description, which grows with the alphabet.
        tables: (symbols / (10 * (alphabet + 30))).isqrt().clamp(MIN_TABLES, MAX_TABLES),
        limit: LONGEST_CODE,
        sampled_rounds: 4,
        sample_share: (symbols / (64 << 10)).clamp(1, 6),
        may_merge: false,
    }
}

/// Each selector is its table's rank in a move-to-front list, in unary.
fn write_selectors(selectors: &[u8], spare: usize, writer: &mut BitWriter) {
    writer.write((selectors.len() + spare) as u64, SELECTOR_COUNT_BITS);
    let mut ranks: [u8; MAX_TABLES] = std::array::from_fn(|table| table as u8);
    for &table in selectors.iter().chain(&selectors[selectors.len() - spare..]) {
        let rank = ranks[usize::from(table)];
        ranks = ranks.map(|other| if other == rank { 0 } else { other + u8::from(other < rank) });
        writer.write((2 << rank) - 2, u32::from(rank) + 1);
    }
}

/// From one length to the next, `10` steps up, `11` steps down, and `0` stays. The first begins
/// so many `steps` too high.
fn write_lengths(lengths: &[u8], steps: u8, writer: &mut BitWriter) {
    let mut current = lengths[0] + steps;
    writer.write(current.into(), FIRST_LENGTH_BITS);
    for &len in lengths {
        for _ in 0..len.abs_diff(current) {
            writer.push(if len > current { 0b10 } else { 0b11 }, 2);
        }
        writer.write(0, 1);
        current = len;
    }
}
