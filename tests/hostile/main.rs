//! Input that is made to do harm.

#[path = "../common/mod.rs"]
mod common;
#[cfg(target_os = "linux")]
#[path = "../cli/sandbox.rs"]
#[allow(dead_code)]
mod sandbox;

mod hard_to_filter;
#[cfg(target_os = "linux")]
mod huge_claims;
mod mutations;
mod regressions;
mod targets;
