//! `--members` and `--member`: what a compressed tar holds, and some of it.

mod lister;

use std::ffi::{OsStr, OsString};
use std::io::{BufWriter, Write};
use std::ops::ControlFlow::{Break, Continue};
use std::path::Path;

use anyhow::{Context, Result};
use bstr::ByteSlice;
use bwz::Error;
use bwz::unstable::format::FileAt;
use bwz::unstable::format::tar::{GLOBAL, Member, path};
use bwz::unstable::stream::members::{self, Fetched, Leftovers, Pattern, Tar, Want};

use crate::cli::arguments::settings::Settings;
use crate::cli::files::{input::Input, output::Output, walk::Item};
use crate::cli::reporting::{Note, Reporter};
use crate::cli::text::{glob, member_name, name};
use lister::Lister;

/// The most of a pipe that is kept, for the sake of hard links whose targets were not asked for.
const MAX_REPLAYED: u64 = 64 << 20;

/// Does `work` on the tar in `input`, by its table if it has one.
fn with_tar<T>(
    input: &mut Input,
    path: Option<&Path>,
    replayed: u64,
    notes: &mut Vec<Note>,
    work: impl FnOnce(&mut Tar<FileAt>) -> Result<T, Error>,
) -> Result<T> {
    let done = (|| match input.catalog(path, true, notes)?.filter(|it| it.members.is_some()) {
        Some(catalog) => work(&mut Tar::Listed(&catalog)),
        None => work(&mut Tar::Archive(&mut input.passes(replayed as usize)?)),
    })();
    done.map_err(|error| input.explain(error))
}

fn warnings(Leftovers { has_garbage, ignored_tail }: Leftovers) -> impl Iterator<Item = Note> {
    let garbage = || Note::Warning("other bytes after the end of its tar are ignored".into());
    let tail = ignored_tail.map(|position| Note::ignored_tail(position, ""));
    has_garbage.then(garbage).into_iter().chain(tail)
}

/// Writes a tar of the members that `paths` name.
pub fn fetch(
    (input, path): (&mut Input, Option<&Path>),
    paths: &[OsString],
    output: &mut Output,
    settings: &Settings,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let (literal, wild) = paths.split_at(if settings.wildcards { 0 } else { paths.len() });
    let meanings =
        Vec::from_iter(literal.iter().map(|it| member_name::meanings(it.as_encoded_bytes())));
    let asked = Vec::from_iter(meanings.iter().flatten().map(Vec::as_slice));
    let matchers = wild.iter().map(|it| matcher(it)).collect::<Result<Vec<_>>>()?;
    let patterns = Vec::from_iter(matchers.iter().map(|matcher| matcher as Pattern));
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let replayed = MAX_REPLAYED.min(settings.memory_limit / 4);
    let Fetched { found, dangling, leftovers } = with_tar(input, path, replayed, notes, |tar| {
        members::fetch(tar, &asked, &patterns, &mut out, &settings.options)
    })?;
    notes.extend(warnings(leftovers));
    out.flush()?;
    let absent = paths.iter().zip(found.chunks(found.len() / paths.len()));
    let absent = absent.filter(|(_, found)| !found.contains(&true));
    let absent = Vec::from_iter(
        absent.map(|(path, _)| format!("holds no member {}", name::shown(path.as_ref()))),
    );
    // With nothing found, there is no output worth keeping.
    anyhow::ensure!(found.contains(&true), absent.join("; "));
    notes.extend(absent.into_iter().map(Note::Shortfall));
    notes.extend(dangling.links.iter().map(|link| Note::Loss(lacks_target(link))));
    if let more @ 1.. = dangling.count - dangling.links.len() as u64 {
        notes.push(Note::Loss(format!("hard links without a target: {more} more")));
    }
    Ok(())
}

/// What matches the names that `pattern` does, and all below them.
fn matcher(pattern: &OsStr) -> Result<impl Fn(&[u8]) -> bool + use<>> {
    let plain = path::plain(pattern.as_encoded_bytes());
    let plain = plain.to_str().context("a pattern must be in UTF-8")?;
    let below = if plain.is_empty() { "*".into() } else { format!("{plain}/*") };
    let globs = [glob::compile(plain)?, glob::compile(&below)?];
    Ok(move |name: &[u8]| globs.iter().any(|glob| glob.is_match(name.to_path_lossy())))
}

fn lacks_target(link: &Member) -> String {
    let [name, target] = [&link.name, &link.link].map(|it| name::shown(&it.to_path_lossy()));
    format!("a hard link has no target: {name} leads to {target}, and no such file precedes it")
}

pub fn list(items: &[Item], settings: &Settings, reporter: &mut Reporter) -> Result<()> {
    let mut stdout = Output::stdout()?;
    let out = BufWriter::with_capacity(64 << 10, &mut stdout);
    let mut lister = Lister::new(out, settings, items.len() > 1);
    // A table has no owners, nor what a member inherits from a global header.
    let want = if lister.shows_details() { Want::Head } else { Want::Facts };
    for item in items {
        let (path, mut notes, mut written) = (item.path.as_deref(), Vec::new(), Ok(()));
        let mut lacks_heads = false;
        let listed = Input::open(path, settings).and_then(|mut input| {
            with_tar(&mut input, path, 0, &mut notes, |tar| {
                tar.visit(&settings.options, &mut |_| want, &mut |member, reader| {
                    if member.kind != GLOBAL {
                        let head = reader.map(|reader| reader.head());
                        lacks_heads |= want == Want::Head && head.is_none();
                        written = lister.write(item, member, head);
                    }
                    Ok(if written.is_ok() { Continue(()) } else { Break(()) })
                })
            })
        });
        written.and_then(|()| lister.flush())?;
        if lacks_heads {
            let note =
                "the headers of some members cannot be read, so they are listed without owners";
            reporter.note(&item.shown(), &Note::Warning(note.into()));
        }
        let notes = listed.map(|leftovers| notes.into_iter().chain(warnings(leftovers)).collect());
        reporter.conclude(&item.shown(), notes);
    }
    lister.finish()?;
    stdout.finish().map(drop)
}
