//! The command line: arguments, files, signals, progress and reports.
//!
//! Imports point down this list: `modes`, `files`, `arguments`, `reporting`, `unpack`, `text`, `os`.

mod arguments;
mod files;
mod modes;
mod os;
mod reporting;
mod text;
mod unpack;

use std::ffi::OsString;
use std::panic;
use std::process::ExitCode;

use arguments::bzip2;
use arguments::flags::Args;
use arguments::persona::{Persona, Role};
use arguments::settings::{Mode, Settings};
use files::{output, temporary, walk};
use modes::{convert, grep, lab, list, manual, members};
use reporting::{Reporter, Status};

pub fn main() -> ExitCode {
    os::prepare_process();
    panic::set_hook(Box::new(|panic| {
        reporting::say(format_args!("internal error, which is a bug in bwz: {panic}"));
    }));
    let exit_code = || run().unwrap_or_else(|error| reporting::fatal(&error).into());
    panic::catch_unwind(exit_code).unwrap_or_else(|_| {
        drop(temporary::remove_all());
        Status::Bug.into()
    })
}

fn run() -> anyhow::Result<ExitCode> {
    let mut words = std::env::args_os().peekable();
    let persona = Persona::of(words.next().as_ref())?;
    let has_grep_flag = words.next_if(|word| word == "--grep").is_some();
    let mut words: Vec<OsString> = words.collect();
    if let Role::Grep(syntax) = persona.role {
        words.splice(..0, syntax.map(OsString::from));
        return Ok(grep::main(&words, persona.is_bzip2()));
    } else if has_grep_flag {
        return Ok(grep::main(&words, false));
    }
    let parsed =
        if persona.is_bzip2() { bzip2::parse(words, persona.family) } else { Args::parse(words) };
    let status = match parsed {
        Ok(args) => run_with(args, persona)?,
        Err(usage) => output::print_usage(&usage)?,
    };
    Ok(status.into())
}

fn run_with(args: Args, persona: Persona) -> anyhow::Result<Status> {
    if let Some(shell) = args.completions {
        return manual::print_completions(shell);
    }
    if args.brief_help {
        return output::print(arguments::help::BRIEF.as_bytes()).map(|()| Status::Success);
    }
    if let Some(program) = &args.man {
        return manual::print_man_page(program);
    }
    let settings = Settings::new(&args, persona)?;
    let mut reporter = Reporter::new(settings.verbosity);
    arguments::mistakes::warn(&args, &settings, &mut reporter);
    let items = walk::gather(&args.files, &settings, &mut reporter);
    match settings.mode {
        Mode::List => list::run(&items, &settings, &mut reporter)?,
        Mode::Members => members::list(&items, &settings, &mut reporter)?,
        Mode::Analyze => lab::analyze::run(&items, &settings, &mut reporter)?,
        Mode::Compare(ref methods) => lab::compare::run(methods, &items, &settings, &mut reporter)?,
        Mode::Convert(ref conversion) => {
            convert::run(conversion.clone(), items, settings, &mut reporter)
        }
    }
    Ok(reporter.status())
}
