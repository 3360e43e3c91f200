//! Logarithms and entropies in integers, so that every machine makes the same choices.

use crate::base::const_array;

/// The fixed-point unit of this module: one bit.
pub const ONE_BIT: u32 = 256;

/// `log2(1 + i / 256)` in units of [`ONE_BIT`], by repeated squaring.
const FRACTIONS: [u8; 256] = const_array!(256, |index| {
    let (mut value, mut digits) = ((256 + index as u64) << 22, 1_u32);
    while digits < 256 {
        value = (value * value) >> 30;
        (digits, value) = (digits << 1 | (value >> 31) as u32, value >> (value >> 31));
    }
    digits as u8
});

/// `log2(value)` in units of [`ONE_BIT`], rounded down; 0 for 0.
#[inline]
pub const fn log2(value: u32) -> u32 {
    let whole = (value | 1).ilog2();
    let fraction: u8 = (((value as u64) << 8) >> whole) as u8;
    whole * ONE_BIT + FRACTIONS[fraction as usize] as u32
}

/// [`log2`] of each of `values`, which are from 1 to below 2^31, in a form that compiles to vectors.
#[inline(always)]
pub fn log2_each<const N: usize>(values: [u32; N]) -> [i32; N] {
    const ONE: u32 = 1_f32.to_bits() >> 15;
    let mut logs = [0; N];
    for (log, value) in logs.iter_mut().zip(values) {
        // With at most 24 bits set, a number becomes a float exactly, and so alike on every machine.
        let exact = if value >> 24 == 0 { value } else { value & !0xff };
        *log = ((exact.cast_signed() as f32).to_bits() >> 15).wrapping_sub(ONE).cast_signed();
    }
    for log in &mut logs {
        *log = *log & !0xff | i32::from(FRACTIONS[*log as u8 as usize]);
    }
    logs
}

/// The logarithms of the counts that samples mostly give.
static SMALL: [u16; 1024] = const_array!(1024, |value| log2(value as u32) as u16);

/// The bits that an ideal order-0 code spends on symbols that occur `counts` times.
pub fn entropy_bits(counts: &[u32]) -> u64 {
    let whole: u32 = log2(counts.iter().sum());
    let log2 = |count: u32| SMALL.get(count as usize).map_or_else(|| log2(count), |&it| it.into());
    let cost = |&count: &u32| u64::from(count) * u64::from(whole - log2(count));
    counts.iter().map(cost).sum::<u64>() / u64::from(ONE_BIT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_are_within_a_hundredth_of_a_bit() {
        for value in (1..5000).chain([1 << 20, 123_456_789, u32::MAX]) {
            let error = f64::from(value).log2() - f64::from(log2(value)) / 256.0;
            assert!(value == u32::MAX || log2_each([value]) == [log2(value).cast_signed()]);
            assert!((0.0..0.01).contains(&error), "{value}: {error}");
        }
    }

    #[test]
    fn four_equally_likely_symbols_cost_two_bits_each() {
        assert_eq!(entropy_bits(&[16, 0, 16, 16, 16]), 128);
    }
}
