//! The real binary, on real files, with real faults.

#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;

mod access;
mod backups;
mod faults;
mod file_systems;
mod files;
mod hard_links;
mod live;
mod logs;
mod long;
mod many_files;
mod members;
mod memory;
mod neighbours;
mod output_dir;
mod pipes;
mod queries;
mod recompress;
mod recovery;
mod sandbox;
mod signals;
mod sparse;
mod syscalls;
mod tar_headers;
mod terminal;
mod trees;
mod usage;
