//! `--members` and `--member`: what a compressed tar holds, and some of it.

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::Path;

use anyhow::Result;
use bstr::ByteSlice;
use bwz::Error;
use bwz::unstable::format::FileAt;
use bwz::unstable::format::bwz::members::Listed;
use bwz::unstable::format::tar::{FOLDER, GLOBAL, HARD_LINK, Member};
use bwz::unstable::stream::members::{self, Leftovers, Tar, Want};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::cli::arguments::settings::{self, Settings};
use crate::cli::files::{input::Input, output::Output, walk::Item};
use crate::cli::reporting::{Note, Reporter, Verbosity};
use crate::cli::text::name;

/// The most of a pipe that is kept, for the sake of hard links whose targets were not asked for.
const MAX_REPLAYED: u64 = 64 << 20;
const SYMLINK: u8 = b'2';

/// Does `work` on the tar in `input`, by its table if it has one.
fn with_tar<T>(
    input: &mut Input,
    path: Option<&Path>,
    replayed: u64,
    notes: &mut Vec<Note>,
    work: impl FnOnce(&mut Tar<FileAt>) -> Result<(T, Leftovers), Error>,
) -> Result<T> {
    let done = (|| match input.catalog(path, true, notes)?.filter(|it| it.members.is_some()) {
        Some(catalog) => work(&mut Tar::Listed(&catalog)),
        None => work(&mut Tar::Archive(&mut input.passes(replayed as usize)?)),
    })();
    let (result, Leftovers { has_garbage, ignored_tail }) =
        done.map_err(|error| input.explain(error))?;
    notes.extend(
        has_garbage
            .then(|| Note::Warning("other bytes after the end of its tar are ignored".into())),
    );
    notes.extend(ignored_tail.map(|position| Note::ignored_tail(position, "")));
    Ok(result)
}

/// Writes a tar of the members that `paths` name.
pub fn fetch(
    (input, path): (&mut Input, Option<&Path>),
    paths: &[OsString],
    output: &mut Output,
    settings: &Settings,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let asked = Vec::from_iter(paths.iter().map(|path| path.as_encoded_bytes()));
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let found = with_tar(input, path, MAX_REPLAYED.min(settings.memory_limit / 4), notes, |tar| {
        members::fetch(tar, &asked, &mut out, &settings.options).map(|it| (it.found, it.leftovers))
    })?;
    out.flush()?;
    let absent = paths.iter().zip(&found).filter(|(_, found)| !**found);
    let absent = Vec::from_iter(
        absent.map(|(path, _)| format!("holds no member {}", name::shown(path.as_ref()))),
    );
    // With nothing found, there is no output worth keeping.
    anyhow::ensure!(found.contains(&true), absent.join("; "));
    notes.extend(absent.into_iter().map(Note::Shortfall));
    Ok(())
}

pub fn list(items: &[Item], settings: &Settings, reporter: &mut Reporter) -> Result<()> {
    let mut stdout = Output::stdout()?;
    let mut lister = Lister {
        out: BufWriter::with_capacity(64 << 10, &mut stdout),
        settings,
        zone: (settings.verbosity == Verbosity::Verbose).then(TimeZone::system),
        is_utf8: settings::locale_is_utf8() == Some(true),
        names_archives: items.len() > 1,
        count: 0,
    };
    for item in items {
        let (path, mut notes, mut written) = (item.path.as_deref(), Vec::new(), Ok(()));
        let listed = Input::open(path, settings).and_then(|mut input| {
            with_tar(&mut input, path, 0, &mut notes, |tar| {
                let mut choose = |it: &Listed| {
                    if it.member.kind == GLOBAL { Want::Nothing } else { Want::Facts }
                };
                let leftovers = tar.visit(&settings.options, &mut choose, &mut |member, _| {
                    written = lister.write(item, member);
                    Ok(if written.is_ok() {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    })
                });
                Ok(((), leftovers?))
            })
        });
        written.and_then(|()| lister.out.flush())?;
        reporter.conclude(&item.shown(), listed.map(|()| notes));
    }
    if settings.json {
        lister.out.write_all(if lister.count == 0 { b"[]\n" } else { b"\n]\n" })?;
    }
    lister.out.flush()?;
    drop(lister);
    stdout.finish().map(drop)
}

struct Lister<'a, W: Write> {
    out: W,
    settings: &'a Settings,
    /// Present if times are shown.
    zone: Option<TimeZone>,
    is_utf8: bool,
    names_archives: bool,
    count: u64,
}

#[derive(Serialize)]
struct JsonMember {
    file: String,
    name: String,
    r#type: &'static str,
    size: u64,
    mode: u32,
    mtime: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

impl<W: Write> Lister<'_, W> {
    fn write(&mut self, item: &Item, member: &Member) -> io::Result<()> {
        let (letter, kind) = kind(member);
        let link = matches!(member.kind, HARD_LINK | SYMLINK).then_some(&member.link);
        self.count += 1;
        if self.settings.json {
            let text = |bytes: &Vec<u8>| name::as_text(&bytes.to_path_lossy());
            let file = item.path.as_deref().map_or("-".into(), name::as_text);
            let Member { mode, mtime, .. } = *member;
            let json = JsonMember {
                file,
                name: text(&member.name),
                r#type: kind,
                size: member.size(),
                mode,
                mtime,
                link: link.map(text),
            };
            self.out.write_all(if self.count == 1 { b"[\n  " } else { b",\n  " })?;
            return Ok(serde_json::to_writer(&mut self.out, &json)?);
        }
        let mut name = name::as_tar_does(&member.name, self.is_utf8);
        if self.names_archives {
            name = format!("{}{{{name}}}", item.shown());
        }
        let Some(zone) = &self.zone else { return writeln!(self.out, "{name}") };
        let time = Timestamp::from_second(member.mtime)
            .map(|time| zone.to_datetime(time).strftime("%F %R").to_string());
        let time = time.unwrap_or_else(|_| member.mtime.to_string());
        write!(
            self.out,
            "{letter}{} {:12} {time} {name}",
            permissions(member.mode),
            member.size()
        )?;
        let arrow = if member.kind == SYMLINK { "->" } else { "link to" };
        link.map_or(Ok(()), |link| {
            write!(self.out, " {arrow} {}", name::as_tar_does(link, self.is_utf8))
        })?;
        writeln!(self.out)
    }
}

/// The letter that `tar -tv` has for the type of `member`, and its name in JSON.
fn kind(member: &Member) -> (char, &'static str) {
    match member.kind {
        _ if member.is_file() => ('-', "file"),
        HARD_LINK => ('h', "hard link"),
        SYMLINK => ('l', "symbolic link"),
        b'3' => ('c', "character device"),
        b'4' => ('b', "block device"),
        b'6' => ('p', "fifo"),
        0 | b'0' | b'D' | FOLDER => ('d', "folder"),
        _ => ('?', "other"),
    }
}

/// As `rwsr-x--T`.
fn permissions(mode: u32) -> String {
    let of = |(shift, special, letters): (u32, u32, &[u8; 4])| {
        let has = |bit: u32| mode >> shift & bit != 0;
        let last = letters[usize::from(has(1)) + 2 * usize::from(mode & special != 0)].into();
        [if has(4) { 'r' } else { '-' }, if has(2) { 'w' } else { '-' }, last]
    };
    [(6, 0o4000, b"-xSs"), (3, 0o2000, b"-xSs"), (0, 0o1000, b"-xTt")]
        .into_iter()
        .flat_map(of)
        .collect()
}
