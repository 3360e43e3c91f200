//! From the names on the command line to the list of inputs.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use bwz::Format;
use bwz::unstable::format::foreign;
use walkdir::{DirEntry, WalkDir};

use super::{naming, temporary};
use crate::cli::arguments::settings::{Conversion::*, Destination, Mode::Convert, Settings};
use crate::cli::os::{self, Metadata};
use crate::cli::reporting::Reporter;
use crate::cli::text::name;
use crate::cli::unpack;

#[derive(Debug, Clone)]
pub struct Item {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    /// Its path from the folder in which a walk began, or else its last name.
    pub below: PathBuf,
    /// Its length, if it is a regular file.
    pub len: Option<u64>,
}

impl Item {
    fn new(path: Option<PathBuf>, metadata: io::Result<Metadata>) -> Self {
        let below = path.as_deref().and_then(Path::file_name).unwrap_or_default().into();
        Self { path, below, len: metadata.ok().filter(Metadata::is_file).map(|file| file.len()) }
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
            walk(path, settings, &mut items, reporter);
        } else {
            items.push(Item::new(Some(path.clone()), os::metadata(path)));
        }
    }
    if matches!(settings.destination, Destination::Folder(_)) {
        refuse_rivals(&mut items, settings, reporter);
    }
    items
}

/// Drops each input whose output would be that of an earlier one.
fn refuse_rivals(items: &mut Vec<Item>, settings: &Settings, reporter: &mut Reporter) {
    let mut owners: HashMap<PathBuf, String> = HashMap::new();
    items.retain(|item| {
        let (Ok(output) | Err(output)) = naming::output_of(&item.below, settings);
        let Some(owner) = owners.get(&output) else {
            return owners.insert(output, item.shown()).is_none();
        };
        let error = anyhow!("its output {} would be that of {owner} too", name::shown(&output));
        reporter.error(&item.shown(), &error);
        false
    });
}

/// Whether a file that a walk finds is named as the inputs of the mode are.
fn is_taken(path: &Path, settings: &Settings) -> bool {
    match (name::format_of(path), &settings.mode) {
        (Some(format), Convert(Recompress)) => format != settings.format,
        (None, Convert(Recompress)) => {
            foreign::format_of(path).and_then(unpack::for_format).is_some()
        }
        (Some(format), Convert(Index)) => format == Format::Bz2,
        (Some(_), mode) => mode.reads_archives(),
        (None, mode) => {
            !mode.reads_archives() && path.extension() != Some(name::INDEX_SUFFIX.as_ref())
        }
    }
}

/// Adds the regular files below `top` that the mode takes.
fn walk(top: &Path, settings: &Settings, items: &mut Vec<Item>, reporter: &mut Reporter) {
    let order = |entry: &DirEntry| (entry.file_type().is_dir(), entry.file_name().to_owned());
    for entry in WalkDir::new(top).sort_by_key(order) {
        match entry {
            Ok(entry)
                if !entry.file_type().is_file() || temporary::is_temporary(entry.file_name()) => {}
            Ok(entry) if !is_taken(entry.path(), settings) => {}
            // A file that cannot be examined fails, with its cause, when it is opened.
            Ok(entry) => {
                let item = Item::new(Some(entry.path().into()), os::metadata(entry.path()));
                let below = entry.path().strip_prefix(top).unwrap_or(&item.below).into();
                items.push(Item { below, ..item });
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
