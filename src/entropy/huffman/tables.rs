//! The Huffman coder of `.bwz`: tables, selectors and symbols, as docs/format.md lays them out.
//!
//! As in bzip2, symbols come in groups, and a *selector* names each group's table, of up to 16. The
//! groups alternate between interleaved bit streams, which the decoder reads in parallel.

use super::codes::{Codes, LEN_LIMIT};
use super::{MAX_TABLES, TableShape, decode_groups, plan};
use crate::base::{Result, cpu, ensure, memory, varint};
use crate::entropy::bits::{BitReader, BitWriter};

/// The symbols that share a selector: fewer follow the data more closely, but need more selectors.
pub(super) const GROUP_LEN: usize = 25;
const STREAMS: usize = 2;
/// The tables are fitted to at most one symbol in this many, unless that leaves fewer than so many.
const SAMPLE_SHARE: usize = 6;
const MIN_SAMPLE: usize = 32 << 10;

/// Appends the coded form of `symbols`, which are all below `alphabet`. More `rounds` fit closer.
pub fn encode(symbols: &[u16], alphabet: usize, rounds: usize, out: &mut Vec<u8>) -> Result<()> {
    let sample_share = (symbols.len() / MIN_SAMPLE).clamp(1, SAMPLE_SHARE);
    let shape =
        TableShape { sample_share, may_merge: true, ..shape(symbols.len(), alphabet, rounds) };
    let plan = plan::<GROUP_LEN>(symbols, shape);
    // A selector and a step take a byte at most.
    let most =
        (plan.symbol_bits / 8) as usize + plan.selectors.len() + shape.tables * alphabet + 256;
    memory::reserve(out, out.len() + most)?;

    let mut writer = BitWriter::new(out);
    let codes = Codes::write(&plan, &mut writer);
    for (&before, &table) in [0].iter().chain(&plan.selectors).zip(&plan.selectors) {
        codes.write_selector(before, table, &mut writer);
    }
    writer.finish();

    let (groups, rest) = symbols.as_chunks::<GROUP_LEN>();
    for stream in 0..STREAMS {
        let start = out.len();
        cpu::accelerated!({
            let mut bytes = std::mem::take(out);
            let mut writer = BitWriter::new(&mut bytes);
            let table = |group: usize| &codes.tables[usize::from(plan.selectors[group])];
            for group in (stream..groups.len()).step_by(STREAMS) {
                table(group).write_all(&groups[group], &mut writer);
            }
            if !rest.is_empty() && groups.len() % STREAMS == stream {
                table(groups.len()).write_all(rest, &mut writer);
            }
            writer.finish();
            *out = bytes;
        });
        if stream + 1 < STREAMS {
            varint::insert_length(out, start);
        }
    }
    Ok(())
}

pub(super) fn shape(symbols: usize, alphabet: usize, rounds: usize) -> TableShape {
    TableShape {
        alphabet,
        // A table must repay its own description, which grows with the alphabet.
        tables: (symbols / (10 * (alphabet + 30))).isqrt().clamp(1, MAX_TABLES),
        limit: LEN_LIMIT.into(),
        sampled_rounds: rounds,
        sample_share: 1,
        may_merge: false,
    }
}

/// Fills `symbols` from all of `coded`.
pub fn decode(coded: &[u8], alphabet: usize, symbols: &mut [u16]) -> Result<()> {
    // Each takes a bit at least. Asking first keeps a forged count from costing time and memory.
    ensure(symbols.len().div_ceil(8) <= coded.len(), "the Huffman codes are cut short")?;
    let mut reader = BitReader::new(coded);
    let (codes, mut selectors, mut table) = (Codes::read(alphabet, &mut reader)?, Vec::new(), 0);
    memory::resize(&mut selectors, symbols.len().div_ceil(GROUP_LEN))?;
    for selector in &mut selectors {
        table = codes.read_selector(table, &mut reader)?;
        *selector = table;
    }
    let tables = codes.tables;
    ensure(!reader.overran(), "the Huffman tables are cut short")?;

    let mut rest = &coded[reader.position().div_ceil(8)..];
    let mut streams = [BitReader::new(&[]); STREAMS];
    for stream in &mut streams[..STREAMS - 1] {
        *stream = BitReader::new(varint::read_slice(&mut rest)?);
    }
    streams[STREAMS - 1] = BitReader::new(rest);

    let rounds: &mut [[[u16; GROUP_LEN]; STREAMS]] = symbols.as_chunks_mut().0.as_chunks_mut().0;
    let done = rounds.len() * STREAMS * GROUP_LEN;
    streams = cpu::accelerated!({
        let mut streams = streams;
        for (groups, selectors) in rounds.iter_mut().zip(selectors.as_chunks::<STREAMS>().0) {
            decode_groups(selectors.map(|table| &tables[usize::from(table)]), &mut streams, groups);
        }
        streams
    });
    for (at, symbol) in symbols.iter_mut().enumerate().skip(done) {
        let group = at / GROUP_LEN;
        *symbol = tables[usize::from(selectors[group])].read(&mut streams[group % STREAMS]);
    }
    ensure(!streams.iter().any(BitReader::overran), "the Huffman codes are cut short")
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
