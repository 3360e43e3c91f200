//! The decoder's move-to-front list with NEON: its first 32 entries stay in two registers.

#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;

use super::Pieces;
use super::zero_runs;
use crate::base::cpu::Neon;
use crate::base::{Result, const_array};

const FRONT_LEN: usize = 32;

/// For each symbol: where each entry of the front comes from.
static SOURCES: [[u8; FRONT_LEN]; FRONT_LEN + 1] =
    const_array!(FRONT_LEN + 1, |symbol| const_array!(FRONT_LEN, |place| {
        let rank = symbol.saturating_sub(1);
        (if place == 0 { rank } else { place - (place <= rank) as usize }) as u8
    }));

pub fn decode<'a>(
    _proof: Neon,
    symbols: impl Pieces<'a>,
    list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    // SAFETY: `_proof` shows that the CPU has NEON.
    unsafe { decode_with_neon(symbols, list, column) }
}

#[target_feature(enable = "neon")]
fn decode_with_neon<'a>(
    symbols: impl Pieces<'a>,
    mut list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    let [mut first, mut second, ..]: [uint8x16_t; 16] = cast(list);
    zero_runs::decode(symbols, column, |symbol| {
        if let Some(&sources) = SOURCES.get(symbol) {
            let (front, [a, b]): (_, [uint8x16_t; 2]) =
                (uint8x16x2_t(first, second), cast(sources));
            (first, second) = (vqtbl2q_u8(front, a), vqtbl2q_u8(front, b));
        } else {
            // Only the back of `list` is kept up to date.
            let (rank, byte) = (symbol - 1, *list.get(symbol - 1)?);
            list.copy_within(FRONT_LEN..rank, FRONT_LEN + 1);
            list[FRONT_LEN] = vgetq_lane_u8::<15>(second);
            second = vextq_u8::<15>(first, second);
            first = vextq_u8::<15>(vdupq_n_u8(byte), first);
        }
        Some(cast([vdupq_laneq_u8::<0>(first); 2]))
    })
}
