//! Temporary files that neither a failure nor a signal leaves behind.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::TempPath;

use crate::cli::os;

/// The name owes nothing to the output's, which may be as long as a name can be.
const PREFIX: &str = ".bwz-";
const SUFFIX: &str = ".tmp";

/// Every temporary file in existence.
static LIVE: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn live() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every temporary file. No other can be created while the result is held.
pub fn remove_all() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    let live = live();
    for path in live.iter() {
        // The process is ending, and can do no more about a file that will not go.
        let _ = fs::remove_file(path);
    }
    live
}

/// Sees to it that a signal deletes every temporary file before it ends the process.
pub fn watch_signals() {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| os::on_ending_signal(remove_all));
}

/// Whether `name` is that of a temporary file, perhaps of another run.
pub fn is_temporary(name: &OsStr) -> bool {
    name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX))
}

/// The name of a private file, which is deleted unless it is given a lasting one.
pub struct Temporary {
    // Dropped in this order, so that the file is never unlisted while it exists.
    path: TempPath,
    _listing: Listed,
}

struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        live().remove(&self.0);
    }
}

impl Temporary {
    /// Creates a file in `folder` that only its owner can read.
    pub fn create(folder: &Path) -> io::Result<(File, Self)> {
        watch_signals();
        let mut live = live();
        let (file, path) = tempfile::Builder::new()
            .prefix(PREFIX)
            .suffix(SUFFIX)
            .make_in(folder, os::create_private)?
            .into_parts();
        live.insert(path.to_path_buf());
        Ok((file, Self { _listing: Listed(path.to_path_buf()), path }))
    }

    /// Renames the file to `name`, which fails if that is taken, unless `replace`.
    pub fn rename(mut self, name: &Path, replace: bool) -> io::Result<()> {
        // Ctrl-C also ends the program that feeds ours, and its end would pass for the input's.
        os::yield_to_ending_signal();
        if replace {
            return self.path.persist(name).map_err(|failure| failure.error);
        }
        match os::rename_exclusive(&self.path, name) {
            Ok(()) => {
                self.path.disable_cleanup(true);
                Ok(())
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(error),
            Err(_) => rename_by_placeholder(self.path, name),
        }
    }
}

/// For a file system that has no exclusive rename: an empty file claims the name, and is then
/// replaced. A hard link would do where there are any, but FUSE goes on counting it for a while.
fn rename_by_placeholder(temporary: TempPath, name: &Path) -> io::Result<()> {
    let _no_signal_between_the_steps = live();
    drop(os::create_private(name)?);
    let Err(failure) = temporary.persist(name) else { return Ok(()) };
    fs::remove_file(name)?;
    match failure.error.kind() {
        // Some servers refuse to rename onto any file, and so guard the name themselves.
        io::ErrorKind::AlreadyExists | io::ErrorKind::PermissionDenied => {
            failure.path.persist(name).map_err(|failure| failure.error)
        }
        _ => Err(failure.error),
    }
}
