//! Makes finished outputs final, in the one order that a crash cannot turn into a loss:
//!
//! 1. flush each output's bytes, and close it;
//! 2. give it its name;
//! 3. flush its folder;
//! 4. delete its input.
//!
//! Flushes are slow, so small files take each step together.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{io, mem};

use anyhow::{Context, Result, ensure};

use super::input::Original;
use super::output::{Staged, give_name, taken_meanwhile};
use crate::cli::os::{self, Identity, Metadata};
use crate::cli::reporting::{Note, Reporter};
use crate::cli::text::name;

/// From this many files on, one flush of their file system is cheaper than one of each.
const SYNC_TOGETHER: usize = 16;
/// A batch ends at this age, which bounds the work that an interrupt undoes, and the disk space
/// that inputs and outputs take side by side.
const MAX_AGE: Duration = Duration::from_secs(1);

/// A whole output that awaits its name.
pub struct Pending {
    pub output: Staged,
    /// The input to delete afterwards.
    pub original: Option<Original>,
}

impl Pending {
    /// Whether making it final destroys another copy of any data, and so calls for a flush.
    pub fn destroys(&self) -> bool {
        self.original.is_some() || self.output.replaces
    }

    /// Takes steps 1 and 2, with or without the flush.
    pub fn place(self, sync: bool) -> Result<Placed> {
        let Self { output: Staged { file, temporary, path, replaces }, original } = self;
        let cannot_write = || format!("cannot write {}", name::shown(&path));
        if sync {
            os::sync(&file).with_context(cannot_write)?;
        }
        os::close(file).with_context(cannot_write)?;
        original.as_ref().map(Original::check).transpose()?;
        give_name(temporary, &path, replaces)?;
        // Only now, since on some file systems a rename changes the inode number.
        let metadata = os::symlink_metadata(&path).with_context(cannot_write)?;
        // An output that has taken its input's name has deleted it.
        Ok(Placed { original: original.filter(|it| it.path != path), path, metadata })
    }
}

/// An output under its own name.
pub struct Placed {
    path: PathBuf,
    metadata: Metadata,
    original: Option<Original>,
}

impl Placed {
    /// Takes steps 3, by way of `sync_folder`, and 4.
    fn delete_input(self, mut sync_folder: impl FnMut(&Path) -> io::Result<()>) -> Result<()> {
        let Some(original) = self.original else { return Ok(()) };
        sync_folder(name::folder(&self.path))
            .context("the input is kept, since bwz cannot flush the output's folder")?;
        ensure!(
            os::symlink_metadata(&self.path).is_ok_and(|now| is_still(&self.metadata, &now)),
            "the output {} has been replaced already, so the input is kept",
            name::shown(&self.path)
        );
        original.delete()
    }
}

/// Whether `now` describes the `output`. FAT and FUSE may number it anew once it leaves the cache.
fn is_still(output: &Metadata, now: &Metadata) -> bool {
    let content = |file: &Metadata| (file.is_file(), file.len(), file.modified().ok());
    os::is_same_file(output, now) || content(output) == content(now)
}

/// How to speak of a file in a batch.
pub struct Notice {
    /// The input's name, for messages.
    pub shown: String,
    /// What to say once it is final.
    pub notes: Vec<Note>,
}

/// Outputs that will be made final together.
pub struct CommitBatch {
    files: Vec<(Notice, Pending)>,
    capacity: usize,
    sync: bool,
    begun: Instant,
    /// The outputs so far. Each may by now be the only copy of its data.
    made: HashSet<Identity>,
    /// Their paths, for file systems whose inode numbers do not last.
    paths: HashSet<PathBuf>,
}

impl CommitBatch {
    /// A batch of up to `capacity` files, each of which stays open until it is committed.
    pub fn new(capacity: usize, sync: bool) -> Self {
        let (made, paths) = Default::default();
        Self { files: Vec::new(), capacity, sync, begun: Instant::now(), made, paths }
    }

    /// Adds an output, and commits the batch if that is due.
    pub fn push(&mut self, notice: Notice, pending: Pending, reporter: &mut Reporter) {
        if self.files.is_empty() {
            self.begun = Instant::now();
        }
        self.files.push((notice, pending));
        if !self.sync || self.files.len() >= self.capacity || self.begun.elapsed() > MAX_AGE {
            self.commit(reporter);
        }
    }

    /// Makes every output final. One that fails keeps its input, and holds up no other.
    pub fn commit(&mut self, reporter: &mut Reporter) {
        let together = self.files.len() >= SYNC_TOGETHER;
        let mut systems: HashMap<u64, bool> = HashMap::new();
        let mut placed: Vec<(Notice, Result<Placed>)> = Vec::new();
        for (notice, pending) in mem::take(&mut self.files) {
            // If the file system's flush fails, each file's own finds out which is to blame.
            let file: &fs::File = &pending.output.file;
            let flushed = together
                && os::examine(file).is_ok_and(|metadata| {
                    *systems
                        .entry(os::file_system(&metadata))
                        .or_insert_with(|| os::sync_file_system(file))
                });
            placed.push((notice, self.place(pending, flushed)));
        }

        // A second flush can succeed where the first lost data, so a failure is remembered too.
        let mut folders: HashMap<PathBuf, Result<(), String>> = HashMap::new();
        let mut sync_once = |folder: &Path| -> io::Result<()> {
            let sync = || os::sync_folder(folder).map_err(|error| error.to_string());
            if self.sync {
                folders
                    .entry(folder.to_owned())
                    .or_insert_with(sync)
                    .clone()
                    .map_err(io::Error::other)
            } else {
                Ok(())
            }
        };
        for (notice, placed) in placed {
            let result = placed.and_then(|placed| placed.delete_input(&mut sync_once));
            reporter.conclude(&notice.shown, result.map(|()| notice.notes));
        }
    }

    /// With `flushed`, the output's whole file system has been.
    fn place(&mut self, pending: Pending, flushed: bool) -> Result<Placed> {
        let Staged { file, path, replaces, .. } = &pending.output;
        let is_ours = |older: Metadata| {
            self.made.contains(&os::identity(&older)) || self.paths.contains(path)
        };
        if *replaces && os::symlink_metadata(path).is_ok_and(is_ours) {
            return Err(taken_meanwhile(path));
        }
        let cannot_write = || format!("cannot write {}", name::shown(path));
        let flushed = flushed && os::confirm_written(file).with_context(cannot_write)?;
        let placed = pending.place(self.sync && !flushed)?;
        self.made.insert(os::identity(&placed.metadata));
        self.paths.insert(placed.path.clone());
        Ok(placed)
    }
}
