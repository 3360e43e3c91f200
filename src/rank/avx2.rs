//! The decoder's move-to-front list in vectors: its first 32 entries stay in two registers.
//!
//! Those are half-width ones, since a shuffle across the halves of a whole one would treble the
//! time from one symbol to the next.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Pieces;
use super::zero_runs;
use crate::base::cpu::Avx2;
use crate::base::lanes::Aligned;
use crate::base::{Result, const_array};

const FRONT_LEN: usize = 32;

pub fn decode<'a>(
    _proof: Avx2,
    symbols: impl Pieces<'a>,
    list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    // SAFETY: `_proof` shows that the CPU has the features.
    unsafe { decode_with_avx2(symbols, list, column) }
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
fn decode_with_avx2<'a>(
    symbols: impl Pieces<'a>,
    list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    let mut parts: [__m256i; 8] = cast(list);
    let [mut first, mut second]: [__m128i; 2] = cast(parts[0]);
    zero_runs::decode(symbols, column, |symbol| {
        if let Some(&shuffles) = SHUFFLES.0.get(symbol) {
            let [a, b, c, d]: [__m128i; 4] = cast(shuffles);
            let pick = |from_first, from_second| {
                _mm_or_si128(
                    _mm_shuffle_epi8(first, from_first),
                    _mm_shuffle_epi8(second, from_second),
                )
            };
            (first, second) = (pick(a, b), pick(c, d));
        } else {
            let byte = *bytemuck::bytes_of(&parts).get(symbol - 1)?;
            shift_the_back(_mm256_broadcastsi128_si256(second), &mut parts, symbol - 1);
            second = _mm_alignr_epi8::<15>(second, first);
            first = _mm_alignr_epi8::<15>(first, _mm_set1_epi8(byte as i8));
        }
        Some(cast(_mm256_broadcastb_epi8(first)))
    })
}

/// For each symbol and each half of the front: where its lanes come from in the one and the other.
static SHUFFLES: Aligned<[[u8; 2 * FRONT_LEN]; FRONT_LEN + 1]> =
    Aligned(const_array!(FRONT_LEN + 1, |symbol| const_array!(2 * FRONT_LEN, |place| {
        const NOWHERE: u8 = 0x80;
        let (rank, lane) = (symbol.saturating_sub(1), place / 32 * 16 + place % 16);
        let source = if lane == 0 { rank } else { lane - (lane <= rank) as usize };
        if source / 16 == place / 16 % 2 { (source % 16) as u8 } else { NOWHERE }
    })));

/// Moves the entries below `rank` up by one. `before` ends as the front does, and `parts[0]` is unused.
#[inline]
#[target_feature(enable = "avx2")]
fn shift_the_back(mut before: __m256i, parts: &mut [__m256i; 8], rank: usize) {
    // Ranks are offset by 128, since bytes compare only as signed numbers.
    const RANKS: [u8; 256] = const_array!(256, |rank| rank as u8 ^ 128);
    let ranks: [__m256i; 8] = cast(RANKS);
    let limit = _mm256_set1_epi8((rank as u8 ^ 128) as i8);
    for at in 1..8 {
        let part = parts[at];
        let pushed =
            _mm256_alignr_epi8::<15>(part, _mm256_permute2x128_si256::<0x21>(before, part));
        parts[at] = _mm256_blendv_epi8(pushed, part, _mm256_cmpgt_epi8(ranks[at], limit));
        before = part;
    }
}
