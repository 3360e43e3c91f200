//! Splits kinds further: long binary sections may cluster together and yet compress better apart.

use super::clusters::{APART, Cluster};
use super::{CELL, MAX_KINDS};
use crate::block::choose::survey::{self, Verdict};
use crate::filter::columns::record_width;
use crate::filter::samples::Samples;

/// A section of this many cells gains little from the contexts of another, unless they are much alike.
const LONG_CELLS: usize = 200;
/// Layouts are judged in pieces of at least this many cells.
const PIECE_CELLS: usize = 200;
/// A piece keeps to an earlier one's layout unless that costs so many percent more than its own.
const TOLERANCE: u64 = 2;

/// Separates long sections by a quarter of the distance that separates clusters.
pub fn by_histograms(block: &[u8], kinds: &mut [u8]) {
    let misfit =
        |own: &Cluster, other: &Cluster, _: &[u8]| own.distance(other).saturating_sub(APART / 4);
    branch(block, kinds, LONG_CELLS, usize::MAX, |piece| Cluster::of(piece, 16), misfit);
}

/// Separates arrays that need different predictors, such as images of two widths.
pub fn by_layouts(block: &[u8], kinds: &mut [u8]) {
    let layout = |piece: &[u8]| Samples::guess(piece, record_width(piece), true);
    let misfit = |own: &Option<Samples>, other: &Option<Samples>, piece: &[u8]| {
        let cost = |layout: &Option<Samples>| Samples::cost_of(*layout, piece);
        if own == other {
            0
        } else {
            (cost(other) * 100).saturating_sub(cost(own) * (100 + TOLERANCE))
        }
    };
    branch(block, kinds, PIECE_CELLS / 2, PIECE_CELLS, layout, misfit);
}

/// Cuts each section of at least `least` cells into pieces of about `piece_cells`, and has each
/// `describe`d. It joins an earlier piece of its kind whose `misfit` is 0, or else gets a new kind.
fn branch<T>(
    block: &[u8],
    kinds: &mut [u8],
    least: usize,
    piece_cells: usize,
    describe: impl Fn(&[u8]) -> T,
    misfit: impl Fn(&T, &T, &[u8]) -> u64,
) {
    let mut unused: Vec<u8> = (0..MAX_KINDS as u8).filter(|kind| !kinds.contains(kind)).collect();
    let (mut pieces, mut start) = (Vec::new(), 0);
    for section in kinds.chunk_by_mut(|a, b| a == b) {
        let count = (section.len() / piece_cells).max(1);
        for cells in section.chunks_mut(section.len().div_ceil(count)) {
            let bytes = &block[start..block.len().min(start + cells.len() * CELL)];
            start += bytes.len();
            if cells.len() >= least && survey::is_text(bytes) != Verdict::Yes {
                pieces.push((cells, bytes));
            }
        }
    }
    pieces.sort_by_key(|(cells, _)| cells[0]);
    for family in pieces.chunk_by_mut(|a, b| a.0[0] == b.0[0]).filter(|family| family.len() > 1) {
        let mut branches: Vec<(T, u8)> = Vec::new();
        for (cells, bytes) in family {
            let own = describe(bytes);
            let nearest =
                branches.iter().map(|(other, kind)| (misfit(&own, other, bytes), *kind)).min();
            match nearest {
                Some((misfit, kind)) if misfit == 0 || unused.is_empty() => cells.fill(kind),
                _ => {
                    let kind = nearest.and_then(|_| unused.pop()).unwrap_or(cells[0]);
                    cells.fill(kind);
                    branches.push((own, kind));
                }
            }
        }
    }
}
