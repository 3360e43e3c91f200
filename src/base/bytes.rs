//! Reading and comparing bytes a word at a time.

/// 2^64 over the golden ratio: a multiplier that spreads keys evenly over the top bits of a hash.
/// The format fixes it for the repeats and the fields filter.
pub const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
/// For keys of 32 bits: Knuth's prime near the top half of that.
pub const GOLDEN_PRIME: u32 = (GOLDEN >> 32) as u32 - 8;

/// The eight bytes from `at`, the first one lowest.
#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    <byteorder::LE as byteorder::ByteOrder>::read_u64(&bytes[at..at + 8])
}

/// How many bytes agree at the start of `a` and `b`.
#[inline(always)]
pub fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut len: usize = 0;
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let differs = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if differs != 0 {
            return len + differs.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

/// How many bytes agree at the end of `a` and `b`.
#[inline(always)]
pub fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in a.as_rchunks::<8>().1.iter().rev().zip(b.as_rchunks::<8>().1.iter().rev()) {
        let differs = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if differs != 0 {
            return len + differs.leading_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a.iter().rev().zip(b.iter().rev()).skip(len).take_while(|(a, b)| a == b).count()
}

/// Whether every byte is 0. It stops soon after one that is not.
pub fn is_all_zeros(bytes: &[u8]) -> bool {
    bytes.chunks(256).all(|piece| piece.iter().fold(0, |any, byte| any | byte) == 0)
}
