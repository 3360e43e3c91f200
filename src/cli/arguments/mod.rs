//! From the name of the program, its flags and its environment to the `settings` of a run.

pub mod bzip2;
pub mod flags;
pub mod help;
mod level_number;
pub mod mistakes;
pub mod persona;
pub mod resources;
pub mod settings;
