//! What the program does with its inputs.

pub mod convert;
pub mod grep;
pub mod lab;
pub mod list;
pub mod manual;
pub mod members;
mod schedule;
