//! The flags, as typed. Their doc comments are the help text.

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use bwz::Format;
use bwz::unstable::lab::Method;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, CommandFactory, FromArgMatches, Parser};
use clap_complete::Shell;

use super::{help, level_number};
use crate::cli::text::size;

const MODES: &str = "Modes";
const FILES: &str = "Files";
const COMPRESSION: &str = "Compression";
const RESOURCES: &str = "Resources";
const MESSAGES: &str = "Messages";

/// The ids of the flags `-1` to `-9`.
const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// A fast, careful block-sorting compressor
#[derive(Debug, Parser)]
#[command(
    name = "bwz",
    version,
    args_override_self = true,
    no_binary_name = true,
    disable_help_flag = true,
    max_term_width = 100,
    after_help = help::epilogue(),
    group = ArgGroup::new("query").conflicts_with_all(["compress", "test"]),
    group = ArgGroup::new("table").multiple(true),
)]
pub struct Args {
    /// The files to work on; with none, or -, standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Compress FILE to FILE.bwz (the default)
    #[arg(short = 'z', long, help_heading = MODES, overrides_with_all = ["decompress", "test"])]
    pub compress: bool,
    /// Decompress; the format is found from the content
    #[arg(short, long, alias = "uncompress", help_heading = MODES, overrides_with = "test")]
    pub decompress: bool,
    /// Decode and check, but write and delete nothing
    #[arg(short, long, help_heading = MODES, conflicts_with = "output")]
    pub test: bool,
    /// Turn FILE.gz, .xz, .zst, .bz2 and others into a verified FILE.bwz, as the flags for compression say
    #[arg(long, help_heading = MODES, group = "query", conflicts_with = "decompress")]
    pub recompress: bool,
    /// List format, sizes, ratio and blocks; with -v, each block
    #[arg(short, long, help_heading = MODES, groups = ["query", "table"], conflicts_with = "output")]
    pub list: bool,
    /// Write these original bytes to standard output, decoding only the blocks that hold them
    #[arg(long, value_name = "START:[LENGTH]", value_parser = size::parse_range)]
    #[arg(help_heading = MODES, group = "query")]
    pub range: Option<Range<u64>>,
    /// List the names in a compressed tar; with -v, modes, owners, sizes and times too
    #[arg(long, help_heading = MODES, groups = ["query", "table"], conflicts_with = "output")]
    pub members: bool,
    /// Write a tar of this member and all below it to standard output; may be repeated
    #[arg(long, value_name = "PATH", allow_hyphen_values = true, help_heading = MODES, group = "query")]
    pub member: Vec<OsString>,
    /// With --member, PATH is a pattern with *, ? and [], as in GNU tar
    #[arg(long, help_heading = MODES)]
    pub wildcards: bool,
    /// Save the block table of FILE.bz2 as FILE.bz2.bwzi, which -l, --range and --member then use
    #[arg(long, help_heading = MODES, group = "query", conflicts_with_all = ["output", "stdout"])]
    pub index: bool,
    /// Write every intact block of a damaged file to standard output, and name what is lost
    #[arg(long, help_heading = MODES, group = "query")]
    pub recover: bool,
    /// With --recover, write zeros in the place of lost bytes
    #[arg(long, help_heading = MODES)]
    pub pad: bool,
    /// Restore a damaged archive from its parity: in place, or to -o or -c
    #[arg(long, help_heading = MODES, group = "query", conflicts_with = "decompress")]
    pub repair: bool,
    /// Search archives, as grep does; comes first, and --grep --help lists what may follow
    #[arg(long, help_heading = MODES)]
    pub grep: bool,
    /// Explain how FILE compresses, and recommend a level
    #[arg(long, help_heading = MODES, groups = ["query", "table"], conflicts_with = "output")]
    pub analyze: bool,
    /// Race the published methods on FILE, of at most 64 MiB
    #[arg(long, help_heading = MODES, groups = ["query", "table"], conflicts_with = "output")]
    pub compare: bool,
    /// With --compare, race only this method; may be repeated. --compare --help lists them
    #[arg(long, value_name = "NAME", help_heading = MODES)]
    pub method: Vec<Method>,

    /// Write to standard output, and keep the input
    #[arg(short = 'c', long, alias = "to-stdout", help_heading = FILES, overrides_with = "output")]
    pub stdout: bool,
    /// Write to this file, and keep the input; a known suffix chooses the format
    #[arg(short, long, value_name = "FILE", help_heading = FILES)]
    pub output: Option<PathBuf>,
    /// Write each output below DIR, and keep the input; with -r, make the folders again there
    #[arg(long, value_name = "DIR", help_heading = FILES, conflicts_with_all = ["output", "stdout"])]
    pub output_dir: Option<PathBuf>,
    /// Keep the input
    #[arg(short, long, help_heading = FILES, overrides_with = "rm")]
    pub keep: bool,
    /// Delete the input once its output is safely on disk (the default)
    #[arg(long, help_heading = FILES)]
    pub rm: bool,
    /// Replace outputs, accept links and terminals; with -dc, pass other data through
    #[arg(short, long, help_heading = FILES)]
    pub force: bool,
    /// Walk folders, without following links
    #[arg(short, long, help_heading = FILES, conflicts_with = "output")]
    pub recursive: bool,
    /// Skip the flush to disk that precedes deleting an input
    #[arg(long, help_heading = FILES)]
    pub no_sync: bool,
    /// Restore runs of zeros as holes (the default for a regular file that is not appended to)
    #[arg(long, help_heading = FILES, overrides_with = "no_sparse")]
    pub sparse: bool,
    /// Write every zero
    #[arg(long, help_heading = FILES)]
    pub no_sparse: bool,

    /// From the last of -1 to -9.
    #[arg(skip)]
    pub level: Option<u32>,
    /// Digits that were typed as one level, such as the 19 of -19.
    #[arg(skip)]
    pub level_number: Option<String>,
    /// The format to write
    #[arg(short = 'F', long, help_heading = COMPRESSION, ignore_case = true)]
    #[arg(value_parser = format_parser())]
    pub format: Option<Format>,
    /// The block size, from 64K to 256M, in place of the level's
    #[arg(short, long, value_name = "SIZE", value_parser = size::parse, help_heading = COMPRESSION)]
    pub block_size: Option<u64>,
    /// Store once what repeats far apart, remembering SIZE of data: 16M to 64G; 512M if none is given
    #[arg(long, value_name = "SIZE", value_parser = parse_window, help_heading = COMPRESSION)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "512M")]
    pub long: Option<u64>,
    /// Write an archive that --grep can search without decoding it
    #[arg(long, help_heading = COMPRESSION)]
    pub searchable: bool,
    /// Add so much Reed-Solomon parity for --repair, from 1 to 100 percent; 5 if none is given
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent, help_heading = COMPRESSION)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "5")]
    pub parity: Option<u32>,
    /// End blocks where their content says, so that rsync and borg send only what has changed
    #[arg(long, help_heading = COMPRESSION)]
    pub rsyncable: bool,
    /// Use only methods that this release of bwz reads, such as 1.0 or 1.1
    #[arg(long, value_name = "VERSION", value_parser = parse_release, help_heading = COMPRESSION)]
    pub compatible: Option<(u32, u32)>,
    /// Write a live log: end a block once its input has waited this long, and close on a signal
    #[arg(long, value_name = "MS", help_heading = COMPRESSION)]
    pub flush_timeout: Option<u64>,
    /// Decode each block again, and compare, before it counts as written
    #[arg(long, help_heading = COMPRESSION)]
    pub verify: bool,

    /// Use at most N threads; 0, the default, is every core
    #[arg(short = 'T', long, value_name = "N", help_heading = RESOURCES)]
    pub threads: Option<usize>,
    /// Use fewer threads to fit in SIZE; the default follows RAM, cgroup and ulimit
    #[arg(long, value_name = "SIZE", value_parser = size::parse, help_heading = RESOURCES)]
    pub memory_limit: Option<u64>,
    /// Use the least memory: one thread
    #[arg(short, long, help_heading = RESOURCES)]
    pub small: bool,

    /// Print no warnings
    #[arg(short, long, help_heading = MESSAGES, overrides_with = "verbose")]
    pub quiet: bool,
    /// Print sizes, ratio and speed for each file
    #[arg(short, long, help_heading = MESSAGES)]
    pub verbose: bool,
    /// Show progress on standard error (the default on a terminal, after a second)
    #[arg(long, help_heading = MESSAGES, overrides_with = "no_progress")]
    pub progress: bool,
    /// Show no progress
    #[arg(long, help_heading = MESSAGES)]
    pub no_progress: bool,
    /// With -l, --members, --analyze or --compare, print one JSON array
    #[arg(long, help_heading = MESSAGES, requires = "table")]
    pub json: bool,

    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<Shell>,
    /// Print the manual page, in roff
    #[arg(long, value_name = "PROGRAM", value_parser = ["bwz", "bwzgrep"])]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "bwz")]
    pub man: Option<String>,
    /// Print the commonest flags, on one screen
    #[arg(short = 'h')]
    pub brief_help: bool,
    /// Print all flags
    #[arg(long, action = ArgAction::HelpShort)]
    pub help: Option<bool>,
}

impl Args {
    /// The whole command line's definition.
    pub fn definition() -> Command {
        Self::command().args(LEVELS.into_iter().zip('1'..='9').map(level_flag))
    }

    /// Parses the `words` after the program's name.
    pub fn parse(words: Vec<OsString>) -> Result<Self, clap::Error> {
        let mut definition = Self::definition();
        if words.iter().any(|word| word == "--compare") {
            definition = definition.after_help(format!("Methods:\n{}", Method::HELP));
        }
        let level_number = level_number::find(&mut definition, &words)?;
        Ok(Self { level_number, ..Self::of(&definition.try_get_matches_from(words)?)? })
    }

    /// As [`Self::parse`], by another program's `definition`. There, `-h` is `--help`.
    pub fn parse_as(mut definition: Command, words: Vec<OsString>) -> Result<Self, clap::Error> {
        let args = Self::of(&definition.try_get_matches_from_mut(words)?)?;
        if args.brief_help {
            definition.try_get_matches_from(["--help"])?;
        }
        Ok(args)
    }

    fn of(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let level = (1..).zip(LEVELS).find_map(|(level, id)| matches.get_flag(id).then_some(level));
        Ok(Self { level, ..Self::from_arg_matches(matches)? })
    }
}

/// Whether the flag that `is_meant` takes the rest of its word, or else the next word, as a value.
pub fn takes_value(definition: &Command, is_meant: impl Fn(&Arg) -> bool) -> bool {
    let flag = definition.get_arguments().find(|flag| is_meant(flag));
    flag.is_some_and(|flag| flag.get_action().takes_values() && !flag.is_require_equals_set())
}

fn level_flag((id, digit): (&'static str, char)) -> Arg {
    let flag = Arg::new(id)
        .short(digit)
        .action(ArgAction::SetTrue)
        .overrides_with_all(LEVELS)
        .help_heading(COMPRESSION)
        .display_order(0);
    match digit {
        '1' => flag.long("fast").help("The fastest level; -2 to -8 lie between"),
        '9' => flag.long("best").help("The smallest level; the default is -5, and -9 for .bz2"),
        _ => flag.hide(true),
    }
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["bwz", "bz2", "Z"]).map(|name: String| {
        match name.to_ascii_lowercase().as_str() {
            "bz2" => Format::Bz2,
            "z" => Format::Z,
            _ => Format::Bwz,
        }
    })
}

/// The major and minor number of a release. A third number is allowed, and makes no difference.
fn parse_release(text: &str) -> Result<(u32, u32), &'static str> {
    let numbers: Option<Vec<u32>> = text.split('.').map(|number| number.parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[major]) => Ok((major, 0)),
        Some(&[major, minor] | &[major, minor, _]) => Ok((major, minor)),
        _ => Err("a release is named as in 1.0"),
    }
}

fn parse_percent(text: &str) -> Result<u32, &'static str> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    percent
        .filter(|percent| (1..=100).contains(percent))
        .ok_or("the parity is from 1 to 100 percent")
}

fn parse_window(text: &str) -> Result<u64, String> {
    match size::parse(text)? {
        // As in zstd's `--long=27`.
        ..64 => Err("this is a size, from 16M to 64G, not an exponent".into()),
        size => Ok(size),
    }
}
