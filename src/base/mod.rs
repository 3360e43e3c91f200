//! What every layer needs: the errors of the stages, memory, CPU features and small numeric tools.

mod bytes;
pub mod compare;
pub mod cpu;
mod crew;
mod fault;
mod histogram;
pub mod lanes;
pub mod log2;
pub mod memory;
mod meter;
pub mod rare;
pub mod sample;
#[cfg(test)]
pub mod testing;
pub mod varint;

pub use bytes::{GOLDEN, GOLDEN_PRIME, common_prefix, common_suffix, is_all_zeros, word_at};
pub use crew::{Buffers, Crew};
pub use fault::{Fault, Result, ensure};
pub use histogram::{bucket_starts, histogram};
pub use meter::{Meter, Progress};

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
