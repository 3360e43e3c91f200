//! Long blocks, field by field.

use super::frames;
use crate::decoder::conventions::{slice, varint};
use crate::decoder::frames::Frame;
use crate::decoder::long::LONG;

#[derive(Clone)]
pub struct Long {
    pub original: Vec<u8>,
    pub window: usize,
    pub number: usize,
    pub distances: Vec<usize>,
    pub list: Vec<u8>,
    pub new: Vec<u8>,
}

impl Long {
    /// One that copies nothing.
    pub fn all_new(number: usize, new: &[u8]) -> Self {
        let (original, new) = (new.to_vec(), new.to_vec());
        Self { original, window: 1 << 20, number, distances: Vec::new(), list: Vec::new(), new }
    }

    /// Three blocks, of which the last copies from both others and from zeros, forwards and back.
    pub fn three() -> [Self; 3] {
        let last = Self {
            original: [&b"<klmnopqrstuvwxyz|56789"[..], &[0; 9], b"abcde>"].concat(),
            distances: vec![1, 2],
            list: list([&[2, 1, 0, 2], &[1, 1, 0, 0], &[16, 5, 9, 5], &[18, 25, 81]]),
            ..Self::all_new(2, b"<|>")
        };
        [Self::all_new(0, b"abcdefghijklmnopqrstuvwxyz"), Self::all_new(1, b"0123456789"), last]
    }

    /// With the list and the new bytes as they are.
    pub fn block(&self) -> Frame {
        let stored = |bytes: &[u8]| [&[0], bytes].concat();
        let head = [self.window, self.number, self.new.len(), self.distances.len()];
        let numbers = [&head[..], &self.distances, &[self.list.len()]].concat();
        let mut body =
            Vec::from_iter([LONG].into_iter().chain(numbers.into_iter().flat_map(varint)));
        body.extend(if self.list.is_empty() { Vec::new() } else { slice(&stored(&self.list)) });
        body.extend(if self.new.is_empty() { Vec::new() } else { stored(&self.new) });
        frames::block(&self.original, body)
    }
}

/// The list with these sources, gaps, lengths and changes of shift.
pub fn list(columns: [&[u8]; 4]) -> Vec<u8> {
    columns.map(slice).concat()
}
