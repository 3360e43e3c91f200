//! The real binary, on real files, with real faults.

#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;

mod faults;
mod files;
mod many_files;
mod memory;
mod pipes;
mod queries;
mod sandbox;
mod signals;
mod syscalls;
mod terminal;
mod usage;
