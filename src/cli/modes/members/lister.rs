//! Prints members: as `tar -t` does, as `tar -tv` does, or in JSON.

use std::io::{self, Write};

use bstr::ByteSlice;
use bwz::unstable::format::tar::{HARD_LINK, Head, Member, Owner};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::cli::arguments::settings::{self, Settings};
use crate::cli::files::walk::Item;
use crate::cli::reporting::Verbosity;
use crate::cli::text::{member_name::as_tar_does, name};

const SYMLINK: u8 = b'2';
/// The columns for an owner and a size. As in tar, they widen for good when a member needs more.
const MIN_WIDTH: usize = 19;
/// One vast name of an owner does not widen them beyond this.
const MAX_WIDTH: usize = 128;

pub struct Lister<W: Write> {
    out: W,
    style: Style,
    is_utf8: bool,
    names_archives: bool,
    width: usize,
    count: u64,
}

enum Style {
    Names,
    Long(TimeZone),
    Json,
}

/// What comes of a head is `null` if that cannot be read.
#[derive(Serialize)]
struct JsonMember {
    file: String,
    name: String,
    r#type: &'static str,
    size: u64,
    mode: u32,
    mtime: i64,
    uid: Option<u32>,
    gid: Option<u32>,
    user: Option<String>,
    group: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

impl<W: Write> Lister<W> {
    pub fn new(out: W, settings: &Settings, names_archives: bool) -> Self {
        let style = match settings.verbosity {
            _ if settings.json => Style::Json,
            Verbosity::Verbose => Style::Long(TimeZone::system()),
            Verbosity::Quiet | Verbosity::Normal => Style::Names,
        };
        let is_utf8 = settings::locale_is_utf8() == Some(true);
        Self { out, style, is_utf8, names_archives, width: MIN_WIDTH, count: 0 }
    }

    /// Whether more than names is shown.
    pub fn shows_details(&self) -> bool {
        !matches!(self.style, Style::Names)
    }

    /// Prints a `member` of the archive `item`.
    pub fn write(&mut self, item: &Item, member: &Member, head: Option<&Head>) -> io::Result<()> {
        self.count += 1;
        match &self.style {
            Style::Names => writeln!(self.out, "{}", self.name(item, member)),
            Style::Long(zone) => {
                let (mode, time) = (permissions(member.mode), time(member.mtime, zone));
                let (columns, name) = (self.owner_and_size(member, head), self.name(item, member));
                write!(self.out, "{}{mode} {columns} {time} {name}", kind(member).0)?;
                if let Some(link) = link(member) {
                    let arrow = if member.kind == SYMLINK { "->" } else { "link to" };
                    write!(self.out, " {arrow} {}", as_tar_does(link, self.is_utf8))?;
                }
                writeln!(self.out)
            }
            Style::Json => {
                self.out.write_all(if self.count == 1 { b"[\n  " } else { b",\n  " })?;
                Ok(serde_json::to_writer(&mut self.out, &json(item, member, head))?)
            }
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        if matches!(self.style, Style::Json) {
            self.out.write_all(if self.count == 0 { b"[]\n" } else { b"\n]\n" })?;
        }
        self.flush()
    }

    fn name(&self, item: &Item, member: &Member) -> String {
        let name = as_tar_does(&member.name, self.is_utf8);
        if self.names_archives { format!("{}{{{name}}}", item.shown()) } else { name }
    }

    /// As `root/1000      512`, with `?` for what is unknown, and the numbers of a device for its size.
    fn owner_and_size(&mut self, member: &Member, head: Option<&Head>) -> String {
        let shown = |name: &[u8], id: Option<u32>| match name {
            [] => id.map_or("?".into(), |id| id.to_string()),
            _ => as_tar_does(name, self.is_utf8),
        };
        let owner =
            head.map(Head::owner).map_or("?/?".into(), |Owner { uid, gid, user, group }| {
                format!("{}/{}", shown(user, uid), shown(group, gid))
            });
        let size = match head.and_then(Head::device) {
            Some((major, minor)) => format!("{major},{minor}"),
            None => member.size().to_string(),
        };
        self.width = self.width.max(owner.len() + 1 + size.len()).min(MAX_WIDTH);
        format!("{owner} {size:>0$}", self.width.saturating_sub(owner.len() + 1))
    }
}

fn json(item: &Item, member: &Member, head: Option<&Head>) -> JsonMember {
    let owner = head.map(Head::owner);
    let text = |bytes: &[u8]| name::as_text(&bytes.to_path_lossy());
    JsonMember {
        file: item.json_name(),
        name: text(&member.name),
        r#type: kind(member).1,
        size: member.size(),
        mode: member.mode,
        mtime: member.mtime,
        uid: owner.and_then(|owner| owner.uid),
        gid: owner.and_then(|owner| owner.gid),
        user: owner.map(|owner| text(owner.user)),
        group: owner.map(|owner| text(owner.group)),
        link: link(member).map(text),
    }
}

/// The target of `member`, if it is a link.
fn link(member: &Member) -> Option<&[u8]> {
    matches!(member.kind, HARD_LINK | SYMLINK).then_some(&member.link)
}

/// The date and the minute of a time in `seconds`, or else that number.
fn time(seconds: i64, zone: &TimeZone) -> String {
    let time = Timestamp::from_second(seconds).map(|time| zone.to_datetime(time));
    time.map_or_else(|_| seconds.to_string(), |time| time.strftime("%F %R").to_string())
}

/// The letter that `tar -tv` has for the type of `member`, and its name in JSON.
fn kind(member: &Member) -> (char, &'static str) {
    match member.kind {
        _ if member.is_file() => ('-', "file"),
        _ if member.is_folder() => ('d', "folder"),
        HARD_LINK => ('h', "hard link"),
        SYMLINK => ('l', "symbolic link"),
        b'3' => ('c', "character device"),
        b'4' => ('b', "block device"),
        b'6' => ('p', "fifo"),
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
