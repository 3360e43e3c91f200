//! The move-to-front list in vectors: its first 32 entries stay in one register.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::hint::select_unpredictable;

use bytemuck::cast;

use super::zero_runs::{self, SCAN_LEN};
use crate::base::cpu::Avx2;
use crate::base::{Result, const_array};

const FRONT_LEN: usize = 32;

pub fn encode(_proof: Avx2, column: &[u8], list: [u8; 256], symbols: &mut [u16]) -> usize {
    // SAFETY: `_proof` shows that the CPU has the features.
    unsafe { encode_with_avx2(column, list, symbols) }
}

pub fn decode(_proof: Avx2, symbols: &[u16], list: [u8; 256], column: &mut [u8]) -> Result<usize> {
    // SAFETY: `_proof` shows that the CPU has the features.
    unsafe { decode_with_avx2(symbols, list, column) }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
fn encode_with_avx2(column: &[u8], list: [u8; 256], symbols: &mut [u16]) -> usize {
    let mut parts: [__m256i; 8] = cast(list);
    let mut front = parts[0];
    let changes = |before: &[u8; SCAN_LEN], window: &[u8; SCAN_LEN]| {
        let (before, window): ([__m256i; 2], [__m256i; 2]) = (cast(*before), cast(*window));
        !(equal_lanes(before[0], window[0]) | equal_lanes(before[1], window[1]) << FRONT_LEN)
    };
    // Each byte is looked up in the front as it was two moves ago, and its rank is corrected for
    // those moves, which shortens the dependency chain. A byte never equals the one before it.
    let (mut fronts, mut ranks, mut bytes) = ([front; 2], [0; 2], [list[0]; 2]);
    zero_runs::encode(column, list[0], symbols, changes, |byte| {
        let splat = _mm256_set1_epi8(byte as i8);
        let mut rank = (equal_lanes(fronts[0], splat) as u32).trailing_zeros() as usize;
        rank = select_unpredictable(byte == bytes[0], 0, rank + usize::from(rank < ranks[0]));
        rank += usize::from(rank < ranks[1]);
        fronts = [fronts[1], front];
        if rank < FRONT_LEN {
            front = _mm256_blendv_epi8(pushed(splat, front), front, cast(BEYOND[rank]));
        } else {
            rank = rank_in_the_back(&parts, splat);
            front = promote_from_the_back(front, &mut parts, rank, splat);
        }
        (ranks, bytes) = ([ranks[1], rank], [bytes[1], byte]);
        rank
    })
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
fn decode_with_avx2(symbols: &[u16], list: [u8; 256], column: &mut [u8]) -> Result<usize> {
    let mut parts: [__m256i; 8] = cast(list);
    let mut front = parts[0];
    zero_runs::decode(symbols, column, |rank| {
        if rank < FRONT_LEN {
            let [same_half, other_half]: [__m256i; 2] = cast(SHUFFLES[rank]);
            let swapped = _mm256_permute2x128_si256::<1>(front, front);
            front = _mm256_or_si256(
                _mm256_shuffle_epi8(front, same_half),
                _mm256_shuffle_epi8(swapped, other_half),
            );
            Some(cast(_mm256_broadcastb_epi8(_mm256_castsi256_si128(front))))
        } else {
            let byte = *bytemuck::bytes_of(&parts).get(rank)?;
            let splat = _mm256_set1_epi8(byte as i8);
            front = promote_from_the_back(front, &mut parts, rank, splat);
            Some(cast(splat))
        }
    })
}

/// For each rank, the lanes beyond it, which stay where they are.
static BEYOND: [[u8; FRONT_LEN]; FRONT_LEN] =
    const_array!(FRONT_LEN, |rank| const_array!(FRONT_LEN, |lane| if lane > rank {
        0xff
    } else {
        0
    }));

/// For each rank, where each lane comes from: its own half of the register, or the other one.
static SHUFFLES: [[[u8; FRONT_LEN]; 2]; FRONT_LEN] = {
    const NOWHERE: u8 = 0x80;
    let mut table = [[[NOWHERE; FRONT_LEN]; 2]; FRONT_LEN];
    let mut index: usize = 0;
    while index < FRONT_LEN * FRONT_LEN {
        let (rank, lane) = (index / FRONT_LEN, index % FRONT_LEN);
        let source = if lane == 0 { rank } else { lane - (lane <= rank) as usize };
        table[rank][(source ^ lane) / 16][lane] = (source % 16) as u8;
        index += 1;
    }
    table
};

#[inline]
#[target_feature(enable = "avx2")]
fn equal_lanes(a: __m256i, b: __m256i) -> u64 {
    u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32)
}

/// `part` moved up one lane, with the last lane of `before` as its first.
#[inline]
#[target_feature(enable = "avx2")]
fn pushed(before: __m256i, part: __m256i) -> __m256i {
    _mm256_alignr_epi8::<15>(part, _mm256_permute2x128_si256::<0x21>(before, part))
}

/// Searches all of the list: a rare byte's rank is too unpredictable for an early exit to pay.
#[inline]
#[target_feature(enable = "avx2,bmi1")]
fn rank_in_the_back(parts: &[__m256i; 8], splat: __m256i) -> usize {
    let pair =
        |at: usize| equal_lanes(parts[at], splat) | equal_lanes(parts[at + 1], splat) << FRONT_LEN;
    let low = u128::from(equal_lanes(parts[1], splat) << FRONT_LEN) | u128::from(pair(2)) << 64;
    let high = u128::from(pair(4)) | u128::from(pair(6)) << 64;
    select_unpredictable(low != 0, low.trailing_zeros(), 128 + high.trailing_zeros()) as usize
}

/// Moves the entries below `rank` up by one, and returns the new front. `parts[0]` is not used.
#[inline]
#[target_feature(enable = "avx2")]
fn promote_from_the_back(
    front: __m256i,
    parts: &mut [__m256i; 8],
    rank: usize,
    splat: __m256i,
) -> __m256i {
    // Ranks are offset by 128, since bytes compare only as signed numbers.
    const RANKS: [u8; 256] = const_array!(256, |rank| rank as u8 ^ 128);
    let ranks: [__m256i; 8] = cast(RANKS);
    let limit = _mm256_set1_epi8((rank as u8 ^ 128) as i8);
    let mut before = front;
    for at in 1..8 {
        let part = parts[at];
        parts[at] =
            _mm256_blendv_epi8(pushed(before, part), part, _mm256_cmpgt_epi8(ranks[at], limit));
        before = part;
    }
    pushed(splat, front)
}
