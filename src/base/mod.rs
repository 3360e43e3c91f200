//! What every layer needs: errors of the stages, memory, CPU features and varints.

pub mod cpu;
mod fault;
mod histogram;
pub mod lanes;

pub mod log2;
pub mod memory;
pub mod sample;
#[cfg(test)]
pub mod testing;
pub mod varint;

pub use fault::{Fault, ensure};
pub use histogram::{bucket_starts, histogram};

/// The eight bytes from `at`, the first one lowest.
#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    <byteorder::LE as byteorder::ByteOrder>::read_u64(&bytes[at..at + 8])
}
