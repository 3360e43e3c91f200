//! The packed sort, done naively and with any prefix code.

use fastrand::Rng;

use super::blocks::{Column, Text};
use crate::decoder::blocks::Sort;
use crate::decoder::conventions::varint;
use crate::decoder::sorts::{ContextCode, positions};

/// The head of the packed sort, field by field.
#[derive(Clone)]
pub struct Head {
    pub lengths: Vec<usize>,
    pub starts: Vec<usize>,
    pub counts: Vec<usize>,
}

impl Head {
    pub fn bytes(&self) -> Vec<u8> {
        let lengths = self.lengths.chunks(2).map(|pair| (16 * pair[0] + pair[1]) as u8);
        lengths.chain(self.starts.iter().chain(&self.counts).flat_map(|&it| varint(it))).collect()
    }
}

/// Code lengths that suit no text, and mostly leave codes unused.
pub fn any_lengths(rng: &mut Rng) -> Vec<usize> {
    let (mut lengths, mut room) = (vec![15; 256], (1 << 15) - 256);
    for _ in 0..rng.usize(..400) {
        let (byte, length) = (rng.usize(..256), rng.usize(4..15).max(rng.usize(..15)));
        let needed = (1 << (15 - length)) - 1;
        if lengths[byte] == 15 && needed <= room {
            (lengths[byte], room) = (length, room - needed);
        }
    }
    lengths
}

/// The column of `text` under the code with these `lengths`, and the fields of its head.
pub fn sort(text: Text, lengths: &[usize]) -> (Column, Head) {
    let (code, n) = (ContextCode::new(lengths).unwrap(), text.bytes.len());
    // Four bytes fill a context, and in a ring they may be the same bytes again.
    let context = |position: usize| {
        (4 * n - 4..4 * n).fold(0, |x, ahead| code.next(x, text.bytes[(position + ahead) % n]))
    };
    let mut rows: Vec<_> = positions(n).map(|(at, _)| (context(at), text.bytes[at])).collect();
    rows.sort_by_key(|&(context, _)| context);
    let mut counts = vec![0; 256];
    rows.iter().for_each(|(context, _)| counts[context >> 8] += 1);
    let starts = (0..8).map(|lane| context(n / 8 * lane)).collect();
    let head = Head { lengths: lengths.to_vec(), starts, counts };
    let bytes = rows.into_iter().map(|(_, byte)| byte).collect();
    (Column { sort: Sort::Packed, head: head.bytes(), bytes, ..text.sorted(Sort::None) }, head)
}
