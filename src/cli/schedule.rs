//! Keeps every core busy, whatever the mix of inputs.
//!
//! A large input runs alone, with its blocks spread over the threads. Small ones share one pool,
//! a few to each job. Either way, standard output keeps the inputs' order.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use bwz::unstable::stream::{self, Meter, Pool, STACK};
use bwz::{Error, Format, Options};

use super::commit::{Batch, Label};
use super::progress::{PATIENCE, Progress};
use super::report::{Note, Reporter, Verbosity};
use super::settings::{Destination, Mode, Settings};
use super::task::{Remains, Task};
use super::walk::Item;
use super::{os, output};

/// An input up to this size is taken to be one block, where its block size is not known.
const SMALL: u64 = 1 << 20;
/// A job ends at this many bytes or files: enough to dwarf the cost of handing it over.
const JOB_BYTES: u64 = 64 << 10;
const JOB_FILES: usize = 8;
/// A job that holds this much for standard output leaves its other inputs to be run alone.
const JOB_HELD: usize = 2 << 20;
/// The least memory that is worth a thread.
const MIN_SHARE: u64 = 8 << 20;
/// The most outputs that share a flush.
const MAX_BATCH: usize = 1024;

/// Processes every one of `items`.
pub fn run(items: Vec<Item>, settings: Settings, reporter: &mut Reporter) {
    let meter: Meter = Meter::default();
    reporter.progress = start_progress(&items, &settings, &meter);
    let shared_up_to: Option<u64> = sharing_threshold(&items, &settings);
    let mut scheduler: Scheduler<'_> = Scheduler::new(settings, meter, items.len(), reporter);
    for item in items {
        match (item.len, shared_up_to) {
            (Some(len), Some(most)) if len <= most && item.path.is_some() => scheduler.share(item),
            _ => {
                scheduler.drain();
                scheduler.run_alone(item);
            }
        }
    }
    scheduler.drain();
    scheduler.batch.commit(scheduler.reporter);
    reporter.progress = None;
}

/// The length up to which an input gets one thread; `None` if each gets them all.
fn sharing_threshold(items: &[Item], settings: &Settings) -> Option<u64> {
    if items.len() < 2 {
        return None;
    }
    let one_block: u64 = match settings.mode {
        Mode::Compress if settings.format == Format::Bwz => {
            stream::block_size(&settings.options) as u64
        }
        Mode::Compress | Mode::Decompress | Mode::Test => SMALL,
        Mode::List | Mode::Lab(_) | Mode::Range(_) | Mode::Recover { .. } => return None,
    };
    if settings.destination == Destination::Stdout {
        return Some(SMALL);
    }
    // An input that is a small part of one thread's work does not hold up the end either.
    let total: u64 = items.iter().filter_map(|item| item.len).fold(0, u64::saturating_add);
    Some(one_block.max(total / 8 / settings.threads as u64))
}

fn start_progress(items: &[Item], settings: &Settings, meter: &Meter) -> Option<Progress> {
    let delay: Duration = match settings.progress {
        Some(true) => Duration::ZERO,
        None if has_the_terminal(items, settings) => PATIENCE,
        _ => return None,
    };
    let total: Option<u64> = match settings.mode {
        Mode::Range(_) => None,
        _ => items.iter().try_fold(0, |total: u64, item| total.checked_add(item.len?)),
    };
    Some(Progress::start(meter.clone(), total, delay))
}

/// Whether a bar would be seen, and would get in the way of no typing, text or pager.
fn has_the_terminal(items: &[Item], settings: &Settings) -> bool {
    if settings.verbosity == Verbosity::Quiet || !io::stderr().is_terminal() {
        return false;
    }
    let reads_stdin: bool = items.iter().any(|item| item.path.is_none());
    let writes_stdout: bool = settings.destination == Destination::Stdout
        || (settings.destination == Destination::Beside && reads_stdin);
    let feeds_a_reader = || {
        let stdout = os::duplicate(io::stdout()).and_then(|file| file.metadata());
        settings.mode != Mode::Compress && stdout.is_ok_and(|stdout| os::is_pipe(&stdout))
    };
    let typed: bool = reads_stdin && io::stdin().is_terminal();
    !(typed || (writes_stdout && (io::stdout().is_terminal() || feeds_a_reader())))
}

/// What became of an input.
struct Outcome {
    item: Item,
    notes: Vec<Note>,
    result: Result<Remains>,
}

/// What every task needs.
struct Context {
    settings: Settings,
    meter: Meter,
}

impl Context {
    fn process(&self, item: Item, options: &Options, reporter: Option<&mut Reporter>) -> Outcome {
        let Self { settings, meter } = self;
        let mut task: Task<'_> = Task { settings, options, meter, reporter, notes: Vec::new() };
        let result: Result<Remains> = task.run(item.path.as_deref());
        Outcome { item, notes: task.notes, result }
    }

    fn process_job(&self, job: Vec<Item>, options: &Options) -> Vec<Outcome> {
        let mut held: usize = 0;
        let outcome_of = |item: Item| {
            if held >= JOB_HELD {
                let refusal: io::Error = io::ErrorKind::OutOfMemory.into();
                return Outcome { item, notes: Vec::new(), result: Err(refusal.into()) };
            }
            let outcome: Outcome = self.process(item, options, None);
            if let Ok(Remains::Print(bytes)) = &outcome.result {
                held += bytes.len();
            }
            outcome
        };
        job.into_iter().map(outcome_of).collect()
    }
}

struct Scheduler<'a> {
    context: Arc<Context>,
    pool: Pool<Vec<Item>, Vec<Outcome>>,
    /// The inputs gathered for the next job, and how many it may have.
    job: Vec<Item>,
    job_files: usize,
    batch: Batch,
    reporter: &'a mut Reporter,
}

impl<'a> Scheduler<'a> {
    fn new(settings: Settings, meter: Meter, inputs: usize, reporter: &'a mut Reporter) -> Self {
        // Half of the files that may be open are for the pool, and half for the batch.
        let files: usize = os::open_file_limit().saturating_sub(12) / 2;
        let affordable: usize =
            (settings.memory_limit / MIN_SHARE).try_into().unwrap_or(usize::MAX);
        let threads: usize = settings.threads.min(files / 4).min(affordable).min(inputs).max(1);
        let memory: u64 = (settings.memory_limit / threads as u64).saturating_sub(STACK);
        let job_files: usize = (files.min(inputs) / (4 * threads)).clamp(1, JOB_FILES);
        let batch: Batch = Batch::new(files.min(MAX_BATCH), settings.sync);
        let share: Options = meter.attach(settings.options.clone().threads(1).memory_limit(memory));
        let context: Arc<Context> = Arc::new(Context { settings, meter });
        let shared: Arc<Context> = Arc::clone(&context);
        let work =
            move |(): &mut (), job: Vec<Item>| -> Vec<Outcome> { shared.process_job(job, &share) };
        Self {
            context,
            pool: Pool::new(threads, work),
            job: Vec::new(),
            job_files,
            batch,
            reporter,
        }
    }

    fn share(&mut self, item: Item) {
        self.job.push(item);
        let bytes: u64 = self.job.iter().filter_map(|item| item.len).sum();
        if self.job.len() >= self.job_files || bytes >= JOB_BYTES {
            self.pool.submit(mem::take(&mut self.job));
            while let Some(outcomes) = self.pool.make_room() {
                self.collect(outcomes);
            }
        }
    }

    fn drain(&mut self) {
        if !self.job.is_empty() {
            self.pool.submit(mem::take(&mut self.job));
        }
        while let Some(outcomes) = self.pool.wait() {
            self.collect(outcomes);
        }
    }

    fn collect(&mut self, outcomes: Vec<Outcome>) {
        let mut outcomes: VecDeque<Outcome> = outcomes.into();
        while let Some(outcome) = outcomes.pop_front() {
            if outcome.result.as_ref().is_err_and(|error| self.deserves_a_run_alone(error)) {
                outcomes.extend(std::iter::from_fn(|| self.pool.wait()).flatten());
                self.run_alone(outcome.item);
            } else {
                self.settle(outcome);
            }
        }
    }

    /// Whether sharing may be why an input failed, or has cost the output that precedes the error.
    fn deserves_a_run_alone(&self, error: &anyhow::Error) -> bool {
        self.context.settings.destination == Destination::Stdout
            || matches!(
                error.downcast_ref(),
                Some(Error::MemoryLimit { .. } | Error::OutOfMemory { .. })
            )
    }

    fn run_alone(&mut self, item: Item) {
        // This may take long, and finished files should not wait for it.
        self.batch.commit(self.reporter);
        let options: Options = self.context.meter.attach(self.context.settings.options.clone());
        let outcome: Outcome = self.context.process(item, &options, Some(self.reporter));
        self.settle(outcome);
    }

    fn settle(&mut self, outcome: Outcome) {
        let Outcome { item, notes, result } = outcome;
        let shown: String = item.shown();
        let result: Result<()> = match result {
            Ok(Remains::Commit(pending)) => {
                return self.batch.push(Label { shown, notes }, *pending, self.reporter);
            }
            Ok(Remains::Print(bytes)) => output::print(&bytes),
            Ok(Remains::Nothing) => Ok(()),
            Err(error) => Err(error),
        };
        self.reporter.conclude(&shown, result.map(|()| notes));
    }
}
