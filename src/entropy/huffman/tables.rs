//! The Huffman coder of `.bwz`: tables, selectors and symbols, as docs/format.md lays them out.
//!
//! As in bzip2, symbols come in groups, and a *selector* names each group's table, of up to 16. The groups
//! are dealt to several bit streams, which the decoder reads in parallel.

use super::codes::{Codes, LEN_LIMIT};
use super::lanes::{self, LANES};
use super::{DecodeTable, MAX_TABLES, TableShape, decode_groups, plan};
use crate::base::{Result, cpu, ensure, memory, varint};
use crate::entropy::bits::{BitReader, BitWriter};

/// The symbols that share a selector: fewer follow the data more closely, but need more selectors.
pub(super) const GROUP_LEN: usize = 25;
/// The streams of [`Layout::Alternating`].
const STREAMS: usize = 2;
/// Fewer symbols would repay neither the lengths of more streams, nor the decoder's wider tables.
const MIN_BY_TABLE: usize = 32 << 10;
/// The tables are fitted to at most one symbol in this many, unless that leaves fewer than so many.
const SAMPLE_SHARE: usize = 6;
const MIN_SAMPLE: usize = 32 << 10;
/// How many groups ahead symbols are fetched.
const LOOK_AHEAD: usize = 8;

const CUT_SHORT: &str = "the Huffman codes are cut short";

/// How the groups are dealt to bit streams.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// In their own order, to two streams in turn.
    Alternating,
    /// As [`super::lanes`] has it, unless they are few.
    ByTable,
}

impl Layout {
    fn is_by_table(self, symbols: usize) -> bool {
        self == Self::ByTable && symbols >= MIN_BY_TABLE
    }
}

/// The room that [`decode`] needs for so many symbols.
pub fn room(symbols: usize) -> usize {
    symbols.next_multiple_of(GROUP_LEN)
}

/// Appends the coded form of `symbols`, which are all below `alphabet`. More `rounds` fit closer.
pub fn encode(
    symbols: &[u16],
    alphabet: usize,
    rounds: usize,
    layout: Layout,
    out: &mut Vec<u8>,
) -> Result<()> {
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

    let streams: Vec<Vec<u32>> = match layout.is_by_table(symbols.len()) {
        true => lanes::deal(&plan.selectors),
        false => {
            let groups = plan.selectors.len() as u32;
            (0..STREAMS as u32).map(|first| (first..groups).step_by(STREAMS).collect()).collect()
        }
    };
    let (groups, rest) = symbols.as_chunks::<GROUP_LEN>();
    for (number, stream) in streams.iter().enumerate() {
        let start = out.len();
        cpu::accelerated!({
            let mut bytes = std::mem::take(out);
            let mut writer = BitWriter::new(&mut bytes);
            for (place, &group) in stream.iter().enumerate() {
                if let Some(&later) = stream.get(place + LOOK_AHEAD) {
                    cpu::prefetch(symbols, later as usize * GROUP_LEN);
                    cpu::prefetch(symbols, later as usize * GROUP_LEN + GROUP_LEN - 1);
                }
                let table = &codes.tables[usize::from(plan.selectors[group as usize])];
                match groups.get(group as usize) {
                    Some(whole) => table.write_all(whole, &mut writer),
                    None => table.write_all(rest, &mut writer),
                }
            }
            writer.finish();
            *out = bytes;
        });
        if number + 1 < streams.len() {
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

/// Decoded symbols, whose groups need not lie in their order.
pub struct Symbols<'a> {
    stored: &'a [[u16; GROUP_LEN]],
    places: Vec<u32>,
    count: usize,
}

impl Symbols<'_> {
    /// The groups, in order.
    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = &[u16]> {
        self.places.iter().enumerate().map(|(number, &place)| {
            if let Some(&later) = self.places.get(number + LOOK_AHEAD) {
                cpu::prefetch(self.stored, later as usize + 1);
            }
            &self.stored[place as usize][..GROUP_LEN.min(self.count - number * GROUP_LEN)]
        })
    }
}

/// Reads `count` symbols from all of `coded`, into their [`room`].
pub fn decode<'a>(
    coded: &[u8],
    alphabet: usize,
    layout: Layout,
    count: usize,
    room: &'a mut [u16],
) -> Result<Symbols<'a>> {
    // Each takes a bit at least. Asking first keeps a forged count from costing time and memory.
    ensure(count.div_ceil(8) <= coded.len(), CUT_SHORT)?;
    let mut reader = BitReader::new(coded);
    let (codes, mut selectors) = (Codes::read(alphabet, &mut reader)?, Vec::new());
    memory::resize(&mut selectors, count.div_ceil(GROUP_LEN))?;
    codes.read_selectors(&mut reader, &mut selectors)?;
    ensure(!reader.overran(), "the Huffman tables are cut short")?;

    let (rest, tables) = (&coded[reader.position().div_ceil(8)..], &codes.tables);
    let (places, overran) = match layout.is_by_table(count) {
        true => {
            let (mut lanes, stored) = (streams::<LANES>(rest)?, room.as_chunks_mut().0);
            let places = lanes::decode(tables, &selectors, &mut lanes, count, stored)?;
            (places, lanes.iter().any(BitReader::overran))
        }
        false => {
            let streams = alternate(tables, &selectors, streams(rest)?, &mut room[..count]);
            let mut places = memory::filled(selectors.len(), 0)?;
            places.iter_mut().zip(0..).for_each(|(place, group)| *place = group);
            (places, streams.iter().any(BitReader::overran))
        }
    };
    ensure(!overran, CUT_SHORT).map(|()| Symbols { stored: room.as_chunks().0, places, count })
}

/// All but the last have their length before them.
fn streams<const N: usize>(mut coded: &[u8]) -> Result<[BitReader<'_>; N]> {
    let mut streams = [BitReader::new(&[]); N];
    for stream in &mut streams[..N - 1] {
        *stream = BitReader::new(varint::read_slice(&mut coded)?);
    }
    streams[N - 1] = BitReader::new(coded);
    Ok(streams)
}

/// Fills `symbols` with groups from each of `streams` in turn, and returns those as they are left.
fn alternate<'a>(
    tables: &[DecodeTable],
    selectors: &[u8],
    mut streams: [BitReader<'a>; STREAMS],
    symbols: &mut [u16],
) -> [BitReader<'a>; STREAMS] {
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
    streams
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{inputs, noise};

    #[test]
    fn symbols_come_back_and_every_cut_is_an_error() {
        let edges = [MIN_BY_TABLE - 1, MIN_BY_TABLE].map(|len| noise(1, len));
        let all = inputs(60, 300).chain(inputs(20, 400_000)).chain(edges);
        for bytes in all.filter(|bytes| !bytes.is_empty()) {
            let symbols: Vec<u16> = bytes.iter().map(|&byte| byte.into()).collect();
            let mut decoded = vec![0; room(symbols.len())];
            for layout in [Layout::Alternating, Layout::ByTable] {
                let mut coded = Vec::new();
                encode(&symbols, 257, 2, layout, &mut coded).unwrap();
                let back = decode(&coded, 257, layout, bytes.len(), &mut decoded).unwrap();
                assert!(back.groups().flatten().eq(&symbols));
                for len in (0..coded.len()).rev().step_by(coded.len() / 7) {
                    assert!(decode(&coded[..len], 257, layout, bytes.len(), &mut decoded).is_err());
                }
            }
        }
    }
}
