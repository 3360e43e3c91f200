//! From the names on a search's command line to its inputs, as they are needed.

use std::ffi::OsStr;
use std::io;
use std::iter;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::globs::Verdict;
use super::plan::Plan;
use crate::cli::os::{self, Metadata};

#[derive(Debug, Clone)]
pub struct Target {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub name: PathBuf,
    /// Whether its lines begin with that name.
    pub shows_name: bool,
    /// Its length, if it is a regular file with a path.
    pub len: Option<u64>,
}

impl Target {
    /// The name whose suffixes say how it is compressed. Standard input has an empty one.
    pub fn file_name(&self) -> &Path {
        self.path.as_deref().unwrap_or(Path::new(""))
    }
}

/// An input, or else a place in a folder that cannot be read.
pub type Found = Result<Target, (PathBuf, io::Error)>;

/// The inputs, in order. Those of a folder are in the order of their names.
pub fn of(plan: &Plan) -> Box<dyn Iterator<Item = Found> + '_> {
    match &plan.files[..] {
        [] if plan.args.recursive => Box::new(walk(Path::new("."), plan)),
        [] => named(Path::new("-"), plan),
        paths => Box::new(paths.iter().flat_map(|path| named(path, plan))),
    }
}

/// With `--members`, a file that is not included may yet be a tar whose members are.
fn is_skipped(name: &OsStr, is_folder: bool, plan: &Plan) -> bool {
    match plan.globs.judge(name.as_encoded_bytes()) {
        _ if is_folder => plan.globs.excludes_folder(name.as_encoded_bytes()),
        Verdict::Wanted => false,
        Verdict::NotIncluded => !plan.args.members,
        Verdict::Excluded => true,
    }
}

fn named<'a>(path: &Path, plan: &'a Plan) -> Box<dyn Iterator<Item = Found> + 'a> {
    let shows_name = plan.args.with_filename || (plan.files.len() > 1 && !plan.args.no_filename);
    let target: Target = if path.as_os_str() == "-" {
        let name: PathBuf = plan.args.label.clone().unwrap_or_else(|| "(standard input)".into());
        Target { path: None, name, shows_name, len: None }
    } else if is_skipped(path.as_os_str(), path.is_dir(), plan) && path.exists() {
        return Box::new(iter::empty());
    } else if plan.args.recursive && path.is_dir() {
        return Box::new(walk(path, plan));
    } else {
        let len = os::metadata(path).ok().filter(Metadata::is_file).map(|it| it.len());
        Target { path: Some(path.into()), name: path.into(), shows_name, len }
    };
    Box::new(iter::once(Ok(target)))
}

/// The regular files below `top`.
fn walk<'a>(top: &Path, plan: &'a Plan) -> impl Iterator<Item = Found> + use<'a> {
    let top = top.to_owned();
    let entries =
        WalkDir::new(&top).follow_links(plan.args.dereference_recursive).sort_by_file_name();
    let target = move |entry: DirEntry| Target {
        name: match entry.path().strip_prefix(".") {
            Ok(bare) if plan.files.is_empty() => bare.into(),
            _ => entry.path().into(),
        },
        shows_name: !plan.args.no_filename,
        len: entry.metadata().ok().map(|file| file.len()),
        path: Some(entry.into_path()),
    };
    let is_wanted = |it: &DirEntry| {
        it.depth() == 0 || !is_skipped(it.file_name(), it.file_type().is_dir(), plan)
    };
    entries.into_iter().filter_entry(is_wanted).filter_map(move |entry| match entry {
        Ok(entry) => entry.file_type().is_file().then(|| Ok(target(entry))),
        // A link that leads back up is no error: what it leads to is being searched.
        Err(error) => {
            let place = error.path().unwrap_or(&top).to_owned();
            error.into_io_error().map(|cause| Err((place, cause)))
        }
    })
}
