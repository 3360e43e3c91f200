//! Block sorts and their inverses.

pub mod bounded;
pub mod bwt;
pub mod cyclic;
#[cfg(feature = "libsais")]
mod libsais;
mod links;
pub mod packed;
pub mod sais;
mod workspace;

pub use workspace::Workspace;

#[cfg(feature = "libsais")]
use libsais as fallback;
#[cfg(not(feature = "libsais"))]
use sais::linear as fallback;

pub use fallback::{memory as fallback_memory, suffix_array};
