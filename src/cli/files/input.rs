//! Opening an input, and deleting it only if it is still what was read.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bwz::Error;
use bwz::unstable::base::Meter;
use bwz::unstable::format::FileAt;
use bwz::unstable::format::bwz::chain;
use bwz::unstable::stream::{Catalog, Feed};

use super::catalog;
use super::replay::Replay;
use super::sparse::HoleReader;
use crate::cli::arguments::settings::Settings;
use crate::cli::os::{self, Metadata};
use crate::cli::reporting::{HasParity, Note};

pub struct Input {
    file: File,
    /// Reads in the place of `file`, if there is one.
    feed: Option<Feed>,
    holes: Option<HoleReader>,
    /// Its first bytes, once they have been read.
    pub start: Vec<u8>,
    /// As it was before anything was read.
    pub metadata: Metadata,
    /// Present if the input is to be deleted.
    pub original: Option<Original>,
    /// The bytes read so far.
    pub count: u64,
    /// Where to count them too.
    pub meter: Option<Meter>,
}

impl Input {
    /// Opens `path`, or standard input, once, unless the rules for files forbid it.
    pub fn open(path: Option<&Path>, settings: &Settings) -> Result<Self> {
        let mut entry: Option<Metadata> = None;
        if let Some(path) = path.filter(|_| settings.delete_input) {
            // Before opening, since opening a FIFO waits for a writer.
            let found = entry.insert(os::symlink_metadata(path).context("cannot open")?);
            if !settings.force && !path.is_dir() {
                refuse_unless_plain(found)?;
            }
        }
        let file =
            path.map_or_else(|| os::duplicate(io::stdin()), File::open).context("cannot open")?;
        let metadata = os::examine(&file).context("cannot open")?;
        match (metadata.is_dir(), settings.recursive) {
            (true, false) => bail!("is a folder; use -r for the files in it, or tar to pack it"),
            (true, true) => bail!("is a link to a folder; to follow it, end its name with a slash"),
            (false, _) => {}
        }
        ensure!(
            !settings.mode.reads_archives() || settings.force || !file.is_terminal(),
            "compressed data is not read from a terminal; use -f to force it, or -h for help"
        );
        // A device's name is no copy of its data, so there is nothing to gain by deleting it.
        let deletable =
            |entry: &Metadata| entry.is_file() || entry.is_symlink() || os::is_pipe(entry);
        let original = path.zip(entry.filter(deletable)).map(|(path, entry)| Original {
            path: path.to_owned(),
            entry,
            content: metadata.clone(),
        });
        Ok(Self {
            file,
            feed: None,
            holes: None,
            start: Vec::new(),
            metadata,
            original,
            count: 0,
            meter: None,
        })
    }

    /// Has a pipe read by a thread of its own from now on, so that reading may stall but never blocks.
    pub fn read_apart(&mut self) {
        self.feed = feed(&self.file, &self.metadata);
    }

    /// Has the input end at the first signal that asks for that, once what has arrived is read.
    pub fn read_until_stopped(&mut self) -> io::Result<()> {
        let reader = UntilStopped { file: Blocking(self.file.try_clone()?), has_ended: false };
        self.feed = Some(Feed::start(reader)?);
        Ok(())
    }

    /// What is known of the archive at `path` without decoding it.
    pub fn catalog(
        &self,
        path: Option<&Path>,
        with_members: bool,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Catalog<FileAt>>, Error> {
        let mut warn = |warning| notes.push(Note::Warning(warning));
        catalog::open(&self.file, &self.metadata, path, with_members, &mut warn)
    }

    /// A way to read the input from its start, again and again. Of a pipe, only so much can be.
    pub fn passes(
        &mut self,
        replayed: usize,
    ) -> Result<impl FnMut() -> Result<Box<dyn Read>, Error> + use<>, Error> {
        let file =
            self.is_seekable().then(|| self.file.try_clone().map(FileAt::new)).transpose()?;
        let pipe: Box<dyn Read> = match feed(&self.file, &self.metadata) {
            Some(feed) => Box::new(feed),
            None => Box::new(Blocking(self.file.try_clone()?)),
        };
        let replay = Replay::new(pipe, replayed);
        Ok(move || {
            Ok(file
                .clone()
                .map_or_else(|| Box::new(replay.anew()) as Box<dyn Read>, |it| Box::new(it)))
        })
    }

    /// Passes over holes from now on, with no read. The input must not be sought in after that.
    pub fn skip_holes(&mut self) {
        self.holes = HoleReader::of(&self.metadata);
    }

    /// Adds to an `error` of damage that the input has parity, if its start or its end shows any.
    pub fn explain(&mut self, error: Error) -> anyhow::Error {
        /// Enough to hold a few frames of parity.
        const TAIL_LEN: u64 = 256 << 10;
        let mut ends_with_parity = || {
            let mut tail = Vec::new();
            self.file.seek(SeekFrom::Start(self.metadata.len().saturating_sub(TAIL_LEN))).ok()?;
            (&self.file).take(TAIL_LEN).read_to_end(&mut tail).ok()?;
            Some(chain::shows_parity(&tail))
        };
        let is_damage = matches!(
            error,
            Error::NotAnArchive { .. }
                | Error::Damaged { .. }
                | Error::Truncated { .. }
                | Error::Unfinished { is_cut: true, .. }
        );
        if is_damage
            && (chain::shows_parity(&self.start)
                || self.metadata.is_file() && ends_with_parity() == Some(true))
        {
            return anyhow::Error::new(error).context(HasParity);
        }
        error.into()
    }

    /// The model for an output's attributes, if the input is a regular file.
    pub fn attributes(&self) -> Option<os::Attributes<'_>> {
        let Self { file, metadata, .. } = self;
        metadata.is_file().then_some(os::Attributes { file, metadata })
    }

    /// Whether the input is a regular file that stands at its start.
    pub fn is_seekable(&mut self) -> bool {
        self.metadata.is_file() && self.file.stream_position().is_ok_and(|position| position == 0)
    }

    /// Whether the input is a regular file that has been written to since it was opened.
    pub fn has_changed(&self) -> bool {
        self.metadata.is_file()
            && os::examine(&self.file).is_ok_and(|now| !os::is_unchanged(&self.metadata, &now))
    }
}

/// A feed from `file`, if that may keep a reader waiting, and a thread can be had.
pub fn feed(file: &File, metadata: &Metadata) -> Option<Feed> {
    (!os::holds_data(metadata))
        .then(|| Feed::start(Blocking(file.try_clone()?)))
        .and_then(Result::ok)
}

/// Waits for a pipe even if it does not block.
pub struct Blocking(pub File);

impl Read for Blocking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        os::retrying(|| self.0.read(buffer))
    }
}

/// Ends with the first read after [`os::is_stopping`]. That takes all that a pipe of the usual size holds.
struct UntilStopped {
    file: Blocking,
    has_ended: bool,
}

impl Read for UntilStopped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        /// How long a signal may go unnoticed.
        const POLL_INTERVAL: Duration = Duration::from_millis(50);
        while !self.has_ended {
            self.has_ended = os::is_stopping();
            let patience = if self.has_ended { Duration::ZERO } else { POLL_INTERVAL };
            if os::await_input(&self.file.0, patience) {
                return self.file.read(buffer);
            }
        }
        Ok(0)
    }
}

fn refuse_unless_plain(entry: &Metadata) -> Result<()> {
    const WAY_OUT: &str = "use -k or -c to keep it, or -f to go ahead";
    ensure!(!entry.is_symlink(), "is a symbolic link; {WAY_OUT}");
    ensure!(entry.is_file(), "is not a regular file; {WAY_OUT}");
    ensure!(os::other_links(entry) == 0, "has other hard links; {WAY_OUT}");
    Ok(())
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match (&mut self.feed, &mut self.holes) {
            (Some(feed), _) => feed.read(buffer),
            (_, Some(holes)) => holes.read(&self.file, buffer),
            _ => os::retrying(|| self.file.read(buffer)),
        };
        let count =
            read.map_err(|error| io::Error::new(error.kind(), format!("cannot read: {error}")))?;
        if self.count == 0 {
            self.start = buffer[..count.min(64)].to_vec();
        }
        self.count += count as u64;
        if let Some(meter) = &self.meter {
            meter.add(count as u64);
        }
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// Reads an input on past bad sectors, as zeros. Any other failure counts as its end.
pub struct Persistent<'a> {
    input: &'a mut Input,
    /// The zeros still to give for a bad sector.
    zeros: u64,
    pub failure: Option<io::Error>,
    /// Whether a failure has ended it early.
    pub has_given_up: bool,
}

impl<'a> Persistent<'a> {
    /// A page: what a failed read of a file loses at the least.
    const SECTOR: u64 = 4096;

    pub fn new(input: &'a mut Input) -> Self {
        Self { input, zeros: 0, failure: None, has_given_up: false }
    }

    /// Moves to the next sector, and returns how far that is.
    fn skip_sector(&mut self) -> io::Result<u64> {
        let position = self.input.stream_position()?;
        let end = self.input.seek(SeekFrom::End(0))?;
        let next = (position + 1).next_multiple_of(Self::SECTOR).min(end).max(position);
        Ok(self.input.seek(SeekFrom::Start(next))? - position)
    }
}

impl Read for Persistent<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.zeros == 0 {
            match self.input.read(buffer) {
                Err(error) if error.kind() != io::ErrorKind::Interrupted => {
                    self.failure.get_or_insert(error);
                    self.zeros = self.skip_sector().unwrap_or(0);
                    self.has_given_up |= self.zeros == 0;
                }
                outcome => return outcome,
            }
        }
        let count = io::repeat(0).take(self.zeros).read(buffer)?;
        self.zeros -= count as u64;
        Ok(count)
    }
}

/// An input that is to be deleted, as it was when it was opened.
pub struct Original {
    pub path: PathBuf,
    /// What the name stood for, which may be a link.
    entry: Metadata,
    /// What was read.
    content: Metadata,
}

impl Original {
    /// Fails if the input has been written to or replaced since it was opened.
    pub fn check(&self) -> Result<()> {
        let entry = os::symlink_metadata(&self.path).context("cannot find it again")?;
        let same_name = os::is_same_file(&self.entry, &entry);
        let content = if entry.is_symlink() {
            // Its target may have been an input too, and be gone. The link holds no data.
            os::metadata(&self.path).unwrap_or_else(|_| self.content.clone())
        } else {
            entry
        };
        ensure!(
            same_name && (!self.content.is_file() || os::is_unchanged(&self.content, &content)),
            "changed while it was being read, so it is kept; try again once it is at rest"
        );
        Ok(())
    }

    /// Deletes the input, if it passes [`Self::check`].
    pub fn delete(self) -> Result<()> {
        self.check()?;
        fs::remove_file(&self.path).context("the output is complete, but cannot delete the input")
    }
}
