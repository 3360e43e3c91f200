//! From the names on the command line to the list of inputs.

use std::io;
use std::path::{Path, PathBuf};

use bwz::Format;
use walkdir::{DirEntry, WalkDir};

use super::temporary;
use crate::cli::arguments::settings::{Conversion::*, Mode, Mode::Convert, Settings};
use crate::cli::os::{self, Metadata};
use crate::cli::reporting::Reporter;
use crate::cli::text::name;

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

    pub fn json_name(&self) -> String {
        self.path.as_deref().map_or("-".into(), name::as_text)
    }

    pub fn shown(&self) -> String {
        name::of_input(self.path.as_deref())
    }
}

/// Lists every input before any is touched, so that no output can turn up as an input.
pub fn gather(names: &[PathBuf], settings: &Settings, reporter: &mut Reporter) -> Vec<Item> {
    let stdin = || Item::new(None, os::duplicate(io::stdin()).and_then(|file| os::examine(&file)));
    let mut items = Vec::from_iter(names.is_empty().then(stdin));
    for path in names {
        if path.as_os_str() == "-" {
            items.push(stdin());
        } else if settings.recursive && os::symlink_metadata(path).is_ok_and(|it| it.is_dir()) {
            walk(path, &settings.mode, &mut items, reporter);
        } else {
            items.push(Item::new(Some(path.clone()), os::metadata(path)));
        }
    }
    items
}

/// Whether a file that a walk finds is named as the inputs of `mode` are.
fn is_taken(path: &Path, mode: &Mode) -> bool {
    match name::format_of(path) {
        Some(format) => mode.reads_archives() && (*mode != Convert(Index) || format == Format::Bz2),
        None => !mode.reads_archives() && path.extension() != Some(name::INDEX_SUFFIX.as_ref()),
    }
}

/// Adds the regular files below `top` that `mode` takes.
fn walk(top: &Path, mode: &Mode, items: &mut Vec<Item>, reporter: &mut Reporter) {
    let order = |entry: &DirEntry| (entry.file_type().is_dir(), entry.file_name().to_owned());
    for entry in WalkDir::new(top).sort_by_key(order) {
        match entry {
            Ok(entry)
                if !entry.file_type().is_file() || temporary::is_temporary(entry.file_name()) => {}
            Ok(entry) if !is_taken(entry.path(), mode) => {}
            // A file that cannot be examined fails, with its cause, when it is opened.
            Ok(entry) => {
                items.push(Item::new(Some(entry.path().into()), os::metadata(entry.path())))
            }
            Err(error) => {
                let place = name::shown(error.path().unwrap_or(top));
                let cause = error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into());
                reporter
                    .error(&place, &anyhow::Error::new(cause).context("cannot read the folder"));
            }
        }
    }
}
