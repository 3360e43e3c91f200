//! Sorts groups of valleys that agree in their first bytes.
//!
//! The members of a group are compared with one of them, the pivot, over 32 bytes. A member's new
//! key is on which side of the pivot it lies, how far it agrees with it, and its next four bytes.
//! So a stretch that many share is passed in one step. Groups wait in batches, which lets the
//! cache fetch their text ahead, and lets pairs, the commonest, have a loop of their own.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::POSITION_BITS;
use super::matches::Matches;
use super::text::{Text, Window, front};
use crate::base::compare::{Compare, WIDTH};
use crate::sort::arena::Arena;

/// The groups taken at a time.
const BATCH: usize = 256;

/// A valley's position, below five bytes of key.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Entry(u64);

impl Entry {
    /// Keeps the top five bytes of `key`.
    #[inline(always)]
    pub fn new(key: u64, position: usize) -> Self {
        Self(key >> POSITION_BITS << POSITION_BITS | position as u64)
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        self.0 as usize % (1 << POSITION_BITS)
    }

    #[inline(always)]
    fn key(self) -> u64 {
        self.0 >> POSITION_BITS
    }
}

/// The entries from `start` to `end`, which agree in `depth` bytes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Group {
    start: u32,
    end: u32,
    depth: u32,
}

/// The most groups that may wait. Only a text made for it needs more.
fn room(len: usize) -> usize {
    len / 32 + 16 * BATCH
}

/// The bytes of arena that the ties in a text of `len` bytes take.
pub fn memory(len: usize) -> usize {
    (room(len) + 2 * BATCH) * size_of::<Group>() + Matches::BYTES
}

/// The groups that are still to be sorted. A method returns `None` to give up.
pub struct Ties<'a> {
    text: Text<'a>,
    /// A stack, of which the first `waiting` count.
    groups: &'a mut [Group],
    waiting: usize,
    /// The pairs of a batch, and its larger groups.
    pairs: &'a mut [Group],
    crowds: &'a mut [Group],
    matches: Matches<'a>,
    /// The windows compared so far.
    effort: usize,
}

impl<'a> Ties<'a> {
    pub fn new(text: Text<'a>, arena: &mut Arena<'a>) -> Self {
        Self {
            text,
            groups: arena.take(room(text.len())),
            waiting: 0,
            pairs: arena.take(BATCH),
            crowds: arena.take(BATCH),
            matches: Matches::new(text.bytes(), arena),
            effort: 0,
        }
    }

    /// Whether enough groups wait.
    pub fn fill_a_batch(&self) -> bool {
        self.waiting >= BATCH
    }

    /// Sorts `members`, the entries from `offset`, by key. Those that tie wait as a group, which
    /// agrees in the `depth_of` their key.
    #[inline(always)]
    pub fn split(
        &mut self,
        members: &mut [Entry],
        offset: usize,
        depth_of: impl Fn(u64) -> usize,
    ) -> Option<()> {
        sort_by_key(members);
        let (groups, mut waiting): (&mut [Group], usize) = (self.groups, self.waiting);
        let mut start: u32 = offset as u32;
        // Every member writes a group, and only the last of several keeps it: no branch can miss.
        let mut note = |end: u32, key: u64, is_last: bool| {
            *groups.get_mut(waiting)? = Group { start, end, depth: depth_of(key) as u32 };
            waiting += usize::from(is_last & (end - start > 1));
            start = select_unpredictable(is_last, end, start);
            Some(())
        };
        for (end, two) in (offset as u32 + 1..).zip(members.windows(2)) {
            note(end, two[0].key(), two[0].key() != two[1].key())?;
        }
        note((offset + members.len()) as u32, members.last()?.key(), true)?;
        self.waiting = waiting;
        Some(())
    }

    /// Sorts all the waiting groups, which lie in the first `done` of `entries`.
    #[inline(always)]
    pub fn settle(
        &mut self,
        entries: &mut [Entry],
        done: usize,
        compare: impl Compare,
    ) -> Option<()> {
        // At about one window a byte, libsais would have been as fast.
        let share: u64 = self.text.len() as u64 * done as u64 / entries.len().max(1) as u64;
        let allowance: usize = self.text.len() / 2 + share as usize * 5 / 4 + 16 * BATCH;
        while self.waiting > 0 {
            let (pairs, crowds): (usize, usize) = self.take_batch();
            for at in 0..pairs {
                self.prefetch::<2>(self.pairs[(at + 8).min(pairs - 1)], entries);
                self.order_pair(self.pairs[at], entries, compare);
                (self.effort <= allowance).then_some(())?;
            }
            for at in 0..crowds {
                self.prefetch::<6>(self.crowds[(at + 2).min(crowds - 1)], entries);
                self.split_crowd(self.crowds[at], entries, compare)?;
                (self.effort <= allowance).then_some(())?;
            }
        }
        Some(())
    }

    /// Deals the groups on top to `pairs` and `crowds`, and returns how many each got.
    #[inline(always)]
    fn take_batch(&mut self) -> (usize, usize) {
        let rest: usize = self.waiting.saturating_sub(BATCH);
        let (mut pairs, mut crowds): (usize, usize) = (0, 0);
        for &group in &self.groups[rest..self.waiting] {
            (self.pairs[pairs], self.crowds[crowds]) = (group, group);
            let is_pair: usize = usize::from(group.end - group.start == 2);
            (pairs, crowds) = (pairs + is_pair, crowds + 1 - is_pair);
        }
        self.waiting = rest;
        (pairs, crowds)
    }

    #[inline(always)]
    fn prefetch<const MEMBERS: u32>(&self, group: Group, entries: &[Entry]) {
        for member in 0..MEMBERS {
            let entry: Entry = entries[(group.start + member).min(group.end - 1) as usize];
            self.text.prefetch(entry.position() + group.depth as usize);
        }
    }

    #[inline(always)]
    fn order_pair(&mut self, pair: Group, entries: &mut [Entry], compare: impl Compare) {
        let members: &mut [Entry] = &mut entries[pair.start as usize..][..2];
        let (a, b, mut depth): (Entry, Entry, usize) =
            (members[0], members[1], pair.depth as usize);
        loop {
            let ours: &Window = self.text.at(a.position() + depth);
            let theirs: &Window = self.text.at(b.position() + depth);
            let shared: usize = compare.shared(front(ours), front(theirs));
            self.effort += 2;
            if shared < WIDTH {
                let in_order: bool = ours[shared] < theirs[shared];
                members[0] = select_unpredictable(in_order, a, b);
                members[1] = select_unpredictable(in_order, b, a);
                return;
            }
            depth += WIDTH;
            depth += self.matches.len(a.position() + depth, b.position() + depth, &mut self.effort);
        }
    }

    #[inline(always)]
    fn split_crowd(
        &mut self,
        crowd: Group,
        entries: &mut [Entry],
        compare: impl Compare,
    ) -> Option<()> {
        /// The bytes of a key that come from the text.
        const TAIL: usize = 4;
        let members: &mut [Entry] = &mut entries[crowd.start as usize..crowd.end as usize];
        let (text, depth): (Text<'_>, usize) = (self.text, crowd.depth as usize);
        let pivot: &Window = text.at(members[members.len() / 2].position() + depth);
        let mut least_shared: usize = WIDTH;
        for at in 0..members.len() {
            if let Some(later) = members.get(at + 12) {
                text.prefetch(later.position() + depth);
            }
            let position: usize = members[at].position();
            let window: &Window = text.at(position + depth);
            let shared: usize = compare.shared(front(window), front(pivot));
            least_shared = least_shared.min(shared);
            // The sooner a member leaves the pivot, the farther it lies from it.
            let side: usize =
                select_unpredictable(window[shared] > pivot[shared], 2 * WIDTH - shared, shared);
            let tail: u32 = u32::from_be_bytes(*window[shared..].first_chunk::<TAIL>()?);
            members[at] = Entry::new((side as u64) << 56 | u64::from(tail) << 24, position);
        }
        self.effort += members.len();
        if least_shared == WIDTH && members.iter().all(|member| member.key() == members[0].key()) {
            let depth: usize = self.end_of_agreement(members, depth + WIDTH);
            *self.groups.get_mut(self.waiting)? = Group { depth: depth as u32, ..crowd };
            self.waiting += 1;
            return Some(());
        }
        let shared = |key: u64| WIDTH - WIDTH.abs_diff((key >> (8 * TAIL)) as usize);
        self.split(members, crowd.start as usize, |key| depth + shared(key) + TAIL)
    }

    /// How far `members` agree, given that they do for `depth`; that again, unless it is far more.
    fn end_of_agreement(&mut self, members: &[Entry], depth: usize) -> usize {
        let first: usize = members[0].position() + depth;
        let mut least: usize = usize::MAX;
        for member in &members[1..] {
            least = least.min(self.matches.len(first, member.position() + depth, &mut self.effort));
            if least < WIDTH / 4 || self.effort > 2 * self.text.len() {
                return depth;
            }
        }
        depth + least
    }
}

/// Most groups are tiny, and for those a sort without branches is faster than the library's.
#[inline(always)]
fn sort_by_key(members: &mut [Entry]) {
    const FEW: usize = 16;
    // Vector units compare signed numbers.
    const SIGN: u64 = 1 << 63;
    let len: usize = members.len();
    let mut order = |low: usize, high: usize| {
        let (a, b): (u64, u64) = (members[low].0, members[high].0);
        (members[low].0, members[high].0) = (a.min(b), a.max(b));
    };
    match len {
        2 => order(0, 1),
        3 => [(0, 2), (0, 1), (1, 2)].into_iter().for_each(|(low, high)| order(low, high)),
        4 => [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)]
            .into_iter()
            .for_each(|(low, high)| order(low, high)),
        5..=FEW => {
            let mut all: [i64; FEW] = [0; FEW];
            for (at, copy) in all.iter_mut().enumerate() {
                let signed: i64 = (members[at.min(len - 1)].0 ^ SIGN) as i64;
                *copy = select_unpredictable(at < len, signed, i64::MAX);
            }
            for &own in &all[..len] {
                let rank: usize = all.iter().map(|&other| usize::from(other < own)).sum();
                members[rank] = Entry(own as u64 ^ SIGN);
            }
        }
        _ => members.sort_unstable_by_key(|member| member.key()),
    }
}
