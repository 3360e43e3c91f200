//! Names and sizes, as people type and read them.

pub mod name;
pub mod size;
