//! The flags that follow `--grep`, as typed. Their doc comments are the help text.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use bstr::ByteSlice;
use clap::{ArgAction, Command, CommandFactory, FromArgMatches, Parser, ValueEnum};

use crate::cli::arguments::flags::takes_value;
use crate::cli::text::size;

const PATTERNS: &str = "Search patterns";
const OUTPUT: &str = "Search output";
const CONTEXT: &str = "Search context";
const FILES: &str = "Search inputs";
const GENERAL: &str = "Search in general";

const EPILOGUE: &str = "\
Exit status:
  0 if a line is selected, 1 if none is, 2 after any error, damage included

Examples:
  bwz --grep -n req-4f2a app.log.bwz          Numbered lines that hold a string
  bwz --grep -iE -C2 'timeout|refused' a.bz2  In any case, with context
  bwz --grep -rlw panic logs                  The files below logs that hold a word
  bwz --grep --members -n main src.tar.bwz    Which member holds it, and on which line";

/// Print the lines that match, from compressed and plain files, as GNU grep does
#[derive(Debug, Parser)]
#[command(
    name = "bwzgrep",
    version,
    override_usage = "bwz --grep [OPTIONS] PATTERN [FILE]...",
    args_override_self = true,
    infer_long_args = true,
    no_binary_name = true,
    disable_help_flag = true,
    disable_version_flag = true,
    max_term_width = 100,
    after_help = EPILOGUE,
)]
pub struct Args {
    /// The pattern, unless -e or -f gives it, then the files; with none, or -, standard input
    #[arg(value_name = "PATTERN, FILE", value_hint = clap::ValueHint::AnyPath, help_heading = FILES)]
    pub operands: Vec<OsString>,

    /// Search for this pattern; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    #[arg(help_heading = PATTERNS)]
    pub regexp: Vec<OsString>,
    /// Search for each line of this file
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true, help_heading = PATTERNS)]
    pub file: Vec<PathBuf>,
    /// Patterns are basic regular expressions (the default)
    #[arg(short = 'G', long, group = "syntax", help_heading = PATTERNS)]
    pub basic_regexp: bool,
    /// Patterns are extended regular expressions
    #[arg(short = 'E', long, group = "syntax", help_heading = PATTERNS)]
    pub extended_regexp: bool,
    /// Patterns are plain strings
    #[arg(short = 'F', long, group = "syntax", help_heading = PATTERNS)]
    pub fixed_strings: bool,
    /// Known only so that it can be refused by name.
    #[arg(short = 'P', long, hide = true)]
    pub perl_regexp: bool,
    /// Let letters match in either case
    #[arg(short, short_alias = 'y', long, overrides_with = "no_ignore_case")]
    #[arg(help_heading = PATTERNS)]
    pub ignore_case: bool,
    /// Undo -i
    #[arg(long, help_heading = PATTERNS)]
    pub no_ignore_case: bool,
    /// Match only whole words
    #[arg(short, long, help_heading = PATTERNS)]
    pub word_regexp: bool,
    /// Match only whole lines
    #[arg(short = 'x', long, help_heading = PATTERNS)]
    pub line_regexp: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = PATTERNS)]
    pub invert_match: bool,

    /// Print only the number of selected lines in each file
    #[arg(short, long, help_heading = OUTPUT)]
    pub count: bool,
    /// Print only the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match", help_heading = OUTPUT)]
    pub files_with_matches: bool,
    /// Print only the names of files with none
    #[arg(short = 'L', long, help_heading = OUTPUT)]
    pub files_without_match: bool,
    /// Print only the parts of lines that match
    #[arg(short, long, help_heading = OUTPUT)]
    pub only_matching: bool,
    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent", help_heading = OUTPUT)]
    pub quiet: bool,
    /// Stop after N selected lines of each file
    #[arg(short, long, value_name = "N", allow_negative_numbers = true, help_heading = OUTPUT)]
    pub max_count: Option<i128>,
    /// Begin each line with its number
    #[arg(short = 'n', long, help_heading = OUTPUT)]
    pub line_number: bool,
    /// Begin each line with its offset in the original
    #[arg(short, long, help_heading = OUTPUT)]
    pub byte_offset: bool,
    /// Begin each line with its file's name (the default for several files)
    #[arg(short = 'H', long, overrides_with = "no_filename", help_heading = OUTPUT)]
    pub with_filename: bool,
    /// Leave the names out
    #[arg(short = 'h', long, help_heading = OUTPUT)]
    pub no_filename: bool,
    /// The name to print for standard input
    #[arg(long, value_name = "NAME", help_heading = OUTPUT)]
    pub label: Option<PathBuf>,
    /// Follow each name with a zero byte
    #[arg(short = 'Z', long, help_heading = OUTPUT)]
    pub null: bool,
    /// Colour matches, names and numbers, as GREP_COLORS says
    #[arg(long, alias = "colour", value_name = "WHEN", ignore_case = true, help_heading = OUTPUT)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    pub color: Option<When>,
    /// Output is never held back while the search waits for input, so this changes nothing.
    #[arg(long, hide = true)]
    pub line_buffered: bool,

    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N", help_heading = CONTEXT)]
    pub after_context: Option<u64>,
    /// Print N lines before it
    #[arg(short = 'B', long, value_name = "N", help_heading = CONTEXT)]
    pub before_context: Option<u64>,
    /// Print N lines on both sides; also -N
    #[arg(short = 'C', long, value_name = "N", help_heading = CONTEXT)]
    pub context: Option<u64>,
    /// Print this between groups of lines, in place of --
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = CONTEXT)]
    #[arg(overrides_with = "no_group_separator")]
    pub group_separator: Option<OsString>,
    /// Print nothing between them
    #[arg(long, help_heading = CONTEXT)]
    pub no_group_separator: bool,

    /// Search the files below each folder, or below this one; follow no link found there
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,
    /// The same, but follow links
    #[arg(short = 'R', long, help_heading = FILES)]
    pub dereference_recursive: bool,
    /// Search only the files whose names match; may be repeated
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true, help_heading = FILES)]
    include: Vec<String>,
    /// Skip the files whose names match; of several globs that do, the last counts
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true, help_heading = FILES)]
    exclude: Vec<String>,
    /// Those two, in their order: each glob, and whether it includes.
    #[arg(skip)]
    pub globs: Vec<(String, bool)>,
    /// Skip the folders whose names match
    #[arg(long, value_name = "GLOB", allow_hyphen_values = true, help_heading = FILES)]
    pub exclude_dir: Vec<String>,
    /// Search each member of a tar as a file of its own, named ARCHIVE{MEMBER}
    #[arg(long, help_heading = FILES)]
    pub members: bool,
    /// Print the lines of binary files too
    #[arg(short = 'a', long, overrides_with_all = ["skip_binary", "binary_files"])]
    #[arg(help_heading = FILES)]
    pub text: bool,
    /// Take binary files to hold no match
    #[arg(short = 'I', overrides_with = "binary_files", help_heading = FILES)]
    pub skip_binary: bool,
    /// How to treat binary files
    #[arg(long, value_name = "KIND", help_heading = FILES)]
    pub binary_files: Option<BinaryFiles>,
    /// Say nothing of files that are missing or cannot be read; damage is still reported
    #[arg(short = 's', long, help_heading = FILES)]
    pub no_messages: bool,

    /// Use at most N threads; 0, the default, is every core
    #[arg(long, value_name = "N", help_heading = GENERAL)]
    pub threads: Option<usize>,
    /// Use fewer threads to fit in SIZE
    #[arg(long, value_name = "SIZE", value_parser = size::parse, help_heading = GENERAL)]
    pub memory_limit: Option<u64>,
    /// Print help
    #[arg(long, action = ArgAction::Help, help_heading = GENERAL)]
    help: (),
    /// Print version
    #[arg(short = 'V', long, action = ArgAction::Version, help_heading = GENERAL)]
    version: (),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum When {
    #[value(aliases = ["no", "none"])]
    Never,
    #[value(aliases = ["yes", "force"])]
    Always,
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

/// The definition of the search's command line.
pub fn definition() -> Command {
    Args::command()
}

/// Parses the `words` after `--grep`, or after the name `bwzgrep`.
pub fn parse(words: &[OsString]) -> Result<Args, clap::Error> {
    let matches = definition().try_get_matches_from(respell(words, &definition()))?;
    let args = Args::from_arg_matches(&matches)?;
    let mut globs = BTreeMap::new();
    for (id, patterns) in [("include", &args.include), ("exclude", &args.exclude)] {
        for (place, glob) in matches.indices_of(id).into_iter().flatten().zip(patterns) {
            globs.insert(place, (glob.clone(), id == "include"));
        }
    }
    Ok(Args { globs: globs.into_values().collect(), ..args })
}

/// Spells two things as clap knows them: `-5` is `-C 5`, and the `=` of `-e=x` is part of the value.
fn respell(mut words: &[OsString], command: &Command) -> Vec<OsString> {
    let mut spelled: Vec<OsString> = Vec::new();
    while let Some(word) = words.split_off_first() {
        let value_follows = match word.as_encoded_bytes() {
            b"--" => return [&spelled, std::slice::from_ref(word), words].concat(),
            [b'-', b'-', name @ ..] => {
                spelled.push(word.clone());
                takes_value(command, |flag| flag.get_long().map(str::as_bytes) == Some(name))
            }
            [b'-', letters @ ..] if !letters.is_empty() => {
                let has_value = |&letter: &u8| {
                    takes_value(command, |flag| flag.get_short() == Some(letter.into()))
                };
                let len = letters.iter().position(has_value).map_or(letters.len(), |at| at + 1);
                let (flags, value) = letters.split_at(len);
                for run in flags.chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit())
                {
                    let dash = if run[0].is_ascii_digit() { "-C" } else { "-" };
                    spelled.push(format!("{dash}{}", String::from_utf8_lossy(run)).into());
                }
                spelled.extend((!value.is_empty()).then(|| value.to_os_str_lossy().into_owned()));
                value.is_empty() && flags.last().is_some_and(has_value)
            }
            _ => {
                spelled.push(word.clone());
                false
            }
        };
        if value_follows {
            spelled.extend(words.split_off_first().cloned());
        }
    }
    spelled
}
