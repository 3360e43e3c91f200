//! Logarithms and entropies in integers, so that every machine makes the same choices.

/// The fixed-point unit of this module: one bit.
pub const ONE_BIT: u32 = 256;

/// `log2(1 + i / 256)` in units of [`ONE_BIT`], by repeated squaring.
const FRACTIONS: [u8; 256] = {
    let mut table: [u8; 256] = [0; 256];
    let mut index: usize = 0;
    while index < 256 {
        let mut value: u64 = (256 + index as u64) << 22;
        let mut digit: u32 = 0;
        while digit < 8 {
            value = (value * value) >> 30;
            let carry: u64 = value >> 31;
            table[index] = table[index] << 1 | carry as u8;
            value >>= carry;
            digit += 1;
        }
        index += 1;
    }
    table
};

/// `log2(value)` in units of [`ONE_BIT`], rounded down; 0 for 0.
#[inline]
pub const fn log2(value: u32) -> u32 {
    let whole: u32 = (value | 1).ilog2();
    let fraction: u8 = (((value as u64) << 8) >> whole) as u8;
    whole * ONE_BIT + FRACTIONS[fraction as usize] as u32
}

/// The logarithms of the counts that samples mostly give.
static SMALL: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut value = 0;
    while value < table.len() {
        table[value] = log2(value as u32) as u16;
        value += 1;
    }
    table
};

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
            assert!((0.0..0.01).contains(&error), "{value}: {error}");
        }
    }

    #[test]
    fn four_equally_likely_symbols_cost_two_bits_each() {
        assert_eq!(entropy_bits(&[16, 0, 16, 16, 16]), 128);
    }
}
