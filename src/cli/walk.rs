//! From the names on the command line to the list of inputs.

use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::report::Reporter;
use super::settings::Settings;
use super::{name, os, temporary};

/// One input.
#[derive(Debug, Clone)]
pub struct Item {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// Its length, if it is a regular file.
    pub len: Option<u64>,
}

impl Item {
    fn new(path: Option<PathBuf>, metadata: io::Result<Metadata>) -> Self {
        Self { path, len: metadata.ok().filter(Metadata::is_file).map(|file| file.len()) }
    }

    /// The name for messages.
    pub fn shown(&self) -> String {
        name::of_input(self.path.as_deref())
    }
}

/// Lists every input before any is touched, so that no output can turn up as an input.
pub fn gather(names: &[PathBuf], settings: &Settings, reporter: &mut Reporter) -> Vec<Item> {
    let stdin = || Item::new(None, os::duplicate(io::stdin()).and_then(|file| file.metadata()));
    let mut items: Vec<Item> = Vec::from_iter(names.is_empty().then(stdin));
    for path in names {
        if path.as_os_str() == "-" {
            items.push(stdin());
        } else if settings.recursive && fs::symlink_metadata(path).is_ok_and(|it| it.is_dir()) {
            walk(path, settings.mode.reads_archives(), &mut items, reporter);
        } else {
            items.push(Item::new(Some(path.clone()), fs::metadata(path)));
        }
    }
    items
}

/// Adds the regular files below `top` that are named like archives, or else those that are not.
fn walk(top: &Path, archives: bool, items: &mut Vec<Item>, reporter: &mut Reporter) {
    let mut folders: Vec<PathBuf> = vec![top.to_owned()];
    while let Some(folder) = folders.pop() {
        let mut entries: Vec<DirEntry> = fs::read_dir(&folder)
            .and_then(Iterator::collect)
            .map_err(|error| anyhow::Error::new(error).context("cannot read the folder"))
            .inspect_err(|error| reporter.error(&name::shown(&folder), error))
            .unwrap_or_default();
        entries.sort_by_cached_key(DirEntry::file_name);
        let first_subfolder: usize = folders.len();
        for entry in entries {
            let path: PathBuf = entry.path();
            match entry.metadata() {
                Ok(metadata) if metadata.is_dir() => folders.push(path),
                Ok(metadata) if !metadata.is_file() => {}
                _ if temporary::is_temporary(&entry.file_name()) => {}
                _ if name::format_of(&path).is_some() != archives => {}
                // A file that cannot be examined fails, with its cause, when it is opened.
                metadata => items.push(Item::new(Some(path), metadata)),
            }
        }
        folders[first_subfolder..].reverse();
    }
}
