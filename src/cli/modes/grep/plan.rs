//! What the flags of a search and the environment come to.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bwz::unstable::search::{Binary, Charset, Dialect, Extent, Lines, Pattern, Query, Syntax};
use encoding_rs::{Encoding, UTF_8};

use super::args::{Args, BinaryFiles, When};
use super::colors::Colors;
use super::globs::Globs;
use crate::cli::arguments::{resources, settings};
use crate::cli::text::name;
use crate::cli::unpack;
use crate::cli::{os, reporting};

/// What is printed for each file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    /// Its name, if whether it has a selected line is as given.
    Name {
        if_selected: bool,
    },
    Nothing,
}

/// Everything that governs a search.
#[derive(Debug)]
pub struct Plan {
    pub args: Args,
    pub files: Vec<PathBuf>,
    pub globs: Globs,
    pub query: Query,
    pub report: Report,
    /// Whether it is plain without reading that nothing is selected or printed.
    pub is_futile: bool,
    /// Whether output that is not UTF-8 is withheld.
    pub checks_encoding: bool,
    /// What goes between groups of lines.
    pub separator: Option<Vec<u8>>,
    pub colors: Colors,
    /// Standard output, if it is a file in which a search would find its own lines, without end.
    pub output: Option<os::Metadata>,
    pub threads: usize,
    pub memory_limit: u64,
}

impl Plan {
    pub fn new(mut args: Args, is_bzgrep: bool) -> Result<Self> {
        ensure!(!args.perl_regexp, "Perl's regular expressions (-P) are not supported; try -E");
        args.recursive |= args.dereference_recursive;
        let patterns = take_patterns(&mut args)?;
        let dialect = dialect(&args, &patterns);
        let report = match args {
            Args { quiet: true, .. } => Report::Nothing,
            Args { files_with_matches: true, .. } => Report::Name { if_selected: true },
            Args { files_without_match: true, .. } => Report::Name { if_selected: false },
            Args { count: true, .. } => Report::Count,
            _ => Report::Lines,
        };
        let query = query(&args, Pattern::new(&patterns, dialect)?, report);
        let selects_nothing = if args.invert_match {
            dialect.extent == Extent::Part
                && !patterns.is_empty()
                && patterns.iter().flatten().all(|&byte| byte == b'\n')
        } else {
            patterns.is_empty()
        };
        let has_context = args.context.or(args.before_context).or(args.after_context).is_some();
        let separator: OsString = args.group_separator.take().unwrap_or_else(|| "--".into());
        let prints_many_lines = report == Report::Lines && query.max_count > 1;
        let output = os::duplicate(io::stdout()).and_then(|file| os::examine(&file));
        Ok(Self {
            files: args.operands.drain(..).map(|name| find(name.into(), is_bzgrep)).collect(),
            globs: Globs::new(&args)?,
            report,
            is_futile: (selects_nothing || query.max_count == 0)
                && report != Report::Name { if_selected: false },
            checks_encoding: dialect.charset == Charset::Utf8 && query.binary != Binary::Text,
            separator: (has_context && !args.no_group_separator)
                .then(|| separator.into_encoded_bytes()),
            colors: colors(&args),
            output: output.ok().filter(|output| prints_many_lines && output.is_file()),
            threads: settings::threads(args.threads)?,
            memory_limit: resources::memory_limit(args.memory_limit),
            query,
            args,
        })
    }
}

fn find(path: PathBuf, is_bzgrep: bool) -> PathBuf {
    let archive = name::extended(&path, "bz2");
    if is_bzgrep && path != Path::new("-") && !path.exists() && archive.is_file() {
        archive
    } else {
        path
    }
}

fn take_patterns(args: &mut Args) -> Result<Vec<Vec<u8>>> {
    if args.regexp.is_empty() && args.file.is_empty() {
        ensure!(!args.operands.is_empty(), "--grep needs a pattern; see bwz --grep --help");
        args.regexp.push(args.operands.remove(0));
    }
    let mut patterns: Vec<Vec<u8>> =
        args.regexp.drain(..).map(OsString::into_encoded_bytes).collect();
    for path in &args.file {
        let lines =
            read(path).with_context(|| format!("{}: cannot read patterns", name::shown(path)))?;
        if lines.ends_with(b"\r\n") && !args.no_messages {
            let name = name::shown(path);
            reporting::say(format_args!(
                "{name}: lines end with CR LF, and each CR is part of a pattern"
            ));
        }
        if !lines.is_empty() {
            patterns.push(lines.strip_suffix(b"\n").unwrap_or(&lines).to_vec());
        }
    }
    Ok(patterns)
}

fn read(path: &Path) -> Result<Vec<u8>> {
    /// No pattern this long could be compiled, and a device may never end.
    const MAX_LEN: u64 = 64 << 20;
    let file = if path == Path::new("-") { os::duplicate(io::stdin()) } else { File::open(path) }?;
    let mut bytes: Vec<u8> = Vec::new();
    file.take(MAX_LEN + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_LEN, "they are longer than {} MiB", MAX_LEN >> 20);
    Ok(match Encoding::for_bom(&bytes) {
        Some((encoding, _)) if encoding != UTF_8 => encoding.decode(&bytes).0.into_owned().into(),
        _ => bytes,
    })
}

fn dialect(args: &Args, patterns: &[Vec<u8>]) -> Dialect {
    // Whoever asks for `é` in either case does not mean the C locale, unless they say so.
    let is_unicode = |text: &Vec<u8>| !text.is_ascii() && str::from_utf8(text).is_ok();
    let is_utf8 = settings::locale_is_utf8()
        .unwrap_or_else(|| args.ignore_case && patterns.iter().any(is_unicode));
    Dialect {
        syntax: match args {
            Args { extended_regexp: true, .. } => Syntax::Extended,
            Args { fixed_strings: true, .. } => Syntax::Fixed,
            _ => Syntax::Basic,
        },
        charset: if is_utf8 { Charset::Utf8 } else { Charset::Bytes },
        extent: match args {
            Args { line_regexp: true, .. } => Extent::Line,
            Args { word_regexp: true, .. } => Extent::Words,
            _ => Extent::Part,
        },
        ignore_case: args.ignore_case,
    }
}

fn query(args: &Args, pattern: Pattern, report: Report) -> Query {
    // A negative count is no limit.
    let asked: u64 = args.max_count.and_then(|count| count.try_into().ok()).unwrap_or(u64::MAX);
    let context = |side: Option<u64>| side.or(args.context).unwrap_or(0);
    Query {
        pattern: pattern.into(),
        invert: args.invert_match,
        max_count: match report {
            Report::Lines | Report::Count => asked,
            Report::Name { .. } | Report::Nothing => asked.min(1),
        },
        binary: match (args.text, args.skip_binary, args.binary_files) {
            (true, _, _) | (_, _, Some(BinaryFiles::Text)) => Binary::Text,
            (_, true, _) | (_, _, Some(BinaryFiles::WithoutMatch)) => Binary::Skip,
            _ => Binary::Withhold,
        },
        lines: (report == Report::Lines).then(|| Lines {
            before: context(args.before_context),
            after: context(args.after_context),
            numbered: args.line_number,
        }),
        unpacker: unpack::for_format,
        original_name: name::original,
    }
}

fn colors(args: &Args) -> Colors {
    let is_wanted = match args.color {
        None | Some(When::Never) => false,
        Some(When::Always) => true,
        Some(When::Auto) => {
            io::stdout().is_terminal() && env::var_os("TERM").is_some_and(|name| name != "dumb")
        }
    };
    if is_wanted {
        Colors::new(&env::var("GREP_COLORS").unwrap_or_default(), args.invert_match)
    } else {
        Colors::default()
    }
}
