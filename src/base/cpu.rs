//! Which vector code this CPU can run. Setting `BWZ_PORTABLE=1` turns all of it off.

#![allow(unsafe_code)]

/// The proof for the vector code of this family of CPUs.
#[cfg(target_arch = "x86_64")]
pub type Vectors = Avx2;
#[cfg(target_arch = "aarch64")]
pub type Vectors = Neon;

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT: there is no other way to get one.
#[cfg(target_arch = "x86_64")]
#[derive(Debug, Clone, Copy)]
pub struct Avx2(());

/// Proof that the CPU has all that, and the parts F, BW and VBMI of AVX-512. The last rules out the early
/// CPUs that slow down for such wide vectors.
#[cfg(target_arch = "x86_64")]
#[derive(Debug, Clone, Copy)]
pub struct Avx512(());

/// Proof that the CPU has NEON, and is little-endian: there is no other way to get one.
#[cfg(target_arch = "aarch64")]
#[derive(Debug, Clone, Copy)]
pub struct Neon(());

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
impl Vectors {
    /// The proof, unless the CPU lacks a feature or the user asks for portable code.
    pub fn detect() -> Option<Self> {
        static USABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            has_features() && std::env::var_os("BWZ_PORTABLE").is_none_or(|value| value != "1")
        });
        USABLE.then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
impl Avx512 {
    #[inline]
    pub fn detect() -> Option<Self> {
        static USABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            Avx2::detect().is_some()
                && is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512vbmi")
        });
        USABLE.then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
fn has_features() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[cfg(target_arch = "aarch64")]
fn has_features() -> bool {
    cfg!(all(target_feature = "neon", target_endian = "little"))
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
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the instruction is part of ARM64, writes nothing, and never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
