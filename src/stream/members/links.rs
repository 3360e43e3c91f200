//! Works out which file each hard link of a fetch stands for, as extracting the whole tar would.
//!
//! A link means the file that its target names at that point of the tar. If there is none, the link
//! fails, and its own name keeps the file that it had.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::{self, Read, Seek};
use std::ops::ControlFlow;

use super::names::{Asked, NameFilter};
use super::{Tar, Want};
use crate::format::Result;
use crate::format::tar::{GLOBAL, HARD_LINK, Member, path};
use crate::stream::Options;

/// The hard links that were asked for and have no target.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Dangling {
    pub count: u64,
    /// The first few.
    pub links: Vec<Member>,
}

impl Dangling {
    const MAX_NAMED: usize = 100;

    fn add(&mut self, link: &Member) {
        self.count += 1;
        self.links.extend((self.links.len() < Self::MAX_NAMED).then(|| link.clone()));
    }
}

/// The names that one file is to have, as the tar spells them.
#[derive(Default)]
pub struct Names {
    /// One that it has in what has been written.
    pub written: Option<Vec<u8>>,
    /// Those that it still lacks. Links can lead to the first, if they can to any.
    pub owed: Vec<Vec<u8>>,
}

/// What is known of the links among the members that were asked for.
pub struct Links<'a> {
    asked: &'a Asked<'a>,
    /// The names that have a file in what has been written.
    written: NameFilter,
    /// The names that may mean another file than they do in what has been written.
    pending: HashSet<Vec<u8>>,
    /// The offsets of the links that were put off, in order.
    put_off: Vec<u64>,
    /// The memory that is left for names.
    room: u64,
    pub dangling: Dangling,
}

/// The file that a name means, by the offset of the member that has its data.
struct Meaning {
    file: u64,
    /// How the name is spelled, if it was asked for.
    spelling: Option<Vec<u8>>,
    is_put_off: bool,
}

impl<'a> Links<'a> {
    pub fn new(asked: &'a Asked, options: &Options) -> Self {
        Self {
            asked,
            written: NameFilter::new(options.memory_limit),
            pending: HashSet::new(),
            put_off: Vec::new(),
            room: options.memory_limit / 2,
            dangling: Dangling::default(),
        }
    }

    /// Takes note of the next `member` that was asked for, and tells whether to write it now.
    /// A link is put off unless its target means the right file in what has been written.
    pub fn admit(&mut self, member: &Member) -> Result<bool> {
        let name = path::plain(&member.name);
        if member.kind == HARD_LINK {
            match path::target(member) {
                Some(target) if !self.asked.covers(&target) || self.pending.contains(&target) => {
                    self.charge(name.len())?;
                    self.pending.insert(name.into_owned());
                    self.put_off.push(member.offset);
                    return Ok(false);
                }
                Some(target) if self.written.may_hold(&target) => {}
                // The link is written all the same: its target may be on the disk, from another tar.
                target => {
                    self.dangling.add(member);
                    return Ok(target.is_some());
                }
            }
        }
        self.pending.remove(&*name);
        self.written.set(&name, !member.is_folder());
        Ok(true)
    }

    /// The files that are owed a name, by their offsets. `targets` holds that of every link in `tar`.
    pub fn resolve<F: Read + Seek + Clone>(
        &mut self,
        tar: &mut Tar<F>,
        targets: &NameFilter,
        options: &Options,
    ) -> Result<BTreeMap<u64, Names>> {
        let mut meanings = HashMap::new();
        if !self.pending.is_empty() {
            tar.visit(options, &mut |_| Want::Facts, &mut |member, _| {
                self.extract(member, targets, &mut meanings).map(ControlFlow::Continue)
            })?;
        }
        Ok(by_file(meanings.into_values()))
    }

    /// Does to `meanings` what extracting `member` does to a folder. Names that cannot matter are left out.
    fn extract(
        &mut self,
        member: &Member,
        targets: &NameFilter,
        meanings: &mut HashMap<Vec<u8>, Meaning>,
    ) -> Result<()> {
        let name = path::plain(&member.name);
        let is_put_off = self.put_off.binary_search(&member.offset).is_ok();
        let file = match member.kind {
            GLOBAL => None,
            HARD_LINK => path::target(member).and_then(|it| meanings.get(&it)).map(|it| it.file),
            _ => Some(member.offset),
        };
        let Some(file) = file else {
            if is_put_off {
                self.dangling.add(member);
            }
            return Ok(());
        };
        let is_asked = self.asked.covers(&name);
        if !member.is_folder() && (targets.may_hold(&name) || is_asked && member.kind == HARD_LINK)
        {
            // Slashes at the end of a link's name say nothing, but would make a folder of a file.
            let end = member.name.iter().rposition(|&byte| byte != b'/').map_or(0, |last| last + 1);
            let spelling = is_asked.then(|| member.name[..end].to_vec());
            self.charge(name.len() + spelling.as_ref().map_or(0, Vec::len))?;
            meanings.insert(name.into_owned(), Meaning { file, spelling, is_put_off });
        } else {
            meanings.remove(&*name);
        }
        Ok(())
    }

    /// Accounts for an entry that keeps `len` bytes of names.
    fn charge(&mut self, len: usize) -> Result<()> {
        /// About what an entry takes beside its names, in a table that has just grown.
        const ENTRY_LEN: u64 = 160;
        const TOO_MANY: &str = "its hard links need more memory than the limit; allow more (--memory-limit), or ask for their targets too";
        let room = self.room.checked_sub(ENTRY_LEN + len as u64);
        self.room = room.ok_or_else(|| io::Error::new(io::ErrorKind::OutOfMemory, TOO_MANY))?;
        Ok(())
    }
}

/// The names of each file that is owed one.
fn by_file(meanings: impl Iterator<Item = Meaning>) -> BTreeMap<u64, Names> {
    let asked = meanings.filter_map(|Meaning { file, spelling, is_put_off }| {
        spelling.map(|name| (path::climbs(&name), name, file, is_put_off))
    });
    let mut asked = Vec::from_iter(asked);
    asked.sort_unstable();
    let mut files: BTreeMap<u64, Names> = BTreeMap::new();
    for (climbs, name, file, is_put_off) in asked {
        let names = files.entry(file).or_default();
        if is_put_off {
            names.owed.push(name);
        } else if !climbs {
            names.written.get_or_insert(name);
        }
    }
    files.retain(|_, names| !names.owed.is_empty());
    files
}
