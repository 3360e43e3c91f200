//! Warnings for a command that is valid, but probably not what was meant. None changes what is done.

use bwz::Format;
use bwz::unstable::format::foreign;

use super::flags::Args;
use super::level_number::NO_LEVEL;
use super::settings::{Conversion::*, Destination, Mode, Mode::Convert, Settings};
use crate::cli::reporting::{Note, Reporter};
use crate::cli::text::name;

/// A flag or a name, and what is odd about it.
type Mistake = (String, String);

pub fn warn(args: &Args, settings: &Settings, reporter: &mut Reporter) {
    if !settings.advises {
        return;
    }
    let odd = [level_number(args, settings), misleading_suffix(settings)];
    for (subject, text) in odd.into_iter().flatten().chain(idle_flags(args, settings)) {
        reporter.note(&subject, &Note::Warning(text));
    }
}

/// `-19` is `-1` and then `-9`.
fn level_number(args: &Args, settings: &Settings) -> Option<Mistake> {
    let (number, level) = (args.level_number.as_ref()?, args.level?);
    let applies = settings.mode.compresses() && overrides_level(args, settings).is_none();
    applies.then(|| (format!("-{number}"), format!("{NO_LEVEL}; level {level} applies")))
}

/// `-o x.gz` writes no gzip.
fn misleading_suffix(settings: &Settings) -> Option<Mistake> {
    let (Convert(Compress | Recompress), Destination::File(path)) =
        (&settings.mode, &settings.destination)
    else {
        return None;
    };
    let named = match name::format_of(path) {
        Some(format) if format == settings.format => return None,
        Some(format) => format.to_string(),
        None => foreign::format_of(path)?.into(),
    };
    let text = format!("has the suffix of {named}, but is written in {} format", settings.format);
    Some((name::shown(path), text))
}

/// The flags that ask for something which this run does not do. A flag whose wish is met anyway, as
/// `-k` with `-c`, is not among them, nor is one about resources or messages.
fn idle_flags(args: &Args, settings: &Settings) -> impl Iterator<Item = Mistake> {
    let Settings { mode, destination, .. } = settings;
    // tar and its like run one command both ways, as a filter, and only add -d.
    let is_filter = matches!(mode, Convert(Compress | Decompress))
        && args.files.iter().all(|file| file == "-")
        && !matches!(destination, Destination::File(_));
    let mode_unless = |acts: bool| (!acts).then(|| description(mode));
    let compressing = mode_unless(mode.compresses() || is_filter);
    let logging = mode_unless(*mode == Convert(Compress) || is_filter);
    let level = match mode {
        Convert(Compress | Recompress) => overrides_level(args, settings),
        // Every compressor takes a level with -d, and aliases rely on that.
        _ => mode_unless(*mode == Convert(Decompress)),
    };
    let deleting = match mode {
        _ if settings.delete_input => None,
        Convert(Compress | Decompress | Recompress) => Some("when writing to standard output"),
        _ => mode_unless(false),
    };
    let repairs_in_place = *mode == Convert(Repair)
        && *destination == Destination::Beside
        && args.files.iter().any(|file| file != "-");
    let keeping = repairs_in_place.then_some("with --repair, unless -o or -c is given");
    let restores = !mode.writes_archives() && *destination != Destination::Nowhere;
    let making_holes = mode_unless(is_filter || restores && *mode != Convert(Index));
    let decompressing =
        mode_unless(!matches!(mode, Mode::Analyze | Mode::Compare(_) | Convert(Index)));

    // Each flag, whether it is given, and the circumstance that makes it idle.
    let level_flag = args.level_number.clone().or(args.level.map(|level| level.to_string()));
    [
        (&*format!("-{}", level_flag.unwrap_or_default()), args.level.is_some(), level),
        ("--format", args.format.is_some(), compressing),
        ("--block-size", args.block_size.is_some(), compressing),
        ("--long", args.long.is_some(), compressing),
        ("--searchable", args.searchable, compressing),
        ("--parity", args.parity.is_some(), compressing),
        ("--rsyncable", args.rsyncable, compressing),
        ("--compatible", args.compatible.is_some(), compressing),
        ("--flush-timeout", args.flush_timeout.is_some(), logging),
        ("--verify", args.verify, compressing),
        ("--rm", args.rm, deleting),
        ("--keep", args.keep, keeping),
        ("--sparse", args.sparse, making_holes),
        ("--decompress", args.decompress, decompressing),
    ]
    .map(|(flag, is_given, circumstance)| {
        Some((flag.into(), format!("has no effect {}", circumstance.filter(|_| is_given)?)))
    })
    .into_iter()
    .flatten()
}

/// What leaves a level nothing to choose when compressing, if anything does.
fn overrides_level(args: &Args, settings: &Settings) -> Option<&'static str> {
    match settings.format {
        _ if args.searchable => Some("with --searchable"),
        Format::Z => Some("in the .Z format"),
        _ => None,
    }
}

fn description(mode: &Mode) -> &'static str {
    match mode {
        Convert(Compress) => "when compressing",
        Convert(Decompress) => "when decompressing",
        Convert(Recompress) => "with --recompress",
        Convert(Test) => "with --test",
        Mode::List => "with --list",
        Mode::Analyze => "with --analyze",
        Mode::Compare(_) => "with --compare",
        Convert(Extract(_)) => "with --range",
        Convert(Recover { .. }) => "with --recover",
        Convert(Repair) => "with --repair",
        Mode::Members => "with --members",
        Convert(Fetch(_)) => "with --member",
        Convert(Index) => "with --index",
    }
}
