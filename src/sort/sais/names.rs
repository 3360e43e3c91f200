//! Names the LMS substrings, so that the names sort as the substrings do.
//!
//! An LMS substring runs from one LMS position to the next, both included. Substrings compare symbol
//! by symbol, and one that is a prefix of another is the greater, since it ends S-type where the other
//! is L-type. The textbook sorts them by induction. But most are a few symbols long and recur often,
//! so here a hash table finds the different ones, and only those are sorted.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use super::Symbol;
use crate::base::{const_array, keys};
use crate::sort::workspace::Arena;

/// The symbols, of any value, that must follow a text: enough for a whole key to be read anywhere.
pub const PADDING: usize = KEY_LEN;
/// The width of a substring's index, below its leading bits.
const INDEX_BITS: u32 = 27;
const KEY_LEN: usize = size_of::<u128>();
const VACANT: u32 = u32::MAX;
/// The table starts with at most this many slots, so that the substrings of text stay in the cache.
const FIRST_SLOTS: usize = 1 << 16;
/// With this many substrings to sort, it pays to deal them into buckets first.
const MANY: usize = 4000;

/// For each length of a substring, ones in the bytes of a key that lie beyond it.
static FILLERS: [u128; KEY_LEN + 1] =
    const_array!(KEY_LEN + 1, |len| u128::MAX.unbounded_shl(8 * len as u32));

/// The substrings of one text.
#[derive(Clone, Copy)]
struct Substrings<'a, T> {
    text: &'a [T],
    starts: &'a [u32],
}

impl<'a, T: Symbol + Ord> Substrings<'a, T> {
    #[inline(always)]
    fn get(self, number: usize) -> &'a [T] {
        &self.text[self.starts[number] as usize..=self.starts[number + 1] as usize]
    }

    /// The first symbols of a substring as they lie in memory, padded with the highest symbol. No
    /// LMS position holds that symbol, so the padding cannot be mistaken.
    #[inline(always)]
    fn key(self, start: usize, len: usize) -> u128 {
        let bytes: &[u8] = bytemuck::cast_slice(&self.text[start..][..KEY_LEN / size_of::<T>()]);
        let padding = FILLERS[(len * size_of::<T>()).min(KEY_LEN)];
        bytemuck::pod_read_unaligned::<u128>(bytes) | padding.to_le()
    }

    /// The first eight bytes' worth of a substring, as a number that sorts as they do.
    #[inline(always)]
    fn head(self, number: usize) -> u64 {
        let key = [self.key(self.starts[number] as usize, self.get(number).len())];
        let symbols: &[T] = &bytemuck::cast_slice(&key)[..8 / size_of::<T>()];
        symbols
            .iter()
            .fold(0, |head, &symbol| head << (8 * size_of::<T>()) | u64::from(symbol.into()))
    }

    fn compare(self, a: usize, b: usize) -> Ordering {
        let (a, b) = (self.get(a), self.get(b));
        let shared = a.len().min(b.len());
        a[..shared].cmp(&b[..shared]).then(b.len().cmp(&a.len()))
    }
}

/// Folds a key into one word.
#[inline(always)]
fn mix(key: u128, seed: u128) -> u64 {
    let key = key ^ seed;
    let product = u128::from(key as u64) * (key >> 64);
    product as u64 ^ (product >> 64) as u64
}

/// Fills `names` for the LMS substrings at `starts` in a text of `len` symbols, which is `padded`.
/// Returns how many differ.
pub fn name<T: Symbol + Ord>(
    padded: &[T],
    len: usize,
    starts: &[u32],
    names: &mut [u32],
    mut arena: Arena,
) -> usize {
    let substrings = Substrings { text: padded, starts };
    let (last_name, names) = names.split_last_mut().expect("there is an LMS suffix");
    let firsts: &mut [u32] = arena.take(names.len());
    let count = identify(substrings, names, firsts, arena.rest());
    let sorted = sort(substrings, &firsts[..count], arena);
    // The last substring ends with the end marker, so it is unique, and less than any that it ties with.
    let last = &padded[starts[names.len()] as usize..len];
    *last_name = sorted.partition_point(|&entry| {
        let other = substrings.get(firsts[index_in(entry)] as usize);
        other.iter().zip(last).find(|(a, b)| a != b).is_some_and(|(a, b)| a < b)
    }) as u32;
    for (name, &entry) in (0..).zip(sorted) {
        firsts[index_in(entry)] = name + u32::from(name >= *last_name);
    }
    names.iter_mut().for_each(|name| *name = firsts[*name as usize]);
    count + 1
}

/// Gives the different substrings indexes in the order in which they first occur, notes those
/// occurrences in `firsts`, and returns how many they are.
fn identify<T: Symbol + Ord>(
    substrings: Substrings<T>,
    indexes: &mut [u32],
    firsts: &mut [u32],
    mut arena: Arena,
) -> usize {
    // The seed keeps any input from being made to collide. The names do not depend on it.
    let random = RandomState::new();
    let seed: u128 = bytemuck::cast([random.hash_one(0), random.hash_one(1)]);
    let most_slots: usize = (2 * indexes.len()).next_power_of_two();
    let (table, keys): (&mut [u32], &mut [u128]) =
        (arena.take(most_slots), arena.take(indexes.len()));
    let mut slot_count = most_slots.min(FIRST_SLOTS);
    let (mut done, mut count): (usize, usize) = (0, 0);
    while done < indexes.len() {
        let slots = &mut table[..slot_count];
        let room = if slot_count == most_slots { usize::MAX } else { slot_count / 4 };
        let mask = slot_count - 1;
        slots.fill(VACANT);
        for (index, &key) in (0..).zip(&keys[..count]) {
            let mut slot = mix(key, seed) as usize & mask;
            while slots[slot] != VACANT {
                slot = (slot + 1) & mask;
            }
            slots[slot] = index;
        }
        for (ends, found) in substrings.starts[done..].windows(2).zip(&mut indexes[done..]) {
            let len = (ends[1] - ends[0]) as usize + 1;
            let is_long = len * size_of::<T>() > KEY_LEN;
            let key: u128 = match is_long {
                true => digest(bytemuck::cast_slice(substrings.get(done)), seed),
                false => substrings.key(ends[0] as usize, len),
            };
            let mut slot = mix(key, seed) as usize & mask;
            let is_new = loop {
                let index = slots[slot] as usize;
                let Some(&known) = keys.get(index) else { break true };
                if known == key
                    && (!is_long || substrings.get(firsts[index] as usize) == substrings.get(done))
                {
                    break false;
                }
                slot = (slot + 1) & mask;
            };
            if is_new {
                if count == room {
                    break;
                }
                (slots[slot], keys[count], firsts[count]) = (count as u32, key, done as u32);
                count += 1;
            }
            *found = slots[slot];
            done += 1;
        }
        slot_count = most_slots.min(4 * slot_count);
    }
    count
}

/// Sorts the different substrings, as entries that hold some leading bits above an index.
fn sort<'a, T: Symbol + Ord>(
    substrings: Substrings<T>,
    firsts: &[u32],
    mut arena: Arena<'a>,
) -> &'a [u64] {
    let bucket_bits = if firsts.len() >= MANY { 16 } else { 0 };
    let bucket_of = |head: u64| head.unbounded_shr(64 - bucket_bits) as usize;
    let (sorted, heads): (&mut [u64], &mut [u64]) =
        (arena.take(firsts.len()), arena.take(firsts.len()));
    let ends: &mut [u32] = arena.take(1 << bucket_bits);
    ends.fill(0);
    for (head, &first) in heads.iter_mut().zip(firsts) {
        *head = substrings.head(first as usize);
        ends[bucket_of(*head)] += 1;
    }
    ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    for (index, &head) in (0..).zip(&*heads) {
        let end: &mut u32 = &mut ends[bucket_of(head)];
        sorted[*end as usize] = (head << bucket_bits) >> INDEX_BITS << INDEX_BITS | index;
        *end += 1;
    }
    let mut start: usize = 0;
    for &end in &*ends {
        let bucket = &mut sorted[start..end as usize];
        start = end as usize;
        if bucket.len() > 1 {
            keys::sort_above(0, bucket);
            for ties in bucket.chunk_by_mut(|a, b| (a ^ b) >> INDEX_BITS == 0) {
                let first = |entry: u64| firsts[index_in(entry)] as usize;
                ties.sort_unstable_by(|&a, &b| substrings.compare(first(a), first(b)));
            }
        }
    }
    sorted
}

fn index_in(entry: u64) -> usize {
    entry as usize % (1 << INDEX_BITS)
}

/// The key of a substring too long for one: a hash between highest symbols, which start no substring.
fn digest(bytes: &[u8], seed: u128) -> u128 {
    let words = bytes.as_chunks::<KEY_LEN>().0.iter().chain(bytes.last_chunk());
    let hash = words.fold(bytes.len() as u64, |hash, word| {
        mix(u128::from_ne_bytes(*word) ^ u128::from(hash), seed)
    });
    !(u128::from(hash) << 32)
}
