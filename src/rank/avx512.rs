//! The decoder's move-to-front list in four wide vectors. The first two move with no branch on the rank.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Pieces;
use super::zero_runs;
use crate::base::cpu::Avx512;
use crate::base::{Result, const_array};

const FRONT_LEN: usize = 128;

/// Where each entry of the front comes from.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Sources([u8; FRONT_LEN]);

/// For each symbol whose rank is in the front.
static SOURCES: [Sources; FRONT_LEN + 1] =
    const_array!(FRONT_LEN + 1, |symbol| Sources(const_array!(FRONT_LEN, |lane| {
        let rank = symbol.saturating_sub(1);
        (if lane == 0 { rank } else { lane - (lane <= rank) as usize }) as u8
    })));

pub fn decode<'a>(
    _proof: Avx512,
    symbols: impl Pieces<'a>,
    list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    // SAFETY: `_proof` shows that the CPU has the features.
    unsafe { decode_with_avx512(symbols, list, column) }
}

#[target_feature(enable = "avx512bw,avx512vbmi,bmi1,bmi2")]
fn decode_with_avx512<'a>(
    symbols: impl Pieces<'a>,
    list: [u8; 256],
    column: &mut [u8],
) -> Result<usize> {
    let ranks: [__m512i; 4] = cast::<[u8; 256], _>(const_array!(256, |rank| rank as u8));
    // Each lane takes the one before it, and the first takes the last of the other vector.
    let push = _mm512_sub_epi8(ranks[0], _mm512_set1_epi8(1));
    let [mut a, mut b, mut c, mut d]: [__m512i; 4] = cast(list);
    zero_runs::decode(symbols, column, |symbol| {
        if let Some(&Sources(sources)) = SOURCES.get(symbol) {
            let [first, second]: [__m512i; 2] = cast(sources);
            (a, b) =
                (_mm512_permutex2var_epi8(a, first, b), _mm512_permutex2var_epi8(a, second, b));
        } else {
            let rank = _mm512_set1_epi8(u8::try_from(symbol - 1).ok()? as i8);
            let moved = |at: usize| _mm512_cmple_epu8_mask(ranks[at], rank);
            (a, b, c, d) = (
                _mm512_permutex2var_epi8(a, push, _mm512_permutex2var_epi8(c, rank, d)),
                _mm512_permutex2var_epi8(b, push, a),
                _mm512_mask_permutex2var_epi8(c, moved(2), push, b),
                _mm512_mask_permutex2var_epi8(d, moved(3), push, c),
            );
        }
        Some(cast(_mm256_broadcastb_epi8(_mm512_castsi512_si128(a))))
    })
}
