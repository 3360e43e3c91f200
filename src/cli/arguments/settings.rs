//! What the flags, the environment and the program's name come to.

use std::ffi::OsString;
use std::num::NonZero;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bwz::unstable::lab::Method;
use bwz::unstable::stream;
use bwz::{Format, Options};

use super::flags::Args;
use super::persona::{Persona, Role};
use super::resources;
use crate::cli::reporting::Verbosity;
use crate::cli::text::name;
use {Conversion::*, Mode::Convert};

/// What to do with each input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Mode {
    Convert(Conversion),
    List,
    Members,
    Analyze,
    /// With these methods; with none, all.
    Compare(Vec<Method>),
}

/// What turns an input into an output.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Conversion {
    Compress,
    Decompress,
    Recompress,
    Test,
    Extract(Range<u64>),
    Recover {
        pad: bool,
    },
    Repair,
    /// The members with these paths.
    Fetch(Vec<OsString>),
    Index,
}

impl Mode {
    /// Whether the inputs are archives, rather than originals.
    pub fn reads_archives(&self) -> bool {
        !matches!(self, Convert(Compress) | Self::Analyze | Self::Compare(_))
    }

    /// Whether the outputs are archives.
    pub fn writes_archives(&self) -> bool {
        matches!(self, Convert(Compress | Recompress | Repair))
    }

    /// Whether the flags for compression apply.
    pub fn compresses(&self) -> bool {
        matches!(self, Convert(Compress | Recompress))
    }
}

/// Where the result for a named input goes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Destination {
    /// To a file named after the input, which for a repair is the input; for standard input, to standard output.
    Beside,
    Stdout,
    File(PathBuf),
    /// To a file named after the input, below this folder.
    Folder(PathBuf),
    Nowhere,
}

/// Everything that governs a run.
#[derive(Debug, Clone)]
pub struct Settings {
    pub mode: Mode,
    pub destination: Destination,
    /// The format to write.
    pub format: Format,
    pub has_parity: bool,
    pub options: Options,
    pub threads: usize,
    pub memory_limit: u64,
    pub delete_input: bool,
    pub force: bool,
    pub recursive: bool,
    /// Whether the paths of members are patterns.
    pub wildcards: bool,
    /// Whether to point out a better command. Scripts that call bzip2 expect its silence.
    pub advises: bool,
    /// Whether the archive is a log that others read while it grows, and that a signal closes.
    pub is_live: bool,
    pub sync: bool,
    /// Whether runs of zeros may become holes.
    pub sparse: bool,
    pub json: bool,
    pub verbosity: Verbosity,
    /// Whether to show progress; `None` leaves it to the circumstances.
    pub progress: Option<bool>,
}

impl Settings {
    /// Resolves `args`, and refuses those that make no sense together.
    pub fn new(args: &Args, persona: Persona) -> Result<Self> {
        ensure!(!args.grep, "--grep must come first: bwz --grep [OPTIONS] PATTERN [FILE]...");
        ensure!(args.recover || !args.pad, "--pad goes only with --recover");
        ensure!(args.compare || args.method.is_empty(), "--method goes only with --compare");
        ensure!(!args.member.is_empty() || !args.wildcards, "--wildcards goes only with --member");
        let mode = mode(args, persona);
        ensure!(
            args.output_dir.is_none() || mode.writes_archives() || mode == Convert(Decompress),
            "--output-dir goes only with -z, -d, --recompress and --repair"
        );
        ensure!(
            args.files.len() <= 1 && !args.recursive || !matches!(mode, Convert(Fetch(_))),
            "--member takes one archive"
        );
        let destination = destination(args, persona, &mode);
        ensure!(
            args.files.len() <= 1 || !matches!(destination, Destination::File(_)),
            "-o takes one input; to join the results of several, use -c"
        );
        let delete_input = matches!(mode, Convert(Compress | Decompress | Recompress))
            && match destination {
                Destination::Beside => !args.keep,
                Destination::File(_) | Destination::Folder(_) => args.rm,
                Destination::Stdout | Destination::Nowhere => false,
            };
        let format = args
            .format
            .or_else(|| name::format_of(args.output.as_ref()?))
            .unwrap_or(if persona.is_bzip2() { Format::Bz2 } else { Format::Bwz });
        let threads = threads(if args.small { Some(1) } else { args.threads })?;
        let memory_limit = resources::memory_limit(args.memory_limit);
        let mut options = Options::new().threads(threads).memory_limit(memory_limit);
        if mode.compresses() {
            options = compression(args, persona, options.format(format))?;
        } else if !persona.is_bzip2() {
            options = stream::reading_on(options);
        }
        Ok(Self {
            is_live: mode == Convert(Compress) && args.flush_timeout.is_some_and(|ms| ms > 0),
            sparse: !args.no_sparse && !mode.writes_archives(),
            mode,
            destination,
            format,
            has_parity: args.parity.is_some(),
            options,
            threads,
            memory_limit,
            delete_input,
            force: args.force,
            recursive: args.recursive,
            wildcards: args.wildcards,
            advises: !persona.is_bzip2(),
            sync: !args.no_sync,
            json: args.json,
            verbosity: match (args.quiet, args.verbose) {
                (true, _) => Verbosity::Quiet,
                (_, true) => Verbosity::Verbose,
                _ => Verbosity::Normal,
            },
            progress: (args.progress || args.no_progress).then_some(args.progress),
        })
    }
}

fn mode(args: &Args, persona: Persona) -> Mode {
    match args {
        Args { list: true, .. } => Mode::List,
        Args { analyze: true, .. } => Mode::Analyze,
        Args { compare: true, .. } => Mode::Compare(args.method.clone()),
        Args { range: Some(range), .. } => Convert(Extract(range.clone())),
        Args { recover: true, .. } => Convert(Recover { pad: args.pad }),
        Args { recompress: true, .. } => Convert(Recompress),
        Args { repair: true, .. } => Convert(Repair),
        Args { members: true, .. } => Mode::Members,
        Args { member, .. } if !member.is_empty() => Convert(Fetch(member.clone())),
        Args { index: true, .. } => Convert(Index),
        Args { test: true, .. } => Convert(Test),
        Args { decompress: true, .. } => Convert(Decompress),
        _ if args.compress || persona.role == Role::Compress => Convert(Compress),
        _ => Convert(Decompress),
    }
}

fn destination(args: &Args, persona: Persona, mode: &Mode) -> Destination {
    if let Some(folder) = &args.output_dir {
        return Destination::Folder(folder.clone());
    }
    match (mode, &args.output) {
        (Convert(Test) | Mode::List | Mode::Members | Mode::Analyze | Mode::Compare(_), _) => {
            Destination::Nowhere
        }
        (Convert(Index), _) => Destination::Beside,
        (_, Some(path)) if path.as_os_str() != "-" && path.as_os_str() != "/dev/stdout" => {
            Destination::File(path.clone())
        }
        (Convert(Compress | Decompress | Recompress | Repair), None)
            if !args.stdout && persona.role != Role::Cat =>
        {
            Destination::Beside
        }
        _ => Destination::Stdout,
    }
}

/// The threads to use, given what a `flag` asks for.
pub fn threads(flag: Option<usize>) -> Result<usize> {
    let asked = match flag {
        Some(threads) => threads,
        None => number_from_environment("BWZ_THREADS")?.unwrap_or(0),
    };
    Ok(if asked > 0 { asked } else { std::thread::available_parallelism().map_or(1, NonZero::get) })
}

fn compression(args: &Args, persona: Persona, mut options: Options) -> Result<Options> {
    options = options
        .searchable(args.searchable)
        .verify(args.verify || args.recompress)
        .long(args.long.unwrap_or(0));
    options = options.parity(args.parity.unwrap_or(0)).rsyncable(args.rsyncable);
    if let Some(level) = args.level {
        options = options.level(level);
    } else if !persona.is_bzip2()
        && let Some(level) = number_from_environment("BWZ_LEVEL")?
    {
        ensure!((1..=9).contains(&level), "BWZ_LEVEL must be from 1 to 9");
        options = options.level(level);
    }
    if let Some(size) = args.block_size {
        options = options.block_size(usize::try_from(size).unwrap_or(usize::MAX));
    }
    if let Some((major, minor)) = args.compatible {
        options = options.compatible(major, minor);
    }
    let flush_timeout =
        args.flush_timeout.filter(|&ms| ms > 0 && !args.recompress).map(Duration::from_millis);
    options = stream::with_flush_timeout(options, flush_timeout);
    stream::check(&options)?;
    Ok(options)
}

fn number_from_environment<T: FromStr>(variable: &str) -> Result<Option<T>> {
    let Some(value) = std::env::var_os(variable).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let number: Option<T> = value.to_str().and_then(|text| text.parse().ok());
    number.map(Some).with_context(|| format!("{variable} must be a number, not {value:?}"))
}

/// Whether the locale is one of UTF-8; `None` if none is set.
pub fn locale_is_utf8() -> Option<bool> {
    let variables = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter();
    let locale = variables.filter_map(|name| std::env::var(name).ok()).find(|it| !it.is_empty())?;
    Some(locale.to_ascii_lowercase().replace('-', "").contains("utf8"))
}
