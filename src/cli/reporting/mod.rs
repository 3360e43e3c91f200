//! Messages on standard error, and the exit status.

mod message;
pub mod progress;

pub use message::say;

use std::process::ExitCode;

use bwz::Error;
use bwz::unstable::format::tar::BadTar;

use crate::cli::unpack::{self, ProgramFailure};
use progress::Progress;

/// An exit status, as bzip2 defines them. Of several, the highest wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    /// A problem with the usage or the environment.
    Environment = 1,
    /// Damaged data, or no archive.
    Damage = 2,
    Bug = 3,
}

impl Status {
    /// The status that `error` calls for.
    pub fn of(error: &anyhow::Error) -> Self {
        match error.downcast_ref::<Error>() {
            Some(
                Error::NotAnArchive { .. }
                | Error::Damaged { .. }
                | Error::Truncated { .. }
                | Error::Unfinished { .. }
                | Error::Unrepairable { .. }
                | Error::Unexplained { .. },
            ) => Self::Damage,
            Some(error) if BadTar::within(error).is_some() => Self::Damage,
            Some(error) if ProgramFailure::within(error).is_some_and(|it| it.is_damage) => {
                Self::Damage
            }
            Some(Error::VerifyFailed { .. }) => Self::Bug,
            None if error.is::<HasTail>() => Self::Damage,
            _ => Self::Environment,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// How much to say besides errors.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

/// Something to say about a file that was processed.
#[derive(Debug)]
pub enum Note {
    /// Part of the data could not be recovered.
    Loss(String),
    /// The work was done, but perhaps not all of it, for a cause other than damage.
    Shortfall(String),
    Warning(String),
    /// What `-v` shows.
    Detail(String),
}

impl Note {
    /// The warning for bytes that follow a `.bz2` archive from `position` on.
    pub fn ignored_tail(position: u64, consequence: &str) -> Self {
        Self::Warning(format!("trailing garbage from byte {position} on is ignored{consequence}"))
    }
}

/// The context of an error that `--recover` has met itself, and so is no way out of.
#[derive(Debug, thiserror::Error)]
#[error("nothing to recover")]
pub struct NothingToRecover;

/// The context of damage to an archive that shows parity.
#[derive(Debug, thiserror::Error)]
#[error("an archive with parity")]
pub struct HasParity;

/// Why an archive is not replaced by what it stands for.
#[derive(Debug, thiserror::Error)]
#[error("other data follows the compressed data, and would be lost")]
pub struct HasTail;

/// Prints what happens to each file, and keeps the highest status.
pub struct Reporter {
    verbosity: Verbosity,
    status: Status,
    /// The bar that messages must make way for.
    pub progress: Option<Progress>,
}

impl Reporter {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, status: Status::Success, progress: None }
    }

    pub fn status(&self) -> Status {
        self.status
    }

    /// Reports that the file shown as `name` has failed.
    pub fn error(&mut self, name: &str, error: &anyhow::Error) {
        self.status = self.status.max(Status::of(error));
        self.print(name, &format!("{error:#}{}", way_out(error)));
    }

    /// Reports how the file shown as `name` has ended: with notes, or with an error.
    pub fn conclude(&mut self, name: &str, result: anyhow::Result<Vec<Note>>) {
        match result {
            Ok(notes) => notes.iter().for_each(|note| self.note(name, note)),
            Err(error) => self.error(name, &error),
        }
    }

    pub fn note(&mut self, name: &str, note: &Note) {
        let (text, status, least) = match note {
            Note::Loss(text) => (text, Status::Damage, Verbosity::Quiet),
            Note::Shortfall(text) => (text, Status::Environment, Verbosity::Quiet),
            Note::Warning(text) => (text, Status::Success, Verbosity::Normal),
            Note::Detail(text) => (text, Status::Success, Verbosity::Verbose),
        };
        self.status = self.status.max(status);
        if self.verbosity >= least {
            self.print(name, text);
        }
    }

    fn print(&self, name: &str, text: &str) {
        let print = || say(format_args!("{name}: {text}"));
        match &self.progress {
            Some(progress) => progress.make_way(print),
            None => print(),
        }
    }
}

/// Reports an error that concerns the whole run, and returns its status.
pub fn fatal(error: &anyhow::Error) -> Status {
    say(format_args!("{error:#}"));
    Status::of(error)
}

/// What to add to the message for `error`, where there is a way out of it.
pub fn way_out(error: &anyhow::Error) -> &'static str {
    match error.downcast_ref::<Error>() {
        _ if error.is::<NothingToRecover>() => "",
        _ if error.is::<HasParity>() => "; `bwz --repair` may mend it",
        Some(Error::NotAnArchive { looks_like: None }) => {
            "; if it is one with a damaged start, try `bwz --recover`"
        }
        Some(Error::NotAnArchive { looks_like: Some(it) }) if unpack::for_format(it).is_some() => {
            "; `bwz --recompress` turns it into .bwz"
        }
        Some(
            Error::Damaged { .. }
            | Error::Truncated { .. }
            | Error::Unfinished { is_cut: true, .. }
            | Error::Unrepairable { .. },
        ) => "; `bwz --recover` saves what is still intact",
        Some(Error::Unexplained { .. }) => {
            "; -o or -c writes the repaired archive without them, and `bwz --recover` saves every intact block"
        }
        Some(Error::MemoryLimit { .. } | Error::OutOfMemory { .. }) => {
            "; allow more (--memory-limit, ulimit), or compress with smaller blocks (-b, or -1 for .bz2) or window (--long=SIZE)"
        }
        Some(Error::VerifyFailed { .. }) => "; this is a bug in bwz, or faulty memory",
        _ => "",
    }
}
