//! Names and sizes, as people type and read them.

pub mod glob;
pub mod member_name;
pub mod name;
pub mod size;
