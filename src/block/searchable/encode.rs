//! Writing a searchable block.

use std::cmp::Reverse;
use std::ops::Range;

use super::RAW;
use super::directory::{Directory, Edges, MAX_SEGMENT_LEN, MIN_SEGMENT_LEN, Segment};
use super::occurrences::OccCounter;
use crate::base::{Result, memory};
use crate::block::choose::survey;
use crate::entropy::huffman::pieces;
use crate::rank;
use crate::sort::{Workspace, bwt};

/// Each distinct byte of a segment takes space in the occurrence table, and each run takes time in
/// a search. This many runs for each distinct byte keep the table a small, steady share.
const RUNS_PER_BYTE: usize = 128;
/// The fewest runs that repay a segment's entry in the directory.
const MIN_RUNS: usize = 3000;
/// How often the Huffman tables are fitted to a sample.
const ROUNDS: usize = 4;

/// Appends the stored form of `block`. `column` is scratch space.
pub fn encode(
    block: &[u8],
    column: &mut Vec<u8>,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let start = stored.len();
    if !block.is_empty() && !survey::looks_incompressible(block) {
        encode_indexed(block, column, workspace, stored)?;
        if stored.len() - start <= block.len() {
            return Ok(());
        }
    }
    stored.truncate(start);
    memory::reserve(stored, start + 1 + block.len())?;
    stored.push(RAW);
    stored.extend_from_slice(block);
    Ok(())
}

pub(super) fn encode_indexed(
    block: &[u8],
    column: &mut Vec<u8>,
    workspace: &mut Workspace,
    stored: &mut Vec<u8>,
) -> Result<()> {
    let start_rows = bwt::forward_folded(block, column, workspace)?;
    let mut counter = OccCounter::default();
    let cuts = cut(column, &mut counter);
    let mut list: Vec<u8> =
        (0..=255).filter(|&byte| counter.totals[usize::from(byte)] > 0).collect();
    list.sort_by_key(|&byte| Reverse(counter.totals[usize::from(byte)]));

    let room: usize = cuts.iter().map(|cut| pieces::padded_len(cut.len())).sum();
    let symbols: &mut [u16] = workspace.lend(room + rank::SLACK)?;
    let mut places: Vec<Range<usize>> = Vec::with_capacity(cuts.len());
    let mut end: usize = 0;
    for cut in &cuts {
        let count = rank::encode(&column[cut.clone()], &list, &mut symbols[end..]);
        places.push(end..end + count);
        symbols[end..][count..pieces::padded_len(count)].fill(0);
        end += pieces::padded_len(count);
    }

    let mut tables: Vec<u8> = Vec::new();
    let encoder = pieces::Encoder::new(&symbols[..end], list.len() + 1, ROUNDS, &mut tables);
    let start = stored.len();
    memory::reserve(stored, start + encoder.coded_len() + cuts.len() + size_of::<u64>())?;
    let segments = std::iter::zip(cuts, places)
        .map(|(column, place)| {
            let from = stored.len();
            encoder.write(&symbols[place.clone()], place.start, stored);
            let checksum = crc32fast::hash(&stored[from..]);
            Segment { column, symbols: place.len(), stored: from..stored.len(), checksum }
        })
        .collect();

    let (edges, counts) = (Edges::of(block), counter.finish());
    let head =
        Directory { edges, start_rows, list: &list, tables: &tables, counts: &counts, segments }
            .to_head();
    memory::reserve(stored, stored.len() + head.len())?;
    stored.splice(start..start, head);
    Ok(())
}

/// Cuts `column` into segments, and counts their bytes.
fn cut(column: &[u8], counter: &mut OccCounter) -> Vec<Range<usize>> {
    let mut cuts: Vec<Range<usize>> = Vec::new();
    let (mut start, mut wanted_runs): (usize, usize) = (0, MIN_RUNS);
    while start < column.len() {
        let (mut end, mut runs): (usize, usize) = (start, 0);
        for step in column[start..].chunks(MIN_SEGMENT_LEN).take(MAX_SEGMENT_LEN / MIN_SEGMENT_LEN)
        {
            end += step.len();
            runs += changes(step);
            if runs >= wanted_runs {
                break;
            }
        }
        // The number of distinct bytes in this segment predicts that in the next.
        wanted_runs = MIN_RUNS.max(RUNS_PER_BYTE * counter.add(&column[start..end]));
        cuts.push(start..end);
        start = end;
    }
    cuts
}

/// How many of at most 65,536 bytes differ from the one before. A `u16` sum vectorises best.
fn changes(bytes: &[u8]) -> usize {
    bytes.iter().zip(&bytes[1..]).map(|(one, next)| u16::from(one != next)).sum::<u16>().into()
}
