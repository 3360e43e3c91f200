//! What every layer needs: the errors of the stages, memory, CPU features and small numeric tools.

mod budget;
mod bytes;
pub mod compare;
pub mod cpu;
mod fault;
mod histogram;
pub mod keys;
pub mod lanes;
pub mod log2;
pub mod memory;
mod meter;
pub mod rare;
mod release;
pub mod sample;
#[cfg(test)]
pub mod testing;
pub mod varint;

pub use budget::{Buffers, ThreadBudget};
pub use bytes::{GOLDEN, GOLDEN_PRIME, common_prefix, common_suffix, is_all_zeros, word_at};
pub use fault::{Fault, Result, ensure};
pub use histogram::{bucket_starts, histogram};
pub use meter::{Meter, Progress};
pub use release::Release;

/// An array of `$len` entries, each computed from its index at compile time.
macro_rules! const_array {
    ($len:expr, |$index:ident| $entry:expr) => {{
        let mut $index: usize = 0;
        let mut array = [$entry; $len];
        while $index + 1 < $len {
            $index += 1;
            array[$index] = $entry;
        }
        array
    }};
}
pub(crate) use const_array;
