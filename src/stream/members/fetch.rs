//! Writes some members of a tar as a tar of their own.
//!
//! Their records are copied as they are. A hard link whose target was not asked for would be of no use,
//! so it is put off to the end, where it gets the target's data.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::ControlFlow;

use super::{Leftovers, Tar, Want};
use crate::format::Result;
use crate::format::bwz::members::Listed;
use crate::format::tar::{BadTar, GLOBAL, HARD_LINK, Member, RECORD, TarReader, rename};
use crate::stream::Options;

/// The longest chain of hard links to hard links that is followed.
const MAX_HOPS: usize = 8;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fetched {
    /// For each path, whether it names a member or a folder above one.
    pub found: Vec<bool>,
    pub leftovers: Leftovers,
}

/// Writes the members that `paths` name, and all below them. A leading `./` or `/` makes no difference.
pub fn fetch<F: Read + Seek + Clone>(
    tar: &mut Tar<F>,
    paths: &[&[u8]],
    out: &mut dyn Write,
    options: &Options,
) -> Result<Fetched> {
    let asked = Asked(paths.iter().map(|path| (bare(path), false.into())).collect());
    // By name: the target and the offset of each link that is put off.
    let mut orphans: HashMap<Vec<u8>, (Vec<u8>, u64)> = HashMap::new();
    let mut choose = |Listed { member, .. }: &Listed| {
        if member.kind == GLOBAL || asked.covers(&member.name, true) {
            Want::Data
        } else {
            Want::Nothing
        }
    };
    let leftovers = tar.visit(options, &mut choose, &mut |member, data| {
        let target = match orphans.get(&member.link) {
            _ if member.kind != HARD_LINK => None,
            Some(orphan) => Some(orphan.clone()),
            None => {
                (!asked.covers(&member.link, false)).then(|| (member.link.clone(), member.offset))
            }
        };
        // Of two members with one name, the later one counts.
        orphans.remove(&member.name);
        match (target, data) {
            (Some(target), _) => drop(orphans.insert(member.name.clone(), target)),
            (None, Some(data)) => {
                out.write_all(&data.head().bytes)?;
                copy_data(member, data, out)?;
            }
            (None, None) => {}
        }
        Ok(ControlFlow::Continue(()))
    })?;
    if !orphans.is_empty() {
        let files = resolve(tar, orphans.into_iter().collect(), options)?;
        write_orphans(tar, &files, out, options)?;
    }
    let found: Vec<bool> = paths.iter().map(|path| asked.0[bare(path)].get()).collect();
    if found.contains(&true) {
        out.write_all(&[0; 2 * RECORD])?;
    }
    Ok(Fetched { found, leftovers })
}

/// The paths that were asked for, each with whether it has been found.
struct Asked<'a>(HashMap<&'a [u8], Cell<bool>>);

impl Asked<'_> {
    fn covers(&self, name: &[u8], marks: bool) -> bool {
        let name = bare(name);
        let ends = [0].into_iter().chain(memchr::memchr_iter(b'/', name)).chain([name.len()]);
        let matches = ends.filter_map(|end| self.0.get(&name[..end]));
        matches.inspect(|found| found.set(found.get() | marks)).count() > 0
    }
}

/// `path` without the dots and slashes at its ends that say nothing.
fn bare(mut path: &[u8]) -> &[u8] {
    while let [b'.', b'/', rest @ ..] | [b'/', rest @ ..] | [rest @ .., b'/'] = path {
        path = rest;
    }
    if path == b"." { b"" } else { path }
}

fn copy_data(member: &Member, data: &mut TarReader, out: &mut dyn Write) -> Result<()> {
    while let piece @ [_, ..] = data.fill_buf()? {
        let len = piece.len();
        out.write_all(piece)?;
        data.consume(len);
    }
    io::copy(&mut io::repeat(0).take(member.span().end - member.data().end), out)?;
    Ok(())
}

/// The name of a link, and that of its target with the offset before which the target lies.
type Orphan = (Vec<u8>, (Vec<u8>, u64));

/// The offset of a member that a link may mean, and its own target if it is a link too.
type Candidate = (u64, Option<Vec<u8>>);

/// By the offset of each member that holds data for `orphans`: their names.
fn resolve<F: Read + Seek + Clone>(
    tar: &mut Tar<F>,
    mut orphans: Vec<Orphan>,
    options: &Options,
) -> Result<BTreeMap<u64, Vec<Vec<u8>>>> {
    let mut files: BTreeMap<u64, Vec<Vec<u8>>> = BTreeMap::new();
    orphans.sort_unstable();
    for _ in 0..MAX_HOPS {
        let named = orphans.iter().map(|(_, (target, _))| (target.clone(), Vec::new()));
        let mut named: HashMap<Vec<u8>, Vec<Candidate>> = named.collect();
        let mut note = |Listed { member, .. }: &Listed| {
            let link = (member.kind == HARD_LINK).then(|| member.link.clone());
            // A file that was put in twice is a link to itself the second time.
            if let Some(members) =
                named.get_mut(&member.name).filter(|_| link.as_ref() != Some(&member.name))
            {
                members.push((member.offset, link));
            }
            Want::Nothing
        };
        tar.visit(options, &mut note, &mut |_, _| Ok(ControlFlow::Continue(())))?;
        for (name, (target, before)) in std::mem::take(&mut orphans) {
            let members = &named[&target];
            match members[..members.partition_point(|&(offset, _)| offset < before)].last().cloned()
            {
                Some((offset, None)) => files.entry(offset).or_default().push(name),
                Some((offset, Some(further))) => orphans.push((name, (further, offset))),
                None => {
                    Err(BadTar::Damaged { offset: before, reason: "a hard link has no target" })?
                }
            }
        }
        if orphans.is_empty() {
            return Ok(files);
        }
    }
    Err(BadTar::Damaged {
        offset: orphans[0].1.1,
        reason: "too many hard links lead to each other",
    }
    .into())
}

/// Writes each of `files` under its first name, and the others as links to that.
fn write_orphans<F: Read + Seek + Clone>(
    tar: &mut Tar<F>,
    files: &BTreeMap<u64, Vec<Vec<u8>>>,
    out: &mut dyn Write,
    options: &Options,
) -> Result<()> {
    let mut choose = |it: &Listed| {
        if files.contains_key(&it.member.offset) { Want::Data } else { Want::Nothing }
    };
    tar.visit(options, &mut choose, &mut |member, data| {
        if let (Some(data), [first, others @ ..]) = (data, &files[&member.offset][..]) {
            out.write_all(&rename::renamed(data.head(), first))?;
            copy_data(member, data, out)?;
            others
                .iter()
                .try_for_each(|name| out.write_all(&rename::hard_link(member, name, first)))?;
        }
        let is_last = files.last_key_value().is_some_and(|(&last, _)| last == member.offset);
        Ok(if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })
    .map(drop)
}
