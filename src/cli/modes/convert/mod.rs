//! The modes that turn each input into an output: compressing, decompressing, recompressing,
//! ranges, members, indexes, repair and recovery.

mod damage;
mod recompress;
mod task;

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use bwz::unstable::base::Meter;
use bwz::unstable::stream::{self, STACK};
use bwz::{Error, Format};

use super::schedule::{self, JOB_FILES, Shared, Sharing};
use crate::cli::arguments::settings::{
    Conversion, Conversion::*, Destination, Mode::Convert, Settings,
};
use crate::cli::files::commit::{CommitBatch, Notice};
use crate::cli::files::output;
use crate::cli::files::walk::Item;
use crate::cli::os;
use crate::cli::reporting::progress::{DELAY, Progress};
use crate::cli::reporting::{Reporter, Verbosity};
use task::{Completion, Converter};

/// An input up to this size is taken to be one block, where its block size is not known.
const SMALL: u64 = 1 << 20;
/// The least memory that is worth a thread.
const MIN_SHARE: u64 = 8 << 20;
/// The most outputs that share a flush.
const MAX_BATCH: usize = 1024;

pub fn run(conversion: Conversion, items: Vec<Item>, settings: Settings, reporter: &mut Reporter) {
    let meter = Meter::default();
    reporter.progress = start_progress(&items, &settings, &meter);
    // Half of the files that may be open are for the pool, and half for the batch.
    let files = os::open_file_limit().saturating_sub(12) / 2;
    let affordable = (settings.memory_limit / MIN_SHARE).try_into().unwrap_or(usize::MAX);
    let threads = settings.threads.min(files / 4).min(affordable).min(items.len()).max(1);
    let job_files = (files.min(items.len()) / (4 * threads)).clamp(1, JOB_FILES);
    let memory = (settings.memory_limit / threads as u64).saturating_sub(STACK);
    let whole = stream::with_meter(settings.options.clone(), &meter);
    let share = whole.clone().threads(1).memory_limit(memory);
    let mut batch = CommitBatch::new(files.min(MAX_BATCH), settings.sync);

    let most = sharing_threshold(&items, &settings);
    let inputs = items.into_iter().map(|item| {
        let len = item.len.filter(|&len| item.path.is_some() && Some(len) <= most);
        (item, len)
    });
    let converter = Arc::new(Converter { conversion, settings, meter });
    let shared = Arc::clone(&converter);
    let attempt = move |item: &Item| {
        let (notes, result) = shared.run(item, &share, None);
        let held = match &result {
            Ok(Completion::Print(bytes)) => bytes.len(),
            Err(error) if deserves_a_run_alone(error, &shared.settings) => return None,
            _ => 0,
        };
        Some(Shared { done: (notes, result), held })
    };
    let _: ControlFlow<()> =
        schedule::run(inputs, Sharing { threads, job_files, attempt }, |item, done| {
            let (notes, result) = done.unwrap_or_else(|| {
                // This may take long, and finished files should not wait for it.
                batch.commit(reporter);
                converter.run(&item, &whole, Some(reporter))
            });
            let shown = item.shown();
            match result {
                Ok(Completion::Commit(pending)) => {
                    batch.push(Notice { shown, notes }, *pending, reporter);
                }
                Ok(Completion::Print(bytes)) => {
                    let printed = output::print_data(&bytes, converter.settings.sparse);
                    reporter.conclude(&shown, printed.map(|()| notes));
                }
                result => reporter.conclude(&shown, result.map(|_| notes)),
            }
            os::stop_if_asked();
            ControlFlow::Continue(())
        });
    batch.commit(reporter);
    reporter.progress = None;
}

/// Whether sharing may be why an input failed, or has cost the output that precedes the error.
fn deserves_a_run_alone(error: &anyhow::Error, settings: &Settings) -> bool {
    settings.destination == Destination::Stdout
        || matches!(
            error.downcast_ref(),
            Some(Error::MemoryLimit { .. } | Error::OutOfMemory { .. })
        )
}

/// The length up to which an input gets one thread; `None` if each gets them all.
fn sharing_threshold(items: &[Item], settings: &Settings) -> Option<u64> {
    if items.len() < 2 || settings.is_live {
        return None;
    }
    let one_block = match settings.mode {
        Convert(Compress) if settings.format == Format::Bwz => {
            stream::block_size(&settings.options) as u64
        }
        Convert(Compress | Decompress | Test) => SMALL,
        _ => return None,
    };
    if settings.destination == Destination::Stdout {
        return Some(SMALL);
    }
    // An input that is a small part of one thread's work does not hold up the end either.
    let total = items.iter().filter_map(|item| item.len).fold(0, u64::saturating_add);
    Some(one_block.max(total / 8 / settings.threads as u64))
}

fn start_progress(items: &[Item], settings: &Settings, meter: &Meter) -> Option<Progress> {
    let delay = match settings.progress {
        Some(true) => Duration::ZERO,
        None if has_the_terminal(items, settings) => DELAY,
        _ => return None,
    };
    let total = match settings.mode {
        Convert(Extract(_) | Fetch(_)) => None,
        _ => items.iter().try_fold(0, |total: u64, item| total.checked_add(item.len?)),
    };
    Some(Progress::start(meter.clone(), total, delay))
}

/// Whether a bar would be seen, and would get in the way of no typing, text or pager.
fn has_the_terminal(items: &[Item], settings: &Settings) -> bool {
    if settings.verbosity == Verbosity::Quiet || !io::stderr().is_terminal() {
        return false;
    }
    let reads_stdin = items.iter().any(|item| item.path.is_none());
    let writes_stdout = settings.destination == Destination::Stdout
        || (settings.destination == Destination::Beside && reads_stdin);
    let feeds_a_reader = || {
        let stdout = os::duplicate(io::stdout()).and_then(|file| os::examine(&file));
        !settings.mode.compresses() && stdout.is_ok_and(|stdout| os::is_pipe(&stdout))
    };
    let typed = reads_stdin && io::stdin().is_terminal();
    !(typed || (writes_stdout && (io::stdout().is_terminal() || feeds_a_reader())))
}
