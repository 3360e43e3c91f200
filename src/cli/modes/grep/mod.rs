//! `bwz --grep`: grep's command line, output and exit status, over archives.
//!
//! `args` and `plan` say what to find, and `targets` where. `task` searches one input, and `print`
//! lays out its lines. A large input has every core to itself; small ones are searched side by side.

mod args;
mod colors;
mod globs;
mod members;
mod plan;
mod print;
mod targets;
mod task;

pub use args::definition;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use bwz::unstable::format::tar::BadTar;
use bwz::unstable::search::{Binary, Failure, Outcome, Tail};
use bwz::unstable::stream;
use bwz::{Error, Options};

use super::schedule::{self, JOB_FILES, Shared, Sharing};
use crate::cli::files::output::{self, Output, Written};
use crate::cli::reporting;
use crate::cli::text::name;
use crate::cli::unpack::ProgramFailure;
use plan::{Plan, Report};
use print::{Done, Printer};
use targets::Found;

/// A file up to this long has too few blocks to keep several threads busy.
const SMALL_LEN: u64 = 2 << 20;
/// The memory that a search beside others needs, at the least, for the usual blocks.
const LEAST_SHARE: u64 = 128 << 20;
const BUFFER_LEN: usize = 64 << 10;

/// An exit status, as grep defines them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Selected = 0,
    NoneSelected = 1,
    Trouble = 2,
}

/// Runs the search that `words` describe. As `bzgrep`, a missing FILE stands for `FILE.bz2`.
pub fn main(words: &[OsString], is_bzgrep: bool) -> ExitCode {
    let status = match args::parse(words) {
        Ok(args) => Plan::new(args, is_bzgrep).and_then(run),
        Err(usage) => output::print_usage(&usage)
            .map(|_| if usage.use_stderr() { Status::Trouble } else { Status::Selected }),
    };
    let status = status.unwrap_or_else(|error| {
        reporting::fatal(&error);
        Status::Trouble
    });
    ExitCode::from(status as u8)
}

fn run(plan: Plan) -> Result<Status> {
    if plan.is_futile {
        return Ok(Status::NoneSelected);
    }
    let mut run = Run {
        plan: &Arc::new(plan),
        out: BufWriter::with_capacity(BUFFER_LEN, Output::stdout()?),
        has_group: false,
        has_selected: false,
        has_trouble: false,
    };
    run.search_all()?;
    let status = match run {
        _ if run.is_answered() => Status::Selected,
        Run { has_trouble: true, .. } => Status::Trouble,
        Run { has_selected: true, .. } => Status::Selected,
        _ => Status::NoneSelected,
    };
    run.out.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
    Ok(status)
}

/// The searches of all inputs. An error from its methods is one of the output.
struct Run<'a> {
    plan: &'a Arc<Plan>,
    out: BufWriter<Output>,
    has_group: bool,
    has_selected: bool,
    has_trouble: bool,
}

impl Run<'_> {
    fn search_all(&mut self) -> io::Result<()> {
        let plan = self.plan;
        let threads = (plan.threads as u64).min(plan.memory_limit / LEAST_SHARE) as usize;
        let share = options(1, plan.memory_limit / threads.max(1) as u64);
        let shared = Arc::clone(plan);
        // Any failure, be it for want of memory or of room for the output, is left to a second search.
        let attempt = move |entry: &Found| {
            let target = entry.as_ref().ok()?;
            let mut out = Output::nowhere().held();
            let done = Printer::new(&shared, target, false, &mut out)
                .run(|printer| task::search(&shared, target, &share, printer));
            let Ok(Written::Held(bytes)) = out.finish() else { return None };
            done.result.is_ok().then_some(Shared { held: bytes.len(), done: (done, bytes) })
        };
        let mut entries = targets::of(plan).peekable();
        let first = entries.next();
        let has_company = threads > 1 && !plan.args.members && entries.peek().is_some();
        let inputs = first.into_iter().chain(entries).map(|entry| {
            let len = entry.as_ref().ok().and_then(|target| target.len);
            (entry, len.filter(|&len| has_company && len <= SMALL_LEN))
        });
        let sharing = Sharing { threads, job_files: JOB_FILES, attempt };
        let ending = schedule::run(inputs, sharing, |entry, done| match self.take(entry, done) {
            Ok(()) if !self.is_answered() => ControlFlow::Continue(()),
            ending => ControlFlow::Break(ending),
        });
        ending.break_value().unwrap_or(Ok(()))
    }

    fn is_answered(&self) -> bool {
        self.has_selected && self.plan.report == Report::Nothing
    }

    /// Prints the output of a search beside others, or else searches `entry` alone.
    fn take(&mut self, entry: Found, shared: Option<(Done, Vec<u8>)>) -> io::Result<()> {
        let target = match entry {
            Ok(target) => target,
            Err((place, cause)) => return self.fail(&place, Error::Io(cause).into()),
        };
        let Some((done, bytes)) = shared else {
            let options = options(self.plan.threads, self.plan.memory_limit);
            if self.plan.args.members {
                return members::search(self, &target, &options);
            }
            let done = Printer::new(self.plan, &target, self.has_group, &mut self.out)
                .run(|printer| task::search(self.plan, &target, &options, printer));
            return self.conclude(&target.name, done);
        };
        if self.has_group && done.has_group {
            print::separate(self.plan, &mut self.out)?;
        }
        self.out.write_all(&bytes)?;
        self.conclude(&target.name, done)
    }

    fn conclude(&mut self, name: &Path, done: Done) -> io::Result<()> {
        self.out.flush()?;
        self.has_group |= done.has_group;
        let Outcome { selected, withheld, tail } = match done.result {
            Ok(outcome) => outcome,
            Err(failure) => return self.fail(name, failure),
        };
        self.has_selected |= selected > 0;
        self.has_group |= withheld;
        if withheld && self.plan.query.binary == Binary::Withhold {
            say(name, "binary file matches");
        }
        self.warn_of(name, tail, selected > 0);
        Ok(())
    }

    fn warn_of(&mut self, name: &Path, tail: Option<Tail>, has_selected: bool) {
        let bytes = match tail {
            None => return,
            Some(Tail::Unfinished(position)) => {
                self.has_trouble = true;
                return say(name, Error::Unfinished { position, is_cut: false });
            }
            Some(Tail::At(position)) => format!("the bytes from {position} on are no archive"),
            Some(Tail::After(format)) => format!("trailing bytes follow its {format} data"),
        };
        // They may be more data with a damaged start, so it is not known that nothing matches.
        self.has_trouble |= !has_selected;
        say(name, format!("{bytes}, and were not searched"));
    }

    fn fail(&mut self, name: &Path, failure: Failure) -> io::Result<()> {
        self.has_trouble = true;
        match failure {
            Failure::Output(error) => return Err(error),
            Failure::Input(error) if self.plan.args.no_messages && is_of_the_system(&error) => {}
            Failure::Input(error) => {
                let error: anyhow::Error = error.into();
                say(name, format!("{error}{}", reporting::way_out(&error)));
            }
            other => say(name, other),
        }
        Ok(())
    }
}

fn options(threads: usize, memory_limit: u64) -> Options {
    stream::reading_on(Options::new()).threads(threads).memory_limit(memory_limit)
}

fn say(file: &Path, message: impl std::fmt::Display) {
    reporting::say(format_args!("{}: {message}", name::shown(file)));
}

/// Whether `error` is that a file is missing or cannot be read, and says nothing of its content.
fn is_of_the_system(error: &Error) -> bool {
    let Error::Io(cause) = error else { return false };
    BadTar::within(error).is_none() && !cause.get_ref().is_some_and(|it| it.is::<ProgramFailure>())
}
