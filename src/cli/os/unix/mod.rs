//! Unix, by subject.

mod acl;
mod attributes;
mod files;
#[cfg(target_os = "linux")]
mod heap;
mod holes;
mod limits;
mod signals;
mod startup;

pub use std::fs::{Metadata, metadata, symlink_metadata};

pub use attributes::{Attributes, set_default_access};
pub use files::*;
pub use holes::*;
pub use limits::*;
pub use signals::*;
pub use startup::prepare_process;
