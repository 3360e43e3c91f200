//! The manual page and completion scripts.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use super::grep;
use crate::cli::arguments::{flags::Args, help::TOPICS};
use crate::cli::files::output;
use crate::cli::reporting::Status;

pub fn print_completions(shell: Shell) -> Result<Status> {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Args::definition(), "bwz", &mut script);
    // A script for PowerShell must begin with its `using` lines, so it cannot follow another.
    if shell != Shell::PowerShell {
        clap_complete::generate(shell, &mut grep::definition(), "bwzgrep", &mut script);
    }
    print(&script)
}

pub fn print_man_page() -> Result<Status> {
    let mut page: Vec<u8> = Vec::new();
    clap_mangen::Man::new(Args::definition().after_help(None::<&str>)).render(&mut page)?;
    clap_mangen::Man::new(grep::definition()).render_options_section(&mut page)?;
    for topic in &TOPICS {
        writeln!(page, ".SH \"{}\"", topic.title.to_uppercase())?;
        for (term, text) in topic.entries {
            writeln!(page, ".TP\n\\fB{}\\fR\n{text}", term.replace('-', "\\-"))?;
        }
    }
    print(&page)
}

fn print(text: &[u8]) -> Result<Status> {
    output::print(text).map(|()| Status::Success)
}
