//! `--grep --members`: prints the results for each member of a tar under a name of its own.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::PathBuf;

use bstr::ByteSlice;
use bwz::unstable::search::{self, Failure, MemberSink, Search, Tail};
use bwz::{Error, Options};

use super::globs::Verdict;
use super::print::Printer;
use super::targets::Target;
use super::{Run, say, task};
use crate::cli::files::catalog;
use crate::cli::text::name;

/// Searches the members of `target`. An error is one of the output.
pub fn search(run: &mut Run, target: &Target, options: &Options) -> io::Result<()> {
    let had_selected = std::mem::take(&mut run.has_selected);
    let mut members = Members { run, target, output: Ok(()) };
    let searched = read(&mut members, options);
    members.output?;
    match searched {
        Ok(tail) => run.warn_of(&target.name, tail, run.has_selected),
        Err(failure) => run.fail(&target.name, failure)?,
    }
    run.has_selected |= had_selected;
    Ok(())
}

fn read(members: &mut Members, options: &Options) -> Result<Option<Tail>, Failure> {
    let (plan, target) = (members.run.plan, members.target);
    let (file, metadata) = task::open(plan, target).map_err(Error::Io)?;
    if metadata.is_dir() {
        return Err(task::folder_failure());
    }
    let mut warn = |warning: String| say(&target.name, warning);
    let catalog = catalog::open(&file, &metadata, target.path.as_deref(), true, &mut warn)?;
    let input = (&mut *task::reader(file, &metadata) as &mut dyn Read, target.file_name());
    let wanted = |name: &[u8]| plan.globs.wants_member(name);
    search::search_members(input, catalog.as_ref(), &wanted, &plan.query, options, members)
}

struct Members<'a, 'b> {
    run: &'a mut Run<'b>,
    target: &'a Target,
    output: io::Result<()>,
}

impl MemberSink for Members<'_, '_> {
    fn take(&mut self, member: Option<&[u8]>, search: &mut Search) -> ControlFlow<()> {
        let Self { run, target, .. } = self;
        let plan = run.plan;
        let mut target = (*target).clone();
        if let Some(member) = member {
            let mut name = target.name.into_os_string();
            name.push(format!("{{{}}}", name::shown(&member.to_path_lossy())));
            (target.name, target.shows_name) = (PathBuf::from(name), !plan.args.no_filename);
        } else if target.path.is_some()
            && plan.globs.judge(target.name.as_os_str().as_encoded_bytes()) != Verdict::Wanted
        {
            return ControlFlow::Break(());
        }
        let done =
            Printer::new(plan, &target, run.has_group, &mut run.out).run(|sink| search(sink));
        self.output = run.conclude(&target.name, done);
        if self.output.is_err() || self.run.is_answered() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
