//! Sets of names, in their [plain](path::plain) spelling.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::hash::BuildHasher;

use crate::format::tar::path;

/// Tells whether a name is among those that it stands for.
pub type Pattern<'a> = &'a dyn Fn(&[u8]) -> bool;

/// The paths and the patterns that were asked for, each with whether it has been found.
pub struct Asked<'a> {
    paths: HashMap<Cow<'a, [u8]>, Cell<bool>>,
    /// No longer start of a name is looked up, or one of many parts would take quadratic time.
    longest: usize,
    patterns: Vec<(Pattern<'a>, Cell<bool>)>,
}

impl<'a> Asked<'a> {
    pub fn new(paths: &[&'a [u8]], patterns: &[Pattern<'a>]) -> Self {
        Self {
            paths: paths.iter().map(|it| (path::plain(it), false.into())).collect(),
            longest: paths.iter().map(|path| path.len()).max().unwrap_or(0),
            patterns: patterns.iter().map(|&pattern| (pattern, false.into())).collect(),
        }
    }

    /// Whether `name`, or a folder above it, was asked for.
    pub fn covers(&self, name: &[u8]) -> bool {
        self.above(name).next().is_some()
    }

    /// Notes that there is a member called `name`.
    pub fn mark(&self, name: &[u8]) {
        self.above(name).for_each(|is_found| is_found.set(true));
    }

    /// Whether each of the `paths` as they were asked for, and then each pattern, has been found.
    pub fn found(&self, paths: &[&[u8]]) -> Vec<bool> {
        let paths = paths.iter().map(|path| &self.paths[&*path::plain(path)]);
        paths.chain(self.patterns.iter().map(|(_, is_found)| is_found)).map(Cell::get).collect()
    }

    fn above(&self, name: &[u8]) -> impl Iterator<Item = &Cell<bool>> {
        let ends = [0].into_iter().chain(memchr::memchr_iter(b'/', name)).chain([name.len()]);
        let ends = ends.take_while(|&end| end <= self.longest);
        let patterns = self.patterns.iter().filter(|(matches, _)| matches(name));
        ends.filter_map(|end| self.paths.get(&name[..end])).chain(patterns.map(|it| &it.1))
    }
}

/// A set that keeps only hashes, and once it is full, may hold any name.
pub struct NameFilter {
    hashes: Option<HashSet<u64>>,
    capacity: usize,
}

impl NameFilter {
    /// The most names, which take 36 MiB.
    const MAX_CAPACITY: u64 = 3 << 20;

    /// A set that takes a twentieth of `memory_limit` at most.
    pub fn new(memory_limit: u64) -> Self {
        let capacity = (memory_limit / 640).min(Self::MAX_CAPACITY) as usize;
        Self { hashes: Some(HashSet::new()), capacity }
    }

    pub fn set(&mut self, name: &[u8], is_held: bool) {
        let Some(hashes) = &mut self.hashes else { return };
        let hash = hashes.hasher().hash_one(name);
        if !is_held {
            hashes.remove(&hash);
        } else if hashes.len() < self.capacity && hashes.try_reserve(1).is_ok() {
            hashes.insert(hash);
        } else {
            self.hashes = None;
        }
    }

    pub fn may_hold(&self, name: &[u8]) -> bool {
        self.hashes.as_ref().is_none_or(|hashes| hashes.contains(&hashes.hasher().hash_one(name)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_that_overflows_may_hold_anything() {
        let mut filter = NameFilter::new(1280);
        [b"a", b"b"].iter().for_each(|name| filter.set(*name, true));
        assert!(filter.may_hold(b"a") && !filter.may_hold(b"z"));
        filter.set(b"c", true);
        assert!(filter.may_hold(b"a") && filter.may_hold(b"c") && filter.may_hold(b"z"));
    }
}
