//! The move-to-front list as a plain array.

use super::zero_runs::{self, SCAN_LEN, SPLAT};
use crate::base::Result;

pub fn encode(column: &[u8], mut list: [u8; 256], symbols: &mut [u16]) -> usize {
    zero_runs::encode(column, list[0], symbols, changes, |byte| {
        let rank = memchr::memchr(byte, &list).expect("the list holds every byte in use");
        promote(&mut list, rank);
        rank
    })
}

pub fn decode(symbols: &[u16], mut list: [u8; 256], column: &mut [u8]) -> Result<usize> {
    zero_runs::decode(symbols, column, |rank| {
        (rank < 256).then(|| [promote(&mut list, rank); SPLAT])
    })
}

fn changes(before: &[u8; SCAN_LEN], window: &[u8; SCAN_LEN]) -> u64 {
    (0..SCAN_LEN).fold(0, |mask, at| mask | u64::from(before[at] != window[at]) << at)
}

/// Moves the byte at `rank` to the front. Ranks below 8, the common ones, need only one `u64`.
#[inline(always)]
fn promote(list: &mut [u8; 256], rank: usize) -> u8 {
    let byte = list[rank];
    if rank < 8 {
        let front = u64::from_le_bytes(std::array::from_fn(|at| list[at]));
        let moved = u64::MAX >> (56 - 8 * rank);
        let front: u64 = (front << 8 | u64::from(byte)) & moved | front & !moved;
        list[..8].copy_from_slice(&front.to_le_bytes());
    } else {
        list.copy_within(..rank, 1);
        list[0] = byte;
    }
    byte
}
