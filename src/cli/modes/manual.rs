//! The manual pages and completion scripts.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use super::grep;
use crate::cli::arguments::{flags::Args, help::TOPICS};
use crate::cli::files::output;
use crate::cli::reporting::Status;

/// The line of a page's prose that stands for its flags.
const OPTIONS: &str = ".\\\" OPTIONS\n";

pub fn print_completions(shell: Shell) -> Result<Status> {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Args::definition(), "bwz", &mut script);
    // A script for PowerShell must begin with its `using` lines, so it cannot follow another.
    if shell != Shell::PowerShell {
        clap_complete::generate(shell, &mut grep::definition(), "bwzgrep", &mut script);
    }
    print(&script)
}

/// Prints the page of `bwz` or `bwzgrep`.
pub fn print_man_page(program: &str) -> Result<Status> {
    let (definition, prose, topics) = match program {
        "bwz" => (Args::definition(), include_str!("manual/bwz.roff"), &TOPICS[..]),
        _ => (grep::definition(), include_str!("manual/bwzgrep.roff"), &[][..]),
    };
    let (opening, ending) =
        prose.split_once(OPTIONS).expect("each page has a place for its options");
    let (manual, mut page) = (clap_mangen::Man::new(definition), Vec::new());
    manual.render_title(&mut page)?;
    page.extend(opening.bytes());
    manual.render_options_section(&mut page)?;
    for topic in topics {
        writeln!(page, ".SH \"{}\"", topic.title.to_uppercase())?;
        for (term, text) in topic.entries {
            writeln!(page, ".TP\n\\fB{}\\fR\n{text}", term.replace('-', "\\-"))?;
        }
    }
    page.extend(ending.bytes());
    print(&page)
}

fn print(text: &[u8]) -> Result<Status> {
    output::print(text).map(|()| Status::Success)
}
