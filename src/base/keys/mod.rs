//! Sorting 64-bit keys, faster than the library does.

#[cfg(target_arch = "x86_64")]
mod avx512;

use std::hint::select_unpredictable;

/// The most keys that are sorted by counting the lesser ones of each.
const FEW: usize = 16;
/// Vector units compare signed numbers.
const SIGN: u64 = 1 << 63;

pub fn sort(keys: &mut [u64]) {
    sort_many(0, keys);
}

pub fn sort_signed(keys: &mut [i64]) {
    let keys: &mut [u64] = bytemuck::cast_slice_mut(keys);
    keys.iter_mut().for_each(|key| *key ^= SIGN);
    sort(keys);
    keys.iter_mut().for_each(|key| *key ^= SIGN);
}

/// Sorts `keys`, which all differ, by what is above their lowest `bits`. Those that tie may come in any order.
/// A few are sorted without a branch.
#[inline(always)]
pub fn sort_above(bits: u32, keys: &mut [u64]) {
    let len = keys.len();
    let mut order = |low: usize, high: usize| {
        (keys[low], keys[high]) = (keys[low].min(keys[high]), keys[low].max(keys[high]));
    };
    match len {
        2 => order(0, 1),
        3 => [(0, 2), (0, 1), (1, 2)].into_iter().for_each(|(low, high)| order(low, high)),
        4 => [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)]
            .into_iter()
            .for_each(|(low, high)| order(low, high)),
        5..=FEW if !has_wide_vectors() => sort_few(keys),
        _ => sort_many(bits, keys),
    }
}

#[inline(always)]
fn has_wide_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return super::cpu::Avx512::detect().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

#[inline(always)]
fn sort_few(keys: &mut [u64]) {
    let (len, mut all) = (keys.len(), [0; FEW]);
    for (at, copy) in all.iter_mut().enumerate() {
        let signed = (keys[at.min(len - 1)] ^ SIGN) as i64;
        *copy = select_unpredictable(at < len, signed, i64::MAX);
    }
    for &own in &all[..len] {
        let rank: usize = all.iter().map(|&other| usize::from(other < own)).sum();
        keys[rank] = own as u64 ^ SIGN;
    }
}

#[inline(always)]
fn sort_many(bits: u32, keys: &mut [u64]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(proof) = super::cpu::Avx512::detect() {
        return avx512::sort(proof, keys, (1 << bits) - 1);
    }
    keys.sort_unstable_by_key(|key| key >> bits);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_agrees_with_the_library() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (1..40).chain([1000]) {
            let mut signed: Vec<i64> = (0..len).map(|_| rng.i64(..) >> rng.u32(..64)).collect();
            let mut expected = signed.clone();
            expected.sort_unstable();
            sort_signed(&mut signed);
            assert_eq!(signed, expected);

            let keys: Vec<u64> = (0..len).map(|at| rng.u64(..) << 10 | at).collect();
            let (mut expected, mut ours, mut few) = (keys.clone(), keys.clone(), keys);
            expected.sort_unstable();
            sort_above(10, &mut ours);
            assert_eq!(ours, expected);
            if few.len() <= FEW {
                sort_few(&mut few);
                assert_eq!(few, expected);
            }
        }
    }
}
