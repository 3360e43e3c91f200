//! The move-to-front list as a plain array.

use super::zero_runs::{self, SPLAT, WINDOW};
use crate::base::Fault;

pub fn encode(column: &[u8], mut list: [u8; 256], symbols: &mut [u16]) -> usize {
    zero_runs::encode(column, list[0], symbols, changes, |byte| {
        let rank: usize = memchr::memchr(byte, &list).expect("the list holds every byte in use");
        promote(&mut list, rank);
        rank
    })
}

pub fn decode(symbols: &[u16], mut list: [u8; 256], column: &mut [u8]) -> Result<usize, Fault> {
    zero_runs::decode(symbols, column, |rank| {
        (rank < 256).then(|| [promote(&mut list, rank); SPLAT])
    })
}

fn changes(before: &[u8; WINDOW], window: &[u8; WINDOW]) -> u64 {
    (0..WINDOW).fold(0, |mask, at| mask | u64::from(before[at] != window[at]) << at)
}

/// Low ranks, the common ones, move inside one word.
#[inline(always)]
fn promote(list: &mut [u8; 256], rank: usize) -> u8 {
    let byte: u8 = list[rank];
    if rank < 8 {
        let front: u64 = u64::from_le_bytes(std::array::from_fn(|at| list[at]));
        let moved: u64 = u64::MAX >> (56 - 8 * rank);
        let front: u64 = (front << 8 | u64::from(byte)) & moved | front & !moved;
        list[..8].copy_from_slice(&front.to_le_bytes());
    } else {
        list.copy_within(..rank, 1);
        list[0] = byte;
    }
    byte
}
