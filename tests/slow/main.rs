//! What takes minutes and gigabytes: `cargo test --release --test slow`.

#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../cli/sandbox.rs"]
#[allow(dead_code)]
mod sandbox;

mod kills;
mod large_tars;
mod largest_block;
mod long_pipe;
