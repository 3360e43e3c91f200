//! Writes some members of a tar as a tar of their own.
//!
//! A hard link whose target was not asked for would be of no use, so it is put off to the end. There it
//! gets the data, the owner and the mode of its target.

use std::collections::BTreeMap;
use std::io::{Read, Seek, Write};
use std::ops::ControlFlow;

use super::links::{Dangling, Links, Names};
use super::names::{Asked, NameFilter, Pattern};
use super::{Leftovers, Tar, Want};
use crate::format::Result;
use crate::format::bwz::members::Listed;
use crate::format::tar::{GLOBAL, HARD_LINK, Member, TarWriter, path};
use crate::stream::Options;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fetched {
    /// For each path and then each pattern, whether it names a member or a folder above one.
    pub found: Vec<bool>,
    pub dangling: Dangling,
    pub leftovers: Leftovers,
}

/// Writes the members that `paths` name, however either is [spelled](path::plain), and all below them;
/// and those whose plain names any of `patterns` matches. If there are none, writes nothing.
pub fn fetch<F: Read + Seek + Clone>(
    tar: &mut Tar<F>,
    paths: &[&[u8]],
    patterns: &[Pattern],
    out: &mut dyn Write,
    options: &Options,
) -> Result<Fetched> {
    let asked = Asked::new(paths, patterns);
    let mut targets = NameFilter::new(options.memory_limit);
    let (mut links, mut writer) = (Links::new(&asked, options), TarWriter::new(out));
    let mut choose = |Listed { member, .. }: &Listed| {
        if let Some(target) = (member.kind == HARD_LINK).then(|| path::target(member)).flatten() {
            targets.set(&target, true);
        }
        data_if(asked.covers(&path::plain(&member.name)), member)
    };
    let leftovers = tar.visit(options, &mut choose, &mut |member, reader| {
        if let Some(reader) = reader.filter(|_| member.kind != GLOBAL) {
            asked.mark(&path::plain(&member.name));
            if links.admit(member)? {
                writer.copy(member, reader)?;
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let found = asked.found(paths);
    if found.contains(&true) {
        let files = links.resolve(tar, &targets, options)?;
        write_owed(tar, &files, &mut writer, options)?;
        writer.finish()?;
    } else if tar.drop_discredited_table(options) {
        return fetch(tar, paths, patterns, out, options);
    }
    Ok(Fetched { found, dangling: links.dangling, leftovers })
}

/// Global headers are always read, since they apply to the members that are wanted.
fn data_if(is_wanted: bool, member: &Member) -> Want {
    if is_wanted || member.kind == GLOBAL { Want::Data } else { Want::Nothing }
}

/// Gives each of `files` the names that it is owed: one with its data if it has none yet, the others as links.
fn write_owed<F: Read + Seek + Clone>(
    tar: &mut Tar<F>,
    files: &BTreeMap<u64, Names>,
    writer: &mut TarWriter,
    options: &Options,
) -> Result<()> {
    let Some(&last) = files.keys().next_back() else { return Ok(()) };
    let mut choose = |it: &Listed| data_if(files.contains_key(&it.member.offset), &it.member);
    tar.visit(options, &mut choose, &mut |file, reader| {
        if let Some((names, reader)) = files.get(&file.offset).zip(reader) {
            let mut written = names.written.as_ref();
            for name in &names.owed {
                let mut member = Member { name: name.clone(), ..file.clone() };
                if let Some(target) = written {
                    (member.kind, member.link) = (HARD_LINK, target.clone());
                }
                writer.write_like(&member, reader)?;
                written.get_or_insert(name);
            }
        }
        Ok(if file.offset == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })
    .map(drop)
}
