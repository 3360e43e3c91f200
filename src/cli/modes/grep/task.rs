//! Searches one input.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use bwz::Options;
use bwz::unstable::search::{self, Failure, Haystack, Outcome, Tail};

use super::plan::{Plan, Report};
use super::print::Printer;
use super::targets::Target;
use crate::cli::files::input;
use crate::cli::os::{self, Metadata};

/// What the searches of a run share.
pub struct Job {
    pub plan: Plan,
    /// Standard output, if it is a file that a search could read.
    pub output: Option<Metadata>,
}

/// How the search of one input has ended.
pub struct Done {
    pub result: Result<Outcome, Failure>,
    /// Whether a group of lines has been printed, by this search or one that it follows.
    pub has_group: bool,
}

impl Job {
    /// Searches `target`, and prints to `out`, where a group of lines may have come before.
    pub fn run(
        &self,
        target: &Target,
        options: &Options,
        follows_a_group: bool,
        out: &mut impl Write,
    ) -> Done {
        self.print(target, follows_a_group, out, |printer| self.search(target, options, printer))
    }

    /// The same for any `search` that goes by the name of `target`.
    pub fn print<W: Write>(
        &self,
        target: &Target,
        follows_a_group: bool,
        out: &mut W,
        search: impl FnOnce(&mut Printer<'_, W>) -> Result<Outcome, Failure>,
    ) -> Done {
        let name = target.name.as_os_str().as_encoded_bytes();
        let mut printer = Printer::new(&self.plan, name, target.shows_name, out);
        printer.follows_a_group = follows_a_group;
        let result = search(&mut printer).and_then(|outcome| {
            // Of an unfinished archive, it is not known that it has no such line.
            if !matches!(outcome.tail, Some(Tail::Unfinished(_)))
                || self.plan.report != (Report::Name { if_selected: false })
            {
                printer.conclude(outcome.selected).map_err(Failure::Output)?;
            }
            Ok(Outcome { withheld: outcome.withheld || printer.withheld, ..outcome })
        });
        Done { result, has_group: printer.follows_a_group }
    }

    fn search(
        &self,
        target: &Target,
        options: &Options,
        printer: &mut Printer<'_, impl Write>,
    ) -> Result<Outcome, Failure> {
        let (mut file, metadata) = self.open(target).map_err(bwz::Error::Io)?;
        if metadata.is_dir() {
            // To grep, a folder is an error and yet an input without lines.
            printer.conclude(0).map_err(Failure::Output)?;
            let error = io::Error::other("is a folder; use -r for the files in it");
            return Err(bwz::Error::Io(error).into());
        }
        let name = target.file_name();
        let query: &search::Query = &self.plan.query;
        if metadata.is_file() && file.stream_position().is_ok_and(|position| position == 0) {
            // Standard input is shared with other programs, to which it must look as if it were read.
            let _ = file.seek(SeekFrom::End(0));
            search::search(Haystack::File(file), name, query, options, printer)
        } else if let Some(mut feed) = input::feed(&file, &metadata) {
            search::search(Haystack::Stream(&mut feed), name, query, options, printer)
        } else {
            search::search(
                Haystack::Stream(&mut input::Blocking(file)),
                name,
                query,
                options,
                printer,
            )
        }
    }

    pub fn open(&self, target: &Target) -> io::Result<(File, Metadata)> {
        let file = target.path.as_ref().map_or_else(|| os::duplicate(io::stdin()), File::open)?;
        let metadata = os::examine(&file)?;
        // The search would find its own lines, without end.
        if self.plan.report == Report::Lines
            && self.plan.query.max_count > 1
            && self.output.as_ref().is_some_and(|output| os::is_same_file(output, &metadata))
        {
            return Err(io::Error::other("input file is also the output"));
        }
        Ok((file, metadata))
    }
}
