//! A quicksort of 64-bit keys, eight at a time, that ends in bitonic networks.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::base::cpu::Avx512;

const LANES: usize = 8;
/// The most keys that a network sorts. They fill half of the registers.
const NETWORK_LEN: usize = 16 * LANES;
/// The keys that a partition takes from one end at a time.
const STEP: usize = 4 * LANES;

/// Sorts `keys`, but may leave those in any order that differ only in the `ignored` low bits.
#[inline(always)]
pub fn sort(_proof: Avx512, keys: &mut [u64], ignored: u64) {
    // SAFETY: `_proof` shows that the CPU has the features.
    unsafe { quicksort(keys, ignored, 2 * (keys.len() | 1).ilog2()) }
}

/// After so many `splits`, the pivots count as bad, and the library's sort takes over.
#[target_feature(enable = "avx512f,bmi2,popcnt")]
fn quicksort(mut keys: &mut [u64], ignored: u64, mut splits: u32) {
    while keys.len() > NETWORK_LEN {
        if splits == 0 {
            return keys.sort_unstable();
        }
        let mut sample: [u64; LANES] =
            std::array::from_fn(|at| keys[keys.len() / 16 * (2 * at + 1)]);
        network::<1>(&mut sample);
        let pivot = sample[LANES / 2];
        let below = (pivot & !ignored).checked_sub(1).map_or(0, |limit| partition(keys, limit));
        // If the pivot is the least, its equals go to the front, and are done.
        let done = if below > 0 { below } else { partition(keys, pivot | ignored) };
        splits -= 1;
        quicksort(&mut keys[..below], ignored, splits);
        keys = &mut keys[done..];
    }
    match keys.len().div_ceil(LANES) {
        0 => {}
        1 => network::<1>(keys),
        2 => network::<2>(keys),
        3..=4 => network::<4>(keys),
        5..=8 => network::<8>(keys),
        _ => network::<16>(keys),
    }
}

/// Moves the keys of at most `limit` to the front, and returns their number.
///
/// A step from either end waits in registers, which leaves room to write. Each further step is read
/// from the end that has less of that.
#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
fn partition(keys: &mut [u64], limit: u64) -> usize {
    let (len, limit) = (keys.len(), _mm512_set1_epi64(limit as i64));
    let step_at = |keys: &[u64], at: usize| -> [__m512i; STEP / LANES] {
        cast::<[u64; STEP], _>(*keys[at..].first_chunk().expect("it is a whole step"))
    };
    let (mut low, mut high) = (0, len);
    let deal =
        |keys: &mut [u64], low: &mut usize, high: &mut usize, vector: __m512i, lanes: __mmask8| {
            let lower = _mm512_mask_cmple_epu64_mask(lanes, vector, limit);
            let [below, above] = [lower, lanes & !lower].map(|mask| mask.count_ones() as usize);
            store(&mut keys[*low..*low + below], _mm512_maskz_compress_epi64(lower, vector));
            store(&mut keys[*high - above..*high], _mm512_maskz_compress_epi64(!lower, vector));
            (*low, *high) = (*low + below, *high - above);
        };
    let waiting = [step_at(keys, 0), step_at(keys, len - STEP)];
    let mut unread = STEP + len % STEP..len - STEP;
    for at in (STEP..unread.start).step_by(LANES) {
        let odd = &keys[at..unread.start];
        let (vector, lanes) = (load(odd), first_lanes(odd.len()));
        deal(keys, &mut low, &mut high, vector, lanes);
    }
    while !unread.is_empty() {
        let is_front = unread.start - low <= high - unread.end;
        let at = if is_front { unread.start } else { unread.end - STEP };
        unread = if is_front { at + STEP..unread.end } else { unread.start..at };
        for vector in step_at(keys, at) {
            deal(keys, &mut low, &mut high, vector, !0);
        }
    }
    for &vector in waiting.as_flattened() {
        deal(keys, &mut low, &mut high, vector, !0);
    }
    low
}

/// Sorts keys that fit in `N` vectors. Each merge first pairs them as in a mirror, and then at
/// half the distance again and again.
#[inline]
#[target_feature(enable = "avx512f,bmi2")]
fn network<const N: usize>(keys: &mut [u64]) {
    let mut vectors = [_mm512_setzero_si512(); N];
    for (number, vector) in vectors.iter_mut().enumerate() {
        *vector = load(&keys[keys.len().min(number * LANES)..]);
    }
    macro_rules! merges {
        ($([$mirror:literal $(, $distance:literal)*])*) => {$(
            if $mirror < N * LANES {
                exchange::<N, $mirror>(&mut vectors);
                $(exchange::<N, $distance>(&mut vectors);)*
            }
        )*};
    }
    merges!([1] [3, 1] [7, 2, 1] [15, 4, 2, 1] [31, 8, 4, 2, 1] [63, 16, 8, 4, 2, 1] [127, 32, 16, 8, 4, 2, 1]);
    for (number, vector) in vectors.into_iter().enumerate() {
        let start = keys.len().min(number * LANES);
        store(&mut keys[start..], vector);
    }
}

/// Puts each two keys in order whose places differ in the bits of `FLIP`.
#[inline]
#[target_feature(enable = "avx512f")]
fn exchange<const N: usize, const FLIP: usize>(vectors: &mut [__m512i; N]) {
    let partners: __m512i =
        cast(std::array::from_fn::<_, LANES, _>(|lane| (lane ^ (FLIP % LANES)) as u64));
    let later_lanes =
        (0..LANES).fold(0, |mask, lane| mask | u8::from((lane ^ FLIP) < lane) << lane);
    for own in 0..N {
        let partner = (own ^ (FLIP / LANES)) % N;
        let (ours, theirs) = (vectors[own], _mm512_permutexvar_epi64(partners, vectors[partner]));
        let least = _mm512_min_epu64(ours, theirs);
        if own == partner {
            vectors[own] = _mm512_mask_max_epu64(least, later_lanes, ours, theirs);
        } else if own < partner {
            vectors[own] = least;
            vectors[partner] = _mm512_permutexvar_epi64(partners, _mm512_max_epu64(ours, theirs));
        }
    }
}

#[inline]
#[target_feature(enable = "bmi2")]
fn first_lanes(count: usize) -> __mmask8 {
    _bzhi_u32(0xff, count.min(LANES) as u32) as u8
}

/// The first keys, and in place of any that are missing, the greatest.
#[inline]
#[target_feature(enable = "avx512f,bmi2")]
fn load(keys: &[u64]) -> __m512i {
    // SAFETY: the mask keeps the load within `keys`.
    unsafe {
        _mm512_mask_loadu_epi64(
            _mm512_set1_epi64(-1),
            first_lanes(keys.len()),
            keys.as_ptr().cast(),
        )
    }
}

/// Replaces as many of the first keys as there are.
#[inline]
#[target_feature(enable = "avx512f,bmi2")]
fn store(keys: &mut [u64], vector: __m512i) {
    // SAFETY: the mask keeps the store within `keys`.
    unsafe { _mm512_mask_storeu_epi64(keys.as_mut_ptr().cast(), first_lanes(keys.len()), vector) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_library_at_any_length_and_with_any_ties() {
        let Some(proof) = Avx512::detect() else { return };
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (0..400).chain([5000, 100_000]) {
            for kept in [!0, 0xf000_0000_0000_0fff, 0x1ff, 0] {
                let flip = if len % 2 == 0 { 0 } else { !0 };
                let mut keys: Vec<u64> = (0..len).map(|_| rng.u64(..) & kept ^ flip).collect();
                let (mut expected, mut hurried) = (keys.clone(), keys.clone());
                expected.sort_unstable();
                sort(proof, &mut keys, 0xff);
                assert!(keys.is_sorted_by_key(|word| word >> 8), "{len} keys of {kept:x}");
                keys.sort_unstable();
                // SAFETY: `proof` shows that the CPU has the features.
                unsafe { quicksort(&mut hurried, 0, 1) };
                assert!(keys == expected && hurried == expected, "{len} keys of {kept:x}");
            }
        }
    }
}
