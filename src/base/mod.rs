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
pub mod sample;
#[cfg(test)]
pub mod testing;
pub mod varint;

pub use bytes::{GOLDEN, common_prefix, word_at};
pub use crew::Crew;
pub use fault::{Fault, ensure};
pub use histogram::{bucket_starts, histogram};
pub use meter::Meter;
