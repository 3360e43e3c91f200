//! Which vector code this CPU can run. Setting `BWZ_PORTABLE=1` turns all of it off.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::sync::LazyLock;

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT: there is no other way to get one.
#[cfg(target_arch = "x86_64")]
#[derive(Debug, Clone, Copy)]
pub struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    /// The proof, unless the CPU lacks a feature or the user asks for portable code.
    pub fn detect() -> Option<Self> {
        static USABLE: LazyLock<bool> = LazyLock::new(|| {
            has_avx2() && std::env::var_os("BWZ_PORTABLE").is_none_or(|value| value != "1")
        });
        USABLE.then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

/// Evaluates `$work`, compiled for AVX2 and BMI where the CPU has them.
///
/// Only code that is inlined into it gains, so mark its hot callees `#[inline(always)]`.
macro_rules! accelerated {
    ($work:expr) => {
        $crate::base::cpu::dispatch(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use accelerated;

#[inline(always)]
pub fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        return avx2.run(work);
    }
    work()
}

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    /// Runs `work` with the features enabled, so that their intrinsics are inlined into it.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }
}

/// Hints that `slice[index]` will be read soon. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
