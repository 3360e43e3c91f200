//! The Huffman coder of `.bwz`: tables, selectors and symbols, as docs/format.md lays them out.
//!
//! Symbols come in groups, each coded with one of up to sixteen tables. The groups are dealt in
//! turn to a few lanes of bits, so that the decoder has independent work to overlap.

use super::{DecodeTable, EncodeTable, MAX_TABLES, Plan, Shape, code_lengths, decode_groups, plan};
use crate::base::{Fault, cpu, ensure, memory, varint};
use crate::entropy::bits::{BitReader, BitWriter};

/// The symbols that share a selector: fewer follow the data more closely, but need more selectors.
pub(super) const GROUP_LEN: usize = 25;
const LANES: usize = 2;
/// The longest code of a symbol.
const LIMIT: u8 = 16;
/// The steps from one symbol's code length to the next, from 1 - [`LIMIT`] to [`LIMIT`] - 1.
const STEPS: usize = 2 * LIMIT as usize - 1;
/// The codes for steps and selectors spell out their own lengths, less one, in this many bits.
const SMALL_LEN_BITS: u32 = 3;
/// The tables are fitted to at most one symbol in this many, unless that leaves fewer than so many.
const SAMPLE_SHARE: usize = 4;
const MIN_SAMPLE: usize = 32 << 10;

/// Appends the coded form of `symbols`, which are all below `alphabet`. More `rounds` fit closer.
pub fn encode(
    symbols: &[u16],
    alphabet: usize,
    rounds: usize,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let sample_share = (symbols.len() / MIN_SAMPLE).clamp(1, SAMPLE_SHARE);
    let shape = Shape { sample_share, ..shape(symbols.len(), alphabet, rounds) };
    let plan: Plan = plan(symbols, shape);
    // A selector and a step take a byte at most.
    let most: usize =
        (plan.symbol_bits / 8) as usize + plan.selectors.len() + shape.tables * alphabet + 256;
    memory::reserve(out, out.len() + most)?;

    let mut writer = BitWriter::new(out);
    writer.write(shape.tables as u64 - 1, MAX_TABLES.ilog2());
    write_lengths(&plan.lengths, &mut writer);
    write_selectors(&plan, &mut writer);
    writer.finish();

    let tables: Vec<EncodeTable> =
        plan.lengths.iter().map(|lengths| EncodeTable::new(lengths)).collect();
    for lane in 0..LANES {
        let start: usize = out.len();
        let groups = symbols.chunks(GROUP_LEN).zip(&plan.selectors).skip(lane).step_by(LANES);
        cpu::accelerated(
            #[inline(always)]
            || {
                let mut bytes: Vec<u8> = std::mem::take(out);
                let mut writer = BitWriter::new(&mut bytes);
                for (group, &table) in groups {
                    tables[usize::from(table)].write_all(group, &mut writer);
                }
                writer.finish();
                *out = bytes;
            },
        );
        if lane + 1 < LANES {
            varint::insert_length(out, start);
        }
    }
    Ok(())
}

pub(super) fn shape(symbols: usize, alphabet: usize, rounds: usize) -> Shape {
    Shape {
        alphabet,
        tables: table_count(symbols, alphabet),
        group_len: GROUP_LEN,
        limit: LIMIT.into(),
        sampled_rounds: rounds,
        sample_share: 1,
        full_rounds: 1,
    }
}

/// A table must repay its own description, which grows with the alphabet.
fn table_count(symbols: usize, alphabet: usize) -> usize {
    (symbols / (10 * (alphabet + 30))).isqrt().clamp(1, MAX_TABLES)
}

/// Fills `symbols` from all of `coded`.
pub fn decode(coded: &[u8], alphabet: usize, symbols: &mut [u16]) -> Result<(), Fault> {
    // Each takes a bit at least. Asking first keeps a forged count from costing time and memory.
    ensure(symbols.len().div_ceil(8) <= coded.len(), "the Huffman codes are cut short")?;
    let mut reader = BitReader::new(coded);
    let table_count: usize = reader.read(MAX_TABLES.ilog2()) as usize + 1;
    let tables: Vec<DecodeTable> = read_tables(table_count, alphabet, &mut reader)?;
    let selectors: Vec<u8> =
        read_selectors(table_count, symbols.len().div_ceil(GROUP_LEN), &mut reader)?;
    ensure(!reader.overran(), "the Huffman tables are cut short")?;

    let mut rest: &[u8] = &coded[reader.position().div_ceil(8)..];
    let mut lanes: [BitReader; LANES] = [BitReader::new(&[]); LANES];
    for lane in &mut lanes[..LANES - 1] {
        *lane = BitReader::new(varint::read_slice(&mut rest)?);
    }
    lanes[LANES - 1] = BitReader::new(rest);

    let rounds: &mut [[[u16; GROUP_LEN]; LANES]] = symbols.as_chunks_mut().0.as_chunks_mut().0;
    let done: usize = rounds.len() * LANES * GROUP_LEN;
    lanes = cpu::accelerated(
        #[inline(always)]
        || {
            let mut lanes: [BitReader; LANES] = lanes;
            for (groups, selectors) in rounds.iter_mut().zip(selectors.as_chunks::<LANES>().0) {
                decode_groups(
                    selectors.map(|table| &tables[usize::from(table)]),
                    &mut lanes,
                    groups,
                );
            }
            lanes
        },
    );
    for (at, symbol) in symbols.iter_mut().enumerate().skip(done) {
        let group: usize = at / GROUP_LEN;
        *symbol = tables[usize::from(selectors[group])].read(&mut lanes[group % LANES]);
    }
    ensure(!lanes.iter().any(BitReader::overran), "the Huffman codes are cut short")
}

pub(super) fn write_small_code(counts: &[u32], writer: &mut BitWriter) -> EncodeTable {
    let lengths: Vec<u8> = code_lengths(counts, 1 << SMALL_LEN_BITS);
    lengths.iter().for_each(|&len| writer.write(u64::from(len) - 1, SMALL_LEN_BITS));
    EncodeTable::new(&lengths)
}

pub(super) fn read_small_code(
    alphabet: usize,
    reader: &mut BitReader,
) -> Result<DecodeTable, Fault> {
    let lengths: Vec<u8> = (0..alphabet).map(|_| reader.read(SMALL_LEN_BITS) as u8 + 1).collect();
    DecodeTable::new(&lengths)
}

pub(super) fn write_lengths(tables: &[Vec<u8>], writer: &mut BitWriter) {
    let mut steps: Vec<u16> = Vec::new();
    for lengths in tables {
        let before = std::iter::once(&1).chain(lengths);
        steps.extend(
            lengths.iter().zip(before).map(|(len, before)| u16::from(len + LIMIT - 1 - before)),
        );
    }
    let mut counts: [u32; STEPS] = [0; STEPS];
    steps.iter().for_each(|&step| counts[usize::from(step)] += 1);
    write_small_code(&counts, writer).write_all(&steps, writer);
}

pub(super) fn read_tables(
    count: usize,
    alphabet: usize,
    reader: &mut BitReader,
) -> Result<Vec<DecodeTable>, Fault> {
    let step_code: DecodeTable = read_small_code(STEPS, reader)?;
    let mut read_table = || {
        let mut lengths: Vec<u8> = Vec::with_capacity(alphabet);
        let mut len: u16 = 1;
        for _ in 0..alphabet {
            len = (len + step_code.read(reader) + 1).saturating_sub(LIMIT.into());
            ensure((1..=LIMIT.into()).contains(&len), "a code length is out of range")?;
            lengths.push(len as u8);
        }
        DecodeTable::new(&lengths)
    };
    (0..count).map(|_| read_table()).collect()
}

/// Each table has a code for the table that follows it.
fn write_selectors(plan: &Plan, writer: &mut BitWriter) {
    let tables: usize = plan.lengths.len();
    if tables > 1 {
        let codes: Vec<EncodeTable> = plan.successors[..tables]
            .iter()
            .map(|counts| write_small_code(&counts[..tables], writer))
            .collect();
        let before = std::iter::once(&0).chain(&plan.selectors);
        for (&table, &before) in plan.selectors.iter().zip(before) {
            codes[usize::from(before)].write(table.into(), writer);
        }
    }
}

fn read_selectors(tables: usize, groups: usize, reader: &mut BitReader) -> Result<Vec<u8>, Fault> {
    let mut selectors: Vec<u8> = Vec::new();
    memory::resize(&mut selectors, groups)?;
    if tables > 1 {
        let codes: Vec<DecodeTable> =
            (0..tables).map(|_| read_small_code(tables, reader)).collect::<Result<_, _>>()?;
        let mut table: usize = 0;
        for selector in &mut selectors {
            table = codes[table].read(reader).into();
            ensure(table < tables, "a selector names no table")?;
            *selector = table as u8;
        }
    }
    Ok(selectors)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;

    #[test]
    fn symbols_come_back_and_every_cut_is_an_error() {
        for bytes in inputs(60, 300).chain(inputs(20, 400_000)).filter(|bytes| !bytes.is_empty()) {
            let symbols: Vec<u16> = bytes.iter().map(|&byte| byte.into()).collect();
            let mut coded = Vec::new();
            encode(&symbols, 257, 2, &mut coded).unwrap();
            let mut decoded = vec![0; symbols.len()];
            decode(&coded, 257, &mut decoded).unwrap();
            assert!(decoded == symbols);
            for len in (0..coded.len()).rev().step_by(coded.len() / 7) {
                assert!(decode(&coded[..len], 257, &mut decoded).is_err());
            }
        }
    }
}
