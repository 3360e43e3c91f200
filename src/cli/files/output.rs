//! Opening an output, under the rules that keep older files safe.

use std::ffi::OsStr;
use std::fs::{File, FileTimes};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::shared::{SharedFile, cannot_write};
use super::sparse::HoleWriter;
use super::temporary::Temporary;
use crate::cli::arguments::settings::{Destination, Settings};
use crate::cli::os::{self, Metadata};
use crate::cli::reporting::Status;
use crate::cli::text::name;

pub struct Output {
    target: Target,
    shown: String,
    holes: Option<HoleWriter>,
    /// Once workers write the bytes, those that come here are only counted.
    shared: Option<Arc<SharedFile>>,
    /// The bytes written so far.
    pub count: u64,
    /// Whether the bytes are bound for standard output.
    pub is_stdout: bool,
}

enum Target {
    Nowhere,
    /// Held back until it is this input's turn on standard output.
    Memory(Vec<u8>),
    /// Standard output, a device or a FIFO: written as it is.
    Direct(File),
    Staged(Staged),
}

impl Target {
    fn file(&self) -> Option<&File> {
        match self {
            Self::Direct(file) | Self::Staged(Staged { file, .. }) => Some(file),
            Self::Nowhere | Self::Memory(_) => None,
        }
    }
}

/// A regular file, under a temporary name until it is whole.
pub struct Staged {
    pub file: File,
    /// `None` once it has its own name, as a live log has from the start.
    pub temporary: Option<Temporary>,
    /// The name that it is to get.
    pub path: PathBuf,
    /// Whether an older file has that name, and may be replaced.
    pub replaces: bool,
}

/// Gives a file the name `path`, if it has a `temporary` one.
pub fn give_name(temporary: Option<Temporary>, path: &Path, replaces: bool) -> Result<()> {
    temporary.map_or(Ok(()), |it| it.rename(path, replaces)).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => taken_meanwhile(path),
        _ => anyhow!(error).context(format!("cannot create {}", name::shown(path))),
    })
}

/// Even `-f` replaces only what was there before the run.
pub fn taken_meanwhile(path: &Path) -> anyhow::Error {
    anyhow!(
        "the output {} already exists, made during this run; use -o to name another",
        name::shown(path)
    )
}

/// What is left to do about an output once all is written.
pub enum Written {
    Done,
    /// To be written to standard output.
    Held(Vec<u8>),
    /// To be given its name.
    Staged(Staged),
}

/// The most that is held back for one input.
const MAX_HELD: usize = 4 << 20;

impl Output {
    fn new(target: Target, shown: impl Into<String>) -> Self {
        Self { target, shown: shown.into(), holes: None, shared: None, count: 0, is_stdout: false }
    }

    /// An output that only counts.
    pub fn nowhere() -> Self {
        Self::new(Target::Nowhere, "")
    }

    /// Standard output, for text.
    pub fn stdout() -> Result<Self> {
        let file = os::duplicate(io::stdout()).context("cannot open standard output")?;
        Ok(Self { is_stdout: true, ..Self::new(Target::Direct(file), "standard output") })
    }

    /// Standard output, for what is made of `input`.
    pub fn stdout_for(input: &Metadata, settings: &Settings) -> Result<Self> {
        Self::stdout()?.unless_harmful(input, settings)
    }

    /// Keeps what is written in memory instead.
    pub fn held(self) -> Self {
        Self { target: Target::Memory(Vec::new()), ..self }
    }

    /// The file `path`, for what is made of `input`.
    pub fn file(path: &Path, input: &Metadata, settings: &Settings) -> Result<Self> {
        let shown = name::shown(path);
        let cannot_create = || format!("cannot create {shown}");
        let replaces = match os::symlink_metadata(path) {
            Ok(_) => true,
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            Err(error) => return Err(error).with_context(cannot_create),
        };
        if replaces && let Ok(older) = os::metadata(path) {
            ensure!(!older.is_dir(), "the output {shown} is a folder");
            if matches!(settings.destination, Destination::File(_))
                && (!older.is_file() || names_a_descriptor(path))
            {
                let file = File::options()
                    .write(true)
                    .append(older.is_file())
                    .open(path)
                    .with_context(|| format!("cannot open {shown}"))?;
                return Self::new(Target::Direct(file), shown).unless_harmful(input, settings);
            }
            ensure!(!os::is_same_file(input, &older), "the output {shown} is the input itself");
            ensure!(
                older.is_file(),
                "the output {shown} is not a regular file; use -o to write to it"
            );
        }
        ensure!(
            !replaces || settings.force,
            "the output {shown} already exists; use -f to replace it"
        );
        Self::staged(path, replaces)
    }

    /// A temporary file that is to get the name `path`.
    pub fn staged(path: &Path, replaces: bool) -> Result<Self> {
        let shown = name::shown(path);
        let (file, temporary) = Temporary::create(name::folder(path))
            .with_context(|| format!("cannot create {shown}"))?;
        let staged = Staged { file, temporary: Some(temporary), path: path.to_owned(), replaces };
        Ok(Self::new(Target::Staged(staged), shown))
    }

    /// Gives a new file its own name now, so that others can read it, and so that it is kept whatever happens.
    pub fn publish(&mut self) -> Result<()> {
        let Target::Staged(staged) = &mut self.target else { return Ok(()) };
        give_name(staged.temporary.take(), &staged.path, std::mem::take(&mut staged.replaces))
    }

    /// Whether it is to take the place of an older file.
    pub fn replaces(&self) -> bool {
        matches!(self.target, Target::Staged(Staged { replaces: true, .. }))
    }

    /// Writes runs of zeros as holes from now on, if the output can have any.
    pub fn allow_holes(&mut self) {
        self.holes = self.target.file().and_then(HoleWriter::of);
    }

    /// Leaves the writing to those who get the result, if this is a temporary file and still empty.
    pub fn share(&mut self) -> Option<Arc<SharedFile>> {
        let Target::Staged(Staged { file, temporary: Some(_), .. }) = &self.target else {
            return None;
        };
        let file = file.try_clone().ok().filter(os::writes_in_place)?;
        let (shown, is_sparse) = (self.shown.clone(), self.holes.take().is_some());
        Some(Arc::clone(self.shared.insert(Arc::new(SharedFile { file, shown, is_sparse }))))
    }

    /// Gives the output its full length, if it ends in a hole.
    pub fn end_holes(&mut self) -> io::Result<()> {
        if let Some(shared) = self.shared.take() {
            return shared.finish(self.count);
        }
        let Some((mut holes, file)) = self.holes.take().zip(self.target.file()) else {
            return Ok(());
        };
        holes.finish(file).map_err(|error| cannot_write(&self.shown, &error))
    }

    fn unless_harmful(self, input: &Metadata, settings: &Settings) -> Result<Self> {
        let Target::Direct(file) = &self.target else { return Ok(self) };
        if settings.mode.writes_archives() && !settings.force && file.is_terminal() {
            bail!(
                "compressed data is not written to a terminal; use -f to force it, or -h for help"
            );
        }
        if os::holds_data(input) && os::is_same_file(input, &os::examine(file)?) {
            bail!("{} is the input itself", self.shown);
        }
        Ok(self)
    }

    /// Gives a new file the attributes of `model`, or without one the usual access. Returns a
    /// warning for each that it cannot take.
    pub fn copy_attributes(&self, model: Option<os::Attributes>) -> Vec<String> {
        let mut warnings = Vec::new();
        let Target::Staged(Staged { file, path, temporary, .. }) = &self.target else {
            return warnings;
        };
        let Some(model) = model else {
            // Once it has its name, its owner may have set another mode.
            if temporary.is_some() {
                os::set_default_access(file, name::folder(path));
            }
            return warnings;
        };
        let mut lose = |what: &OsStr, error: io::Error| {
            warnings
                .push(format!("cannot give the output {}: {error}", name::shown(what.as_ref())));
        };
        if let Err(error) = copy_times(model.metadata, file) {
            lose("its times".as_ref(), error);
        }
        model.copy_to(file, &mut lose);
        warnings
    }

    pub fn finish(self) -> Result<Written> {
        Ok(match self.target {
            Target::Nowhere => Written::Done,
            Target::Memory(bytes) => Written::Held(bytes),
            Target::Direct(file) => {
                os::close(file).with_context(|| format!("cannot write {}", self.shown))?;
                Written::Done
            }
            Target::Staged(staged) => Written::Staged(staged),
        })
    }
}

fn copy_times(model: &Metadata, file: &File) -> io::Result<()> {
    file.set_times(FileTimes::new().set_accessed(model.accessed()?).set_modified(model.modified()?))
}

/// Such a name is a link to a file that the shell has opened, and replacing it would do harm.
fn names_a_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|it| path.starts_with(it))
}

pub fn print(bytes: &[u8]) -> Result<()> {
    print_data(bytes, false)
}

pub fn print_data(bytes: &[u8], sparse: bool) -> Result<()> {
    let mut stdout = Output::stdout()?;
    if sparse {
        stdout.allow_holes();
    }
    stdout.write_all(bytes)?;
    stdout.end_holes()?;
    stdout.finish().map(drop)
}

/// Prints what clap has to say: help, the version, or a mistake in the usage.
pub fn print_usage(usage: &clap::Error) -> Result<Status> {
    if usage.use_stderr() {
        // If standard error is gone, the status is all that is left to tell.
        let _ = usage.print();
        return Ok(Status::Environment);
    }
    print(usage.render().to_string().as_bytes()).map(|()| Status::Success)
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.target {
            _ if self.shared.is_some() => Ok(bytes.len()),
            Target::Nowhere => Ok(bytes.len()),
            Target::Memory(held) => {
                if held.len() + bytes.len() > MAX_HELD || held.try_reserve(bytes.len()).is_err() {
                    return Err(io::Error::other("too much output to hold back"));
                }
                held.write(bytes)
            }
            Target::Direct(file) | Target::Staged(Staged { file, .. }) => match &mut self.holes {
                Some(holes) => holes.write(file, bytes),
                None => os::retrying(|| file.write(bytes)),
            },
        };
        let count = written.map_err(|error| cannot_write(&self.shown, &error))?;
        self.count += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
