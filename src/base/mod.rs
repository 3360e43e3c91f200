//! What every layer needs: errors of the stages, memory, CPU features and varints.

pub mod cpu;
mod fault;
pub mod log2;
pub mod memory;
#[cfg(test)]
pub mod testing;
pub mod varint;

pub use fault::{Fault, ensure};
