//! A last column to bytes and back.

use super::recipe::Coder;
use crate::base::{Fault, ensure, varint};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::{byte_set, huffman};
use crate::rank;
use crate::sort::Workspace;

pub fn encode(
    column: &[u8],
    _coder: Coder,
    rounds: usize,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let list: Vec<u8> = rank::bytes_in_use(column);
    let mut writer = BitWriter::new(out);
    byte_set::write(&list, &mut writer);
    writer.finish();
    let symbols: &mut [u16] = workspace.lend(column.len() + rank::SLACK)?;
    let count: usize = rank::encode(column, &list, symbols);
    varint::write(out, count as u64);
    huffman::tables::encode(&symbols[..count], list.len() + 1, rounds, out)
}

pub fn decode(
    coded: &[u8],
    _coder: Coder,
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<(), Fault> {
    let mut reader = BitReader::new(coded);
    let list: Vec<u8> = byte_set::read(&mut reader);
    ensure(!list.is_empty() && !reader.overran(), "the set of bytes is empty or cut short")?;
    let mut rest: &[u8] = &coded[reader.position() / 8..];
    let symbols: &mut [u16] = workspace.lend(varint::read_up_to(&mut rest, column.len())?)?;
    huffman::tables::decode(rest, list.len() + 1, symbols)?;
    ensure(
        rank::decode(symbols, &list, column)? == column.len(),
        "the symbols end before the block does",
    )
}
