//! Indexed blocks with any segments, list and tables.

use fastrand::Rng;

use super::codes::{self, Tables};
use super::frames;
use crate::decoder::conventions::{bytes_of, crc, slice, varint};
use crate::decoder::frames::Frame;
use crate::decoder::searchable::{counts, fold, turn_before};
use crate::decoder::sorts::stride;

/// A piece of an indexed block. Those of a segment come with its index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece {
    Column,
    FirstBytes,
    LastBytes,
    StartRows,
    List,
    Tables,
    Counts,
    Entry(usize),
    Code(usize),
    DirectoryCrc,
    Segments,
}

/// What an encoder is free to choose.
#[derive(Clone)]
pub struct Plan {
    /// The lengths of the segments, over and over until the column ends.
    pub lengths: Vec<usize>,
    pub tables: usize,
    /// Added to the list, as far as it has room.
    pub needless_bytes: Vec<u8>,
    /// For the order of the list and for the codes.
    pub seed: u64,
}

impl Plan {
    pub fn any(rng: &mut Rng) -> Self {
        Self {
            lengths: vec![[1024, rng.usize(1024..1500)][rng.usize(..2)], rng.usize(1024..3000)],
            tables: [1, 2, 3, rng.usize(1..=16)][rng.usize(..4)],
            needless_bytes: (0..[0, 0, 3, 256][rng.usize(..4)]).map(|_| rng.u8(..)).collect(),
            seed: rng.u64(..),
        }
    }

    pub fn block(&self, original: &[u8]) -> Frame {
        self.tampered(original, |_, _| {})
    }

    /// A block whose every piece has been through `tamper`. The later ones follow the change.
    pub fn tampered(&self, original: &[u8], mut tamper: impl FnMut(Piece, &mut Vec<u8>)) -> Frame {
        let mut piece = |piece: Piece, bytes: &[u8]| -> Vec<u8> {
            let mut bytes: Vec<u8> = bytes.to_vec();
            tamper(piece, &mut bytes);
            bytes
        };
        let rng: &mut Rng = &mut Rng::with_seed(self.seed);
        let (column, start_rows): (Vec<u8>, Vec<u8>) = folded_sort(original);
        let column: Vec<u8> = piece(Piece::Column, &column);
        let segments: Vec<Vec<u8>> = self.cut(&column);
        let mut list: Vec<u8> = codes::bytes_in_use(&column);
        list.extend(self.needless_bytes.iter().take(256 - list.len()));
        rng.shuffle(&mut list);
        let tables: Tables = Tables::any(self.tables, list.len() + 1, rng);

        let edge: usize = original.len().min(32);
        let mut directory: Vec<u8> = piece(Piece::FirstBytes, &original[..edge]);
        directory.extend(piece(Piece::LastBytes, &original[original.len() - edge..]));
        directory.extend(piece(Piece::StartRows, &start_rows));
        directory.extend(slice(&piece(Piece::List, &list)));
        directory.extend(slice(&piece(Piece::Tables, &bytes_of(&tables.bits()))));
        directory.extend(slice(&piece(Piece::Counts, &counts(&segments))));
        let mut all_codes: Vec<u8> = Vec::new();
        for (index, segment) in segments.iter().enumerate() {
            let symbols: Vec<usize> = codes::symbols(segment, &list);
            let bits: String = tables.groups(&symbols, rng).as_flattened().concat();
            let code: Vec<u8> = piece(Piece::Code(index), &bytes_of(&bits));
            let mut entry: Vec<u8> =
                [segment.len(), symbols.len(), code.len()].map(varint).concat();
            entry.extend(crc(&code).to_le_bytes());
            directory.extend(piece(Piece::Entry(index), &entry));
            all_codes.extend(code);
        }

        let mut body: Vec<u8> = [vec![16], slice(&directory)].concat();
        body.extend(piece(Piece::DirectoryCrc, &crc(&body).to_le_bytes()));
        body.extend(piece(Piece::Segments, &all_codes));
        frames::block(original, body)
    }

    fn cut(&self, mut column: &[u8]) -> Vec<Vec<u8>> {
        let next = |&length: &usize| -> Option<Vec<u8>> {
            let length: usize = length.min(column.len());
            (!column.is_empty()).then(|| column.split_off(..length).unwrap().to_vec())
        };
        self.lengths.iter().cycle().map_while(next).collect()
    }
}

/// The column, and the start rows as they are stored.
pub fn folded_sort(original: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let n: usize = original.len();
    let folded: Vec<u8> = original.iter().copied().map(fold).collect();
    let mut suffixes: Vec<usize> = (0..=n).collect();
    suffixes.sort_by_key(|&start| &folded[start..]);

    let marked_before = |&start: &usize| -> Option<u8> {
        Some(turn_before(original[start.checked_sub(1)?], *original.get(start).unwrap_or(&0)))
    };
    let row = |start: usize| -> usize { suffixes.iter().position(|&it| it == start).unwrap() };
    let start_rows: Vec<u8> = (0..n).step_by(stride(n)).map(row).flat_map(varint).collect();
    (suffixes.iter().filter_map(marked_before).collect(), start_rows)
}
