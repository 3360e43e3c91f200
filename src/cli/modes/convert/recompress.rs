//! `--recompress`: from an archive in any format to one in the format that is asked for.

use std::io::{BufWriter, Read};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use bwz::unstable::format::{self, Source, foreign};
use bwz::unstable::search::Unpacker;
use bwz::unstable::stream;
use bwz::{Decoder, Error, Format};

use crate::cli::arguments::settings::Settings;
use crate::cli::files::{input::Input, output::Output};
use crate::cli::reporting::HasTail;
use crate::cli::unpack;

/// So many bytes tell a format.
const START_LEN: usize = 64;

enum Packing {
    Own(Format),
    Foreign(&'static str, &'static dyn Unpacker),
}

/// The format of the file at `path` that begins with `start`, if it can be read.
fn packing(start: &[u8], path: Option<&Path>) -> Result<Packing, Error> {
    match format::detect(&mut Source::new(start)) {
        Err(Error::NotAnArchive { looks_like }) => {
            let looks_like = looks_like.or_else(|| foreign::by_suffix(path?, start));
            let known =
                looks_like.and_then(|it| Some(Packing::Foreign(it, unpack::for_format(it)?)));
            known.ok_or(Error::NotAnArchive { looks_like })
        }
        own => own.map(Packing::Own),
    }
}

/// What to say of a file that has been compressed, if its `start` shows that it was so before, in another format.
pub fn advice(start: &[u8], path: &Path, written: Format) -> Option<String> {
    let format: String = match packing(start, Some(path)).ok()? {
        Packing::Own(format) => (format != written).then(|| format.to_string())?,
        Packing::Foreign(format, _) => format.into(),
    };
    Some(format!("is in {format} format already; `bwz --recompress` would unpack it first"))
}

/// Fails unless all of `input` is one sound archive, or several.
pub fn run(
    (input, path): (&mut Input, Option<&Path>),
    output: &mut Output,
    settings: &Settings,
) -> Result<()> {
    input.read_apart();
    let has_tail =
        transcode(&mut Source::new(&mut *input), path, output, settings).map_err(|error| {
            match error {
                Error::MemoryLimit { .. } => {
                    anyhow!(error).context("each direction has half of the memory")
                }
                error => input.explain(error),
            }
        })?;
    ensure!(!has_tail, HasTail);
    Ok(())
}

/// Tells whether other data follows the archive.
fn transcode(
    source: &mut Source<&mut Input>,
    path: Option<&Path>,
    output: &mut Output,
    settings: &Settings,
) -> Result<bool, Error> {
    let memory = settings.memory_limit / 2;
    let options = settings.options.clone().memory_limit(memory);
    let mut compress = |original: &mut dyn Read| {
        stream::compress_stream(original, &mut BufWriter::new(&mut *output), &options)
    };
    match stream::retrying(|| packing(source.peek(START_LEN)?, path))? {
        Packing::Own(_) => {
            let mut decoder = Decoder::with_options(source, &options);
            compress(&mut decoder).map(|()| decoder.ignored_tail().is_some())
        }
        Packing::Foreign(_, program) => {
            let mut unpacked = program.start(source, memory);
            compress(&mut unpacked).map(|()| unpacked.has_tail())
        }
    }
}
