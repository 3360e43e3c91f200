//! `--compare`: the published methods and our levels, raced on each file.

use std::io::Read;

use anyhow::{Result, ensure};
use bwz::unstable::lab::{MAX_INPUT, Method, Trial};
use serde::Serialize;

use super::{Figures, bytes, check_restored, print_json, print_line, run_trial};
use crate::cli::arguments::settings::Settings;
use crate::cli::files::{input::Input, walk::Item};
use crate::cli::reporting::Reporter;

#[derive(Serialize)]
struct JsonRow {
    file: String,
    size: usize,
    method: String,
    #[serde(flatten)]
    figures: Figures,
}

/// Races `methods`, or else all. A table grows line by line, since some methods are slow.
pub fn run(
    methods: &[Method],
    items: &[Item],
    settings: &Settings,
    reporter: &mut Reporter,
) -> Result<()> {
    let methods = if methods.is_empty() { Method::all().collect() } else { methods.to_vec() };
    let mut rows: Vec<JsonRow> = Vec::new();
    let mut complete: Vec<Vec<Trial>> = Vec::new();
    let mut gap = "";
    for item in items {
        let mut fail = |error: anyhow::Error| reporter.error(&item.shown(), &error);
        let Ok(text) = read(item, settings).map_err(&mut fail) else { continue };
        if !settings.json {
            let title = format!("{}: {}", item.shown(), bytes(text.len() as u64));
            print_line(&format!("{gap}{title}\n{}", Figures::heading("method")))?;
            gap = "\n";
        }
        let mut trials: Vec<Trial> = Vec::new();
        for &method in &methods {
            let Ok(trial) = run_trial(method, &text, settings).map_err(&mut fail) else { continue };
            if settings.json {
                let (file, method) = (item.json_name(), method.to_string());
                rows.push(JsonRow { file, size: text.len(), method, figures: (&trial).into() });
            } else {
                print_line(&Figures::from(&trial).line(&method.to_string()))?;
            }
            check_restored(&trial).unwrap_or_else(&mut fail);
            trials.push(trial);
        }
        if trials.len() == methods.len() && !text.is_empty() {
            complete.push(trials);
        }
    }
    match settings.json {
        true => print_json(&rows),
        false if complete.len() > 1 => print_summary(&methods, &complete),
        false => Ok(()),
    }
}

fn read(item: &Item, settings: &Settings) -> Result<Vec<u8>> {
    let check = |len: u64| {
        ensure!(
            len <= MAX_INPUT as u64,
            "is larger than {} MiB, the limit for --compare; try --analyze, or a part of it (head -c)",
            MAX_INPUT >> 20
        );
        Ok(())
    };
    let mut input = Input::open(item.path.as_deref(), settings)?;
    if input.is_seekable() {
        check(input.metadata.len())?;
    }
    let mut text: Vec<u8> = Vec::new();
    input.take(MAX_INPUT as u64 + 1).read_to_end(&mut text)?;
    check(text.len() as u64)?;
    Ok(text)
}

/// As in the literature, a corpus's score is the plain mean of its files' bits per byte.
fn print_summary(methods: &[Method], files: &[Vec<Trial>]) -> Result<()> {
    print_line(&format!("\n{} files\n  method       total bytes  mean bits/byte", files.len()))?;
    methods.iter().enumerate().try_for_each(|(column, method)| {
        let trials = files.iter().map(|trials| &trials[column]);
        let total: u64 = trials.clone().map(|trial| trial.compressed_size as u64).sum();
        let mean = trials.map(Trial::bits_per_byte).sum::<f64>() / files.len() as f64;
        print_line(&format!("  {:14} {total:9} {mean:15.3}", method.to_string()))
    })
}
