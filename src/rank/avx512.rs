//! The decoder's move-to-front list in four wide vectors. The first two move with no branch on the rank.
//!
//! A permutation takes several cycles, and the next must wait for it. So those of two symbols are first
//! composed, which waits for nothing, and then applied as one.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::Pieces;
use super::zero_runs::{NO_SUCH_RANK, RunWriter, SPLAT};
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
    let (len, mut runs, mut list) = (column.len(), RunWriter::new(column), cast(list));
    for piece in symbols {
        let (pairs, odd) = piece.as_chunks();
        for &[first, second] in pairs {
            let splats = match promote_both(&mut list, first, second) {
                Some(splats) => splats,
                None => [promote(&mut list, first)?, promote(&mut list, second)?],
            };
            runs = runs.put(first, splats[0])?.put(second, splats[1])?;
        }
        if let [last] = *odd {
            runs = runs.put(last, promote(&mut list, last)?)?;
        }
    }
    Ok(len - runs.room())
}

/// Moves the bytes of two symbols to the front and returns copies of each, unless one is behind the front.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn promote_both(list: &mut [__m512i; 4], first: u16, second: u16) -> Option<[[u8; SPLAT]; 2]> {
    let sources = |symbol: u16| SOURCES.get(usize::from(symbol)).map(|it| cast(it.0));
    let both = permute(sources(first)?, sources(second)?);
    [list[0], list[1]] = permute([list[0], list[1]], both);
    // The first byte is now in second place, unless the second symbol is a run digit.
    let place = _mm512_set1_epi8((second > 1).into());
    Some([cast(_mm512_castsi512_si256(_mm512_permutexvar_epi8(place, list[0]))), splat(list[0])])
}

/// Moves the byte of `symbol` to the front, and returns copies of it.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn promote(list: &mut [__m512i; 4], symbol: u16) -> Result<[u8; SPLAT]> {
    let [a, b, c, d] = *list;
    if let Some(sources) = SOURCES.get(usize::from(symbol)) {
        [list[0], list[1]] = permute([a, b], cast(sources.0));
    } else {
        let ranks: [__m512i; 4] =
            cast::<[u8; 256], _>(const { const_array!(256, |rank| rank as u8) });
        // Each lane takes the one before it, and the first takes the last of the other vector.
        let push = _mm512_sub_epi8(ranks[0], _mm512_set1_epi8(1));
        let rank = _mm512_set1_epi8(u8::try_from(symbol - 1).or(Err(NO_SUCH_RANK))? as i8);
        let moved = |at: usize| _mm512_cmple_epu8_mask(ranks[at], rank);
        *list = [
            _mm512_permutex2var_epi8(a, push, _mm512_permutex2var_epi8(c, rank, d)),
            _mm512_permutex2var_epi8(b, push, a),
            _mm512_mask_permutex2var_epi8(c, moved(2), push, b),
            _mm512_mask_permutex2var_epi8(d, moved(3), push, c),
        ];
    }
    Ok(splat(list[0]))
}

#[inline]
#[target_feature(enable = "avx512vbmi")]
fn permute([a, b]: [__m512i; 2], [first, second]: [__m512i; 2]) -> [__m512i; 2] {
    [_mm512_permutex2var_epi8(a, first, b), _mm512_permutex2var_epi8(a, second, b)]
}

/// Copies of the first byte.
#[inline]
#[target_feature(enable = "avx512bw")]
fn splat(bytes: __m512i) -> [u8; SPLAT] {
    cast(_mm256_broadcastb_epi8(_mm512_castsi512_si128(bytes)))
}
