//! From the bits of one block to its bytes, with their runs still packed.

use super::{
    CRC_BITS, FIRST_LENGTH_BITS, GROUP_LEN, MARKER_BITS, MAX_BLOCK_LEN, MAX_TABLES, MIN_TABLES,
    ORIGIN_BITS, SELECTOR_COUNT_BITS, TABLE_COUNT_BITS, randomised,
};
use crate::base::{Fault, Result, cpu, ensure, memory};
use crate::entropy::bits::BitReader;
use crate::entropy::byte_set;
use crate::entropy::huffman::{DecodeTable, MAX_CODE_LEN, decode_groups};
use crate::rank;
use crate::sort::{Workspace, cyclic};

/// The most groups that a block can use. Some writers add selectors beyond them.
const MAX_GROUPS: usize = (MAX_BLOCK_LEN + 1).div_ceil(GROUP_LEN);

/// What decoding a block has shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BlockInfo {
    /// The bits that it takes, with its marker.
    pub bits: usize,
    /// Its bytes, with their runs packed.
    pub len: usize,
    /// The checksum that its original should have.
    pub crc: u32,
}

/// Why a block was not decoded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// It goes on past the bytes given.
    Incomplete,
    /// More bytes would not help.
    Fault(Fault),
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// What a block's bits spell out.
struct Parsed<'a> {
    crc: u32,
    randomised: bool,
    origin: usize,
    in_use: Vec<u8>,
    symbols: &'a [u16],
}

/// Decodes the block whose marker is at bit `start` of `coded`, to the front of `text`.
pub fn decode_block(
    coded: &[u8],
    start: usize,
    workspace: &mut Workspace,
    text: &mut Vec<u8>,
) -> Result<BlockInfo, Refusal> {
    let mut reader = BitReader::new(coded);
    reader.skip(start + MARKER_BITS as usize);
    let parsed = parse(&mut reader, workspace);
    if reader.overran() {
        return Err(Refusal::Incomplete);
    }
    let Parsed { crc, randomised, origin, in_use, symbols } = parsed?;
    let column = memory::scratch(text, MAX_BLOCK_LEN)?;
    let len = rank::decode([symbols], &in_use, column)?;
    cyclic::inverse(&mut column[..len], origin, workspace)?;
    if randomised {
        randomised::toggle(&mut column[..len]);
    }
    Ok(BlockInfo { bits: reader.position() - start, len, crc })
}

fn parse<'a>(reader: &mut BitReader, workspace: &'a mut Workspace) -> Result<Parsed<'a>> {
    let crc = reader.read(CRC_BITS) as u32;
    let randomised = reader.read(1) == 1;
    let origin = reader.read(ORIGIN_BITS) as usize;
    let in_use = byte_set::read(reader);
    ensure(!in_use.is_empty(), "a block uses no bytes")?;
    let end_of_block = in_use.len() + 1;

    let table_count = reader.read(TABLE_COUNT_BITS) as usize;
    ensure((MIN_TABLES..=MAX_TABLES).contains(&table_count), "a block needs 2 to 6 tables")?;
    let selectors = read_selectors(table_count, reader)?;
    // A table that is no code does no harm until it is used.
    let tables: Vec<Result<DecodeTable>> = (0..table_count)
        .map(|_| Ok(DecodeTable::new(&read_lengths(end_of_block + 1, reader)?)))
        .collect::<Result<_>>()?;

    let symbols: &mut [u16] = workspace.lend(selectors.len() * GROUP_LEN)?;
    let count =
        cpu::accelerated!(read_symbols(&tables, &selectors, end_of_block as u16, reader, symbols))?;
    Ok(Parsed { crc, randomised, origin, in_use, symbols: &symbols[..count] })
}

fn read_selectors(table_count: usize, reader: &mut BitReader) -> Result<Vec<u8>> {
    let count = reader.read(SELECTOR_COUNT_BITS) as usize;
    let mut selectors: Vec<u8> = Vec::with_capacity(count);
    // The move-to-front list of the tables, a byte each, the front lowest.
    let mut list: u64 = 0x05_04_03_02_01_00;
    while selectors.len() < count && !reader.overran() {
        let rank = reader.peek().leading_ones() as usize;
        reader.skip(rank.min(table_count) + 1);
        ensure(rank < table_count, "a selector names no table")?;
        let table = (list >> (8 * rank)) as u8;
        let moved: u64 = (256 << (8 * rank)) - 1;
        list = (list << 8 | u64::from(table)) & moved | list & !moved;
        selectors.push(table);
    }
    selectors.truncate(MAX_GROUPS);
    Ok(selectors)
}

fn read_lengths(alphabet: usize, reader: &mut BitReader) -> Result<Vec<u8>> {
    let mut lengths: Vec<u8> = Vec::with_capacity(alphabet);
    let mut len = reader.read(FIRST_LENGTH_BITS) as u8;
    while lengths.len() < alphabet {
        ensure((1..=MAX_CODE_LEN).contains(&len.into()), "a code length is out of range")?;
        if reader.read(1) == 0 {
            lengths.push(len);
        } else {
            len = if reader.read(1) == 0 { len + 1 } else { len - 1 };
        }
    }
    Ok(lengths)
}

/// Reads up to the end of the block, and returns the number of symbols before it.
///
/// Groups are decoded whole and blindly; the one that turns out to hold the end is read again.
#[inline(always)]
fn read_symbols(
    tables: &[Result<DecodeTable>],
    selectors: &[u8],
    end_of_block: u16,
    reader: &mut BitReader,
    symbols: &mut [u16],
) -> Result<usize> {
    let groups: &mut [[u16; GROUP_LEN]] = symbols.as_chunks_mut().0;
    for (number, (group, &table)) in groups.iter_mut().zip(selectors).enumerate() {
        let table = tables[usize::from(table)].as_ref().map_err(|&fault| fault)?;
        let mut ahead = [*reader];
        decode_groups([table], &mut ahead, std::array::from_mut(group));
        if group.iter().fold(0, |highest, &symbol| symbol.max(highest)) >= end_of_block {
            let count: usize = (0..).take_while(|_| table.read(reader) < end_of_block).count();
            ensure(group[count] == end_of_block, "some bits are no Huffman code")?;
            return Ok(number * GROUP_LEN + count);
        }
        [*reader] = ahead;
        if reader.overran() {
            break;
        }
    }
    Err(Fault::Damaged("a block has more symbols than selectors for them"))
}
