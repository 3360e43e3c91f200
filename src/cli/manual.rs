//! Help, the manual page and completion scripts.

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use super::args::Args;
use super::report::Status;
use super::{grep, output};

/// A titled list of terms and what they mean.
struct Section {
    title: &'static str,
    entries: &'static [(&'static str, &'static str)],
}

const SECTIONS: [Section; 3] = [
    Section {
        title: "Environment",
        entries: &[
            ("BWZ_LEVEL", "The level, where no flag gives one"),
            ("BWZ_THREADS", "The number of threads, likewise"),
        ],
    },
    Section {
        title: "Exit status",
        entries: &[
            ("0", "Success"),
            ("1", "A problem with the usage or the environment"),
            ("2", "Damaged data, or no archive"),
            ("3", "A bug in bwz"),
            ("--grep", "As grep: 0 if a line is selected, 1 if none is, 2 after any error"),
        ],
    },
    Section {
        title: "Examples",
        entries: &[
            ("bwz notes.txt", "Replace notes.txt by notes.txt.bwz"),
            ("bwz -d notes.txt.bwz", "Get it back"),
            ("bwz -9k --verify dump.sql", "Smallest, checked twice, input kept"),
            ("tar -I bwz -cf src.tar.bwz src", "Pack a folder"),
            ("bwz -r logs", "Compress every file below logs"),
            ("bwz -l *.bwz", "Show sizes and ratios"),
            ("bwz --searchable app.log", "Make an archive that is quick to search"),
            ("bwz --grep -n req-4f2a *.bwz", "Find the lines that hold a string"),
            ("bwz --analyze dump.sql", "See which level suits a file, and why"),
            ("bwz --range 1G:4K disk.bwz", "Print 4 KiB from the middle"),
            ("bwz --recover --pad -o disk bad.bwz", "Save what a damaged file still holds"),
        ],
    },
];

/// The end of the help text.
pub fn epilogue() -> String {
    let render = |section: &Section| -> String {
        let width: usize = section.entries.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
        let lines = section.entries.iter().map(|(term, text)| format!("\n  {term:width$}  {text}"));
        format!("{}:{}", section.title, lines.collect::<String>())
    };
    SECTIONS.iter().map(render).collect::<Vec<String>>().join("\n\n")
}

/// Prints what clap has to say: help, the version, or a mistake in the usage.
pub fn print_usage(usage: &clap::Error) -> Result<Status> {
    if usage.use_stderr() {
        // If standard error is gone, the status is all that is left to tell.
        let _ = usage.print();
        return Ok(Status::Environment);
    }
    print(usage.render().to_string().as_bytes())
}

/// Prints the completion script for `shell`.
pub fn print_completions(shell: Shell) -> Result<Status> {
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(shell, &mut Args::definition(), "bwz", &mut script);
    // A script for PowerShell must begin with its `using` lines, so it cannot follow another.
    if shell != Shell::PowerShell {
        clap_complete::generate(shell, &mut grep::definition(), "bwzgrep", &mut script);
    }
    print(&script)
}

/// Prints the manual page.
pub fn print_man_page() -> Result<Status> {
    let mut page: Vec<u8> = Vec::new();
    clap_mangen::Man::new(Args::definition().after_help(None::<&str>)).render(&mut page)?;
    clap_mangen::Man::new(grep::definition()).render_options_section(&mut page)?;
    for section in &SECTIONS {
        writeln!(page, ".SH \"{}\"", section.title.to_uppercase())?;
        for (term, text) in section.entries {
            writeln!(page, ".TP\n\\fB{}\\fR\n{text}", term.replace('-', "\\-"))?;
        }
    }
    print(&page)
}

fn print(text: &[u8]) -> Result<Status> {
    output::print(text).map(|()| Status::Success)
}
