//! Searches one input.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use bwz::unstable::search::{self, Failure, Haystack, Outcome};
use bwz::{Error, Options};

use super::plan::Plan;
use super::print::Printer;
use super::targets::Target;
use crate::cli::files::input;
use crate::cli::os::{self, Metadata};

pub fn search(
    plan: &Plan,
    target: &Target,
    options: &Options,
    printer: &mut Printer<'_, impl Write>,
) -> Result<Outcome, Failure> {
    let (mut file, metadata) = open(plan, target).map_err(Error::Io)?;
    if metadata.is_dir() {
        // To grep, a folder is an error and yet an input without lines.
        printer.conclude(0).map_err(Failure::Output)?;
        return Err(folder_failure());
    }
    let haystack = if metadata.is_file() && file.stream_position().is_ok_and(|at| at == 0) {
        // Standard input is shared with other programs, to which it must look as if it were read.
        let _ = file.seek(SeekFrom::End(0));
        Haystack::File(file)
    } else {
        Haystack::Stream(&mut *reader(file, &metadata))
    };
    search::search(haystack, target.file_name(), &plan.query, options, printer)
}

pub fn open(plan: &Plan, target: &Target) -> io::Result<(File, Metadata)> {
    let file = target.path.as_ref().map_or_else(|| os::duplicate(io::stdin()), File::open)?;
    let metadata = os::examine(&file)?;
    if plan.output.as_ref().is_some_and(|output| os::is_same_file(output, &metadata)) {
        return Err(io::Error::other("input file is also the output"));
    }
    Ok((file, metadata))
}

/// Reads `file` from where it stands: by a thread of its own, if it may keep a reader waiting.
pub fn reader(file: File, metadata: &Metadata) -> Box<dyn Read> {
    match input::feed(&file, metadata) {
        Some(feed) => Box::new(feed),
        None => Box::new(input::Blocking(file)),
    }
}

pub fn folder_failure() -> Failure {
    Error::Io(io::Error::other("is a folder; use -r for the files in it")).into()
}
