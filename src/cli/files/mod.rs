//! Finding and opening inputs, and making outputs final.

pub mod catalog;
pub mod commit;
pub mod input;
pub mod naming;
pub mod output;
mod replay;
mod shared;
mod sparse;
pub mod temporary;
pub mod walk;
