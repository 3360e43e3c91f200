//! Sorts groups of LMS suffixes that agree in their first bytes.
//!
//! The members of a group are compared with one of them, the pivot, over 32 bytes. A member's new
//! key is on which side of the pivot it lies, how far it agrees with it, and its next few bytes.
//! So a stretch that many share is passed in one step. Groups wait in batches, which lets the
//! cache fetch their text ahead, and lets pairs, the commonest, have a loop of their own.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::matches::Matches;
use super::text::{Text, front};
use crate::base::compare::{Compare, WIDTH};
use crate::base::keys;
use crate::sort::workspace::Arena;

/// The groups taken at a time.
const BATCH: usize = 256;

/// An LMS suffix's position, below `KEY` bytes of key: five, or four in a text of over 16 MiB.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Keyed<const KEY: usize>(u64);

impl<const KEY: usize> Keyed<KEY> {
    const POSITION_BITS: usize = 64 - 8 * KEY;

    /// Keeps the top bytes of `key`.
    #[inline(always)]
    pub fn new(key: u64, position: usize) -> Self {
        Self(key >> Self::POSITION_BITS << Self::POSITION_BITS | position as u64)
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        (self.0 % (1 << Self::POSITION_BITS)) as usize
    }

    #[inline(always)]
    fn key(self) -> u64 {
        self.0 >> Self::POSITION_BITS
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
pub struct Ties<'a, const KEY: usize> {
    text: Text<'a>,
    /// A stack, of which the first `waiting` count.
    groups: &'a mut [Group],
    waiting: usize,
    /// The pairs of a batch, and its larger groups.
    pairs: &'a mut [Group],
    larger: &'a mut [Group],
    matches: Matches<'a>,
    /// The comparisons of 32 bytes so far.
    effort: usize,
    /// The bytes of the text that these groups stand for.
    share: usize,
}

impl<'a, const KEY: usize> Ties<'a, KEY> {
    pub fn new(text: Text<'a>, share: usize, arena: &mut Arena<'a>) -> Self {
        Self {
            text,
            pairs: arena.take(BATCH),
            larger: arena.take(BATCH),
            matches: Matches::new(text.bytes(), arena),
            // Its end is seldom touched, and as the end of the arena then takes no memory.
            groups: arena.take(room(share)),
            waiting: 0,
            effort: 0,
            share,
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
        members: &mut [Keyed<KEY>],
        offset: usize,
        depth_of: impl Fn(u64) -> usize,
    ) -> Option<()> {
        keys::sort_above(Keyed::<KEY>::POSITION_BITS as u32, bytemuck::cast_slice_mut(members));
        let (groups, mut waiting): (&mut [Group], usize) = (self.groups, self.waiting);
        let mut start = offset as u32;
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
        entries: &mut [Keyed<KEY>],
        done: usize,
        compare: impl Compare,
    ) -> Option<()> {
        // At about one comparison a byte, the linear sort would have been as fast.
        let passed = self.share as u64 * done as u64 / entries.len().max(1) as u64;
        let allowance = self.text.len() / 4 + self.share / 4 + passed as usize * 5 / 4 + 16 * BATCH;
        while self.waiting > 0 {
            let (pairs, larger) = self.take_batch();
            for at in 0..pairs {
                self.prefetch::<2>(self.pairs[(at + 8).min(pairs - 1)], entries);
                self.order_pair(self.pairs[at], entries, compare);
                (self.effort <= allowance).then_some(())?;
            }
            for at in 0..larger {
                self.prefetch::<6>(self.larger[(at + 2).min(larger - 1)], entries);
                self.split_group(self.larger[at], entries, compare)?;
                (self.effort <= allowance).then_some(())?;
            }
        }
        Some(())
    }

    /// Deals the groups on top to `pairs` and `larger`, and returns how many each got.
    #[inline(always)]
    fn take_batch(&mut self) -> (usize, usize) {
        let rest = self.waiting.saturating_sub(BATCH);
        let (mut pairs, mut larger): (usize, usize) = (0, 0);
        for &group in &self.groups[rest..self.waiting] {
            (self.pairs[pairs], self.larger[larger]) = (group, group);
            let is_pair = usize::from(group.end - group.start == 2);
            (pairs, larger) = (pairs + is_pair, larger + 1 - is_pair);
        }
        self.waiting = rest;
        (pairs, larger)
    }

    #[inline(always)]
    fn prefetch<const MEMBERS: u32>(&self, group: Group, entries: &[Keyed<KEY>]) {
        for member in 0..MEMBERS {
            let entry = entries[(group.start + member).min(group.end - 1) as usize];
            self.text.prefetch(entry.position() + group.depth as usize);
        }
    }

    #[inline(always)]
    fn order_pair(&mut self, pair: Group, entries: &mut [Keyed<KEY>], compare: impl Compare) {
        let members = &mut entries[pair.start as usize..][..2];
        let (a, b, mut depth) = (members[0], members[1], pair.depth as usize);
        loop {
            let ours = self.text.at(a.position() + depth);
            let theirs = self.text.at(b.position() + depth);
            let shared = compare.shared(front(ours), front(theirs));
            self.effort += 2;
            if shared < WIDTH {
                let in_order = ours[shared] < theirs[shared];
                members[0] = select_unpredictable(in_order, a, b);
                members[1] = select_unpredictable(in_order, b, a);
                return;
            }
            depth += WIDTH;
            depth += self.matches.len(a.position() + depth, b.position() + depth, &mut self.effort);
        }
    }

    #[inline(always)]
    fn split_group(
        &mut self,
        group: Group,
        entries: &mut [Keyed<KEY>],
        compare: impl Compare,
    ) -> Option<()> {
        // So many bytes of a key come from the text.
        let tail_len = KEY - 1;
        let members = &mut entries[group.start as usize..group.end as usize];
        let (text, depth) = (self.text, group.depth as usize);
        let pivot = text.at(members[members.len() / 2].position() + depth);
        let mut least_shared = WIDTH;
        for at in 0..members.len() {
            if let Some(later) = members.get(at + 12) {
                text.prefetch(later.position() + depth);
            }
            let position = members[at].position();
            let window = text.at(position + depth);
            let shared = compare.shared(front(window), front(pivot));
            least_shared = least_shared.min(shared);
            // The sooner a member leaves the pivot, the farther it lies from it.
            let side =
                select_unpredictable(window[shared] > pivot[shared], 2 * WIDTH - shared, shared);
            let tail = u32::from_be_bytes(*window[shared..].first_chunk()?);
            members[at] = Keyed::new((side as u64) << 56 | u64::from(tail) << 24, position);
        }
        self.effort += members.len();
        if least_shared == WIDTH && members.iter().all(|member| member.key() == members[0].key()) {
            let depth = self.end_of_agreement(members, depth + WIDTH);
            *self.groups.get_mut(self.waiting)? = Group { depth: depth as u32, ..group };
            self.waiting += 1;
            return Some(());
        }
        let shared = |key: u64| WIDTH - WIDTH.abs_diff((key >> (8 * tail_len)) as usize);
        self.split(members, group.start as usize, |key| depth + shared(key) + tail_len)
    }

    /// How far `members` agree, given that they do for `depth`; that again, unless it is far more.
    fn end_of_agreement(&mut self, members: &[Keyed<KEY>], depth: usize) -> usize {
        let first = members[0].position() + depth;
        let mut least = usize::MAX;
        for member in &members[1..] {
            least = least.min(self.matches.len(first, member.position() + depth, &mut self.effort));
            if least < WIDTH / 4 || self.effort > 2 * self.text.len() {
                return depth;
            }
        }
        depth + least
    }
}
