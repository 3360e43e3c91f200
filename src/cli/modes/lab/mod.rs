//! `--analyze` and `--compare`: reports on files that are only read.

pub mod analyze;
pub mod compare;
mod explanation;

use anyhow::{Result, ensure};
use bwz::unstable::lab::{Method, Trial};
use serde::Serialize;

use crate::cli::arguments::settings::Settings;
use crate::cli::files::output;

/// What is shown of a trial. The field names are the JSON keys.
#[derive(Serialize)]
pub struct Figures {
    bytes: usize,
    bits_per_byte: f64,
    compress_mb_per_s: f64,
    decompress_mb_per_s: f64,
    verified: bool,
}

impl From<&Trial> for Figures {
    fn from(trial: &Trial) -> Self {
        Self {
            bytes: trial.compressed_size,
            bits_per_byte: trial.bits_per_byte(),
            compress_mb_per_s: trial.speed(trial.encoding),
            decompress_mb_per_s: trial.speed(trial.decoding),
            verified: trial.verified,
        }
    }
}

impl Figures {
    fn heading(first_column: &str) -> String {
        format!("  {first_column:14}     bytes  bits/byte  compress MB/s  decompress MB/s")
    }

    fn line(&self, label: &str) -> String {
        format!(
            "  {label:14} {:9} {:10.3} {:14.1} {:16.1}{}",
            self.bytes,
            self.bits_per_byte,
            self.compress_mb_per_s,
            self.decompress_mb_per_s,
            if self.verified { "" } else { "  NOT RESTORED" },
        )
    }
}

fn print_json(objects: &[impl Serialize]) -> Result<()> {
    output::print((serde_json::to_string_pretty(objects)? + "\n").as_bytes())
}

fn print_line(line: &str) -> Result<()> {
    output::print(format!("{line}\n").as_bytes())
}

/// `count` and the word for it.
fn bytes(count: u64) -> String {
    format!("{count} byte{}", if count == 1 { "" } else { "s" })
}

/// Refuses work up front that would run out of memory on the way.
fn check_memory(work: impl std::fmt::Display, needed: usize, settings: &Settings) -> Result<()> {
    ensure!(
        needed as u64 <= settings.memory_limit,
        "{work} may need {} MiB of memory, and the limit is {} MiB; allow more (--memory-limit, ulimit)",
        needed.div_ceil(1 << 20),
        settings.memory_limit >> 20,
    );
    Ok(())
}

/// Runs one method, within the memory limit.
fn run_trial(method: Method, text: &[u8], settings: &Settings) -> Result<Trial> {
    check_memory(method, method.memory(text.len()), settings)?;
    Ok(Trial::run(method, text)?)
}

/// A method that loses data is a bug.
fn check_restored(trial: &Trial) -> Result<()> {
    if trial.verified {
        return Ok(());
    }
    Err(anyhow::Error::new(bwz::Error::VerifyFailed { offset: 0 }).context(trial.method))
}
