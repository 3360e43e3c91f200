//! A last column to bytes and back, by any of the coders.

use super::recipe::Coder;
use crate::base::{Fault, Result, ensure, histogram, varint};
use crate::entropy::bits::BitWriter;
use crate::entropy::runs::{self, Linear, Logistic, Mixing, Quick};
use crate::entropy::{aware, byte_set, huffman};
use crate::rank::{self, unranked};
use crate::sort::Workspace;

/// From a column and the list of its bytes to Huffman symbols, and back. Each returns a count.
type ToSymbols = fn(&[u8], &[u8], &mut [u16]) -> usize;
type FromSymbols = fn(&[u16], &[u8], &mut [u8]) -> Result<usize>;

/// Appends the coded form of `column`, which is not empty. `rounds` is for the Huffman tables.
/// `primary` is the primary index, if the column is of the full sort.
pub fn encode(
    column: &[u8],
    primary: Option<usize>,
    coder: Coder,
    rounds: usize,
    workspace: &mut Workspace,
    out: &mut Vec<u8>,
) -> Result<()> {
    let (list, to_symbols): (_, ToSymbols) = match coder {
        Coder::Quick => return runs::encode::<Quick>(column, &workspace.crew, out),
        Coder::Mixing => return runs::encode::<Mixing>(column, &workspace.crew, out),
        Coder::Linear => return runs::encode::<Linear>(column, &workspace.crew, out),
        Coder::Logistic => return runs::encode::<Logistic>(column, &workspace.crew, out),
        Coder::Aware => {
            let (primary, scratch) = for_aware(column.len(), primary, workspace)?;
            return aware::encode(column, primary, scratch, out);
        }
        Coder::Huffman => {
            let list = rank::bytes_in_use(column);
            byte_set::write(&list, &mut BitWriter::new(out));
            (list, rank::encode)
        }
        Coder::Unranked => {
            let counts = histogram(column);
            let mut list: Vec<u8> =
                (0..=255).filter(|&byte| counts[usize::from(byte)] > 0).collect();
            byte_set::write(&list, &mut BitWriter::new(out));
            let first =
                (0..list.len()).max_by_key(|&at| counts[usize::from(list[at])]).unwrap_or(0);
            varint::write(out, first as u64);
            list[..=first].rotate_right(1);
            (list, unranked::encode)
        }
    };
    let symbols: &mut [u16] = workspace.lend(column.len() + rank::SLACK)?;
    let count = to_symbols(column, &list, symbols);
    varint::write(out, count as u64);
    huffman::tables::encode(&symbols[..count], list.len() + 1, rounds, out)
}

/// Fills `column` from all of `coded`.
pub fn decode(
    mut coded: &[u8],
    primary: Option<usize>,
    coder: Coder,
    workspace: &mut Workspace,
    column: &mut [u8],
) -> Result<()> {
    let (list, from_symbols): (_, FromSymbols) = match coder {
        Coder::Quick => return runs::decode::<Quick>(coded, &workspace.crew, column),
        Coder::Mixing => return runs::decode::<Mixing>(coded, &workspace.crew, column),
        Coder::Linear => return runs::decode::<Linear>(coded, &workspace.crew, column),
        Coder::Logistic => return runs::decode::<Logistic>(coded, &workspace.crew, column),
        Coder::Aware => {
            let (primary, scratch) = for_aware(column.len(), primary, workspace)?;
            return aware::decode(coded, primary, scratch, column);
        }
        Coder::Huffman => (byte_set::take(&mut coded)?, rank::decode),
        Coder::Unranked => {
            let mut list = byte_set::take(&mut coded)?;
            let first = varint::read_up_to(&mut coded, list.len() - 1)?;
            list[..=first].rotate_right(1);
            (list, unranked::decode)
        }
    };
    let symbols: &mut [u16] = workspace.lend(varint::read_up_to(&mut coded, column.len())?)?;
    huffman::tables::decode(coded, list.len() + 1, symbols)?;
    let len = from_symbols(symbols, &list, column)?;
    ensure(len == column.len(), "the symbols end before the block does")
}

/// The primary index and the scratch space that the context-aware coder needs.
fn for_aware(
    len: usize,
    primary: Option<usize>,
    workspace: &mut Workspace,
) -> Result<(usize, &mut [u32])> {
    let primary = primary.filter(|_| len <= aware::MAX_LEN);
    let primary =
        primary.ok_or(Fault::Damaged("the coder does not go with the sort or the length"))?;
    Ok((primary, workspace.lend(aware::scratch_len(len))?))
}
