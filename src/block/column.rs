//! A last column to bytes and back, by any of the coders.

use super::recipe::Coder;
use crate::base::{Fault, ensure, varint};
use crate::entropy::bits::BitWriter;
use crate::entropy::runs::{self, Mixing, Quick};
use crate::entropy::{byte_set, huffman};
use crate::rank;
use crate::sort::Workspace;

/// Appends the coded form of `column`, which is not empty. `rounds` is for the Huffman tables.
pub fn encode(
    column: &[u8],
    coder: Coder,
    rounds: usize,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    match coder {
        Coder::Huffman => encode_ranks(column, rounds, workspace, out),
        Coder::Quick => runs::encode::<Quick>(column, out),
        Coder::Mixing => runs::encode::<Mixing>(column, out),
    }
}

/// Fills `column` from all of `coded`.
pub fn decode(
    coded: &[u8],
    coder: Coder,
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<(), Fault> {
    match coder {
        Coder::Huffman => decode_ranks(coded, workspace, column),
        Coder::Quick => runs::decode::<Quick>(coded, column),
        Coder::Mixing => runs::decode::<Mixing>(coded, column),
    }
}

fn encode_ranks(
    column: &[u8],
    rounds: usize,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<(), Fault> {
    let list: Vec<u8> = rank::bytes_in_use(column);
    byte_set::write(&list, &mut BitWriter::new(out));
    let symbols: &mut [u16] = workspace.lend(column.len() + rank::SLACK)?;
    let count: usize = rank::encode(column, &list, symbols);
    varint::write(out, count as u64);
    huffman::tables::encode(&symbols[..count], list.len() + 1, rounds, out)
}

fn decode_ranks(
    mut coded: &[u8],
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<(), Fault> {
    let list: Vec<u8> = byte_set::take(&mut coded)?;
    let symbols: &mut [u16] = workspace.lend(varint::read_up_to(&mut coded, column.len())?)?;
    huffman::tables::decode(coded, list.len() + 1, symbols)?;
    let len: usize = rank::decode(symbols, &list, column)?;
    ensure(len == column.len(), "the symbols end before the block does")
}
