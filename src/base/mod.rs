//! What every layer needs: errors of the stages, memory, CPU features and varints.

pub mod cpu;
mod fault;
pub mod memory;
pub mod varint;

pub use fault::{Fault, ensure};
