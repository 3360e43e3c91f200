//! `bwz --grep`, as a program, against GNU grep and against damage.

#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../cli/sandbox.rs"]
#[allow(dead_code)]
mod sandbox;

mod archives;
mod damage;
mod differential;
mod folders;
mod generate;
mod inputs;
mod layers;
mod members;
mod oracle;
mod skipping;
mod usage;
mod words;
