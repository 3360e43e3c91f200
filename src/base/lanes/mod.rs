//! Portable SIMD: sixteen 16-bit lanes, for code that is written once and runs on any CPU.
//!
//! Work is generic over [`Lanes`], and [`dispatch`] picks the type. All types give the same bits.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

use crate::base::const_array;
pub use portable::PortableLanes;

/// The lanes as they lie in memory.
pub type U16x16 = [u16; 16];

/// Keeps vectors from straddling cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Aligned<T>(pub T);

/// Operations act lane by lane and on unsigned numbers, unless they say otherwise.
pub trait Lanes: Copy {
    fn load(array: &U16x16) -> Self;
    fn store(self) -> U16x16;
    fn splat(value: u16) -> Self;
    fn and(self, other: Self) -> Self;
    /// Wraps around.
    fn add(self, other: Self) -> Self;
    /// Wraps around.
    fn sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// The high half of the product.
    fn mul_high(self, other: Self) -> Self;
    /// Signed, and saturating.
    fn signed_add(self, other: Self) -> Self;
    /// The signed product, divided by 2^15 and rounded to the nearest, halves upwards. CPUs differ
    /// on the square of the lowest number, so the two lanes must not both be that.
    fn mul_round(self, other: Self) -> Self;
    /// The sum of the signed products of all lanes, wrapping around.
    fn dot(self, other: Self) -> i32;
    /// Each lane plus all before it, wrapping around.
    fn prefix_sums(self) -> Self;
    /// The next lane less each one, wrapping around. 65535 follows the last.
    fn differences(self) -> Self;
    /// The first lane that exceeds `value`, or 16.
    fn first_above(self, value: u16) -> usize;
    /// How far each lane lies below the highest, as signed numbers.
    fn below_highest(self) -> Self;
    /// log2 in units of 1/2048, interpolated linearly between the powers of two. 0 counts as 1.
    fn log2(self) -> Self;
    /// 32767 * 2^(-x / 512), interpolated by a parabola between whole exponents.
    fn exp2_neg(self) -> Self;

    /// All ones in one lane, or in none for 16.
    #[inline(always)]
    fn only(lane: usize) -> Self {
        static MASKS: Aligned<[U16x16; 17]> =
            Aligned(const_array!(17, |only| const_array!(16, |lane| (lane == only) as u16 * !0)));
        Self::load(&MASKS.0[lane])
    }

    /// All ones in the lanes after one, which may be 16.
    #[inline(always)]
    fn after(lane: usize) -> Self {
        static MASKS: Aligned<[U16x16; 17]> =
            Aligned(const_array!(17, |last| const_array!(16, |lane| (lane > last) as u16 * !0)));
        Self::load(&MASKS.0[lane])
    }

    /// Zero in one lane, or in none for 16.
    #[inline(always)]
    fn without(self, lane: usize) -> Self {
        self.saturating_sub(Self::only(lane))
    }
}

/// For `f` from 0 to 1, 2^-f is close to 1 - f (`SLOPE` - `BEND` f), in units of 2^-15.
const SLOPE: u16 = 22_014;
const BEND: u16 = 5_630;

/// An `f32` holds a 16-bit number exactly, so its bits from 12 up are that number's [`Lanes::log2`]
/// plus this. Nothing is rounded, and every CPU gives the same bits.
const LOG_BIAS: u16 = (127_u32 << 11) as u16;

/// Work that can run on any kind of [`Lanes`]. Mark `run` and its hot callees `#[inline(always)]`.
pub trait Work {
    type Output;
    fn run<V: Lanes>(self) -> Self::Output;
}

/// Does `work` with the fastest lanes that this CPU has.
pub fn dispatch<W: Work>(work: W) -> W::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(proof) = super::cpu::Avx2::detect() {
        return avx2::run(proof, work);
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(proof) = super::cpu::Neon::detect() {
        return neon::run(proof, work);
    }
    work.run::<PortableLanes>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy)]
    struct Everything(U16x16, U16x16);

    impl Work for Everything {
        type Output = (Vec<U16x16>, i32, usize);
        fn run<V: Lanes>(self) -> Self::Output {
            let (a, b) = (V::load(&self.0), V::load(&self.1));
            let pairs = [
                V::and,
                V::add,
                V::sub,
                V::saturating_add,
                V::saturating_sub,
                V::max,
                V::mul_high,
                V::signed_add,
                V::mul_round,
            ];
            let singles = [V::prefix_sums, V::differences, V::below_highest, V::log2, V::exp2_neg];
            let rows =
                pairs.map(|op| op(a, b).store()).into_iter().chain(singles.map(|op| op(a).store()));
            (rows.collect(), a.dot(b), a.first_above(self.1[0]))
        }
    }

    /// What [`Everything`] must give, lane by lane.
    fn defined(Everything(a, b): Everything) -> <Everything as Work>::Output {
        let high = |a: u16, b: u16| ((u32::from(a) * u32::from(b)) >> 16) as u16;
        let product = |at: usize| i32::from(a[at] as i16) * i32::from(b[at] as i16);
        let lane = |at: usize| {
            let (x, y, whole) = (a[at], b[at], (a[at] | 1).ilog2());
            [
                x & y,
                x.wrapping_add(y),
                x.wrapping_sub(y),
                x.saturating_add(y),
                x.saturating_sub(y),
                x.max(y),
                high(x, y),
                (x as i16).saturating_add(y as i16) as u16,
                ((product(at) + (1 << 14)) >> 15) as u16,
                a[..=at].iter().fold(0, |sum, &it| it.wrapping_add(sum)),
                a.get(at + 1).unwrap_or(&u16::MAX).wrapping_sub(x),
                (a.map(|it| it as i16).into_iter().max().unwrap() as u16).wrapping_sub(x),
                (whole << 11) as u16 | (x << (15 - whole) >> 4) & 2047,
                (32767 - high(x << 7, SLOPE - high(x << 7, BEND))) >> (x >> 9).min(15),
            ]
        };
        let lanes: [_; 16] = std::array::from_fn(lane);
        let rows = (0..lanes[0].len()).map(|row| lanes.map(|lane| lane[row]));
        let above = a.iter().position(|&it| it > b[0]).unwrap_or(16);
        (rows.collect(), (0..16).map(product).fold(0, i32::wrapping_add), above)
    }

    #[test]
    fn vector_and_portable_lanes_are_as_defined_on_every_value() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut any =
            || [0, 0x7fff, 0x8000, 0xffff].get(rng.usize(..12)).copied().unwrap_or(rng.u16(..));
        for first in (0..=u16::MAX).step_by(8) {
            let a =
                std::array::from_fn(|at| if at % 2 == 0 { first + at as u16 / 2 } else { any() });
            let b =
                a.map(|a| Some(any()).filter(|&b| (a, b) != (0x8000, 0x8000)).unwrap_or(0x8001));
            let work = Everything(a, b);
            assert_eq!(
                [dispatch(work), work.run::<PortableLanes>()],
                [defined(work), defined(work)]
            );
        }
    }

    #[test]
    fn logarithms_and_powers_are_close_to_the_real_ones() {
        for value in 1..=u16::MAX {
            let log = f64::from(PortableLanes::splat(value).log2().store()[0]) / 2048.0;
            assert!((log - f64::from(value).log2()).abs() < 0.09);
            let power = 32767.0 / (f64::from(value) / 512.0).exp2();
            assert!(
                (f64::from(PortableLanes::splat(value).exp2_neg().store()[0]) - power).abs()
                    <= 1.0 + power / 200.0
            );
        }
    }
}
