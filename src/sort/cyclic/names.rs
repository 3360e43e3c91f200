//! Names the stretches from each valley to the next, so that the names sort as the valleys do.
//!
//! A stretch includes both its valleys. Stretches compare symbol by symbol, and one that is the
//! start of another is the greater, since it rises where the other goes on falling. Most stretches
//! are a few symbols long and recur often, so a hash table finds the different ones, and only those
//! are sorted.

use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use super::POSITION_BITS;
use super::ring::{LEAD, Ring, Symbol};
use crate::sort::arena::Arena;

const KEY_LEN: usize = size_of::<u128>();
const VACANT: u32 = u32::MAX;
/// The table starts with at most this many slots, so that the stretches of text stay in the cache.
const FIRST_SLOTS: usize = 1 << 16;
/// With this many stretches to sort, it pays to deal them into buckets first.
const MANY: usize = 4000;

/// For each length of a stretch, ones in the bytes of a key that lie beyond it.
static PADDING: [u128; KEY_LEN + 1] = {
    let mut padding: [u128; KEY_LEN + 1] = [0; KEY_LEN + 1];
    let mut len: usize = 0;
    while len < KEY_LEN {
        padding[len] = u128::MAX << (8 * len);
        len += 1;
    }
    padding
};

/// The stretches of one text.
#[derive(Clone, Copy)]
struct Stretches<'a, T> {
    text: &'a [T],
    valleys: &'a [u32],
}

impl<'a, T: Symbol> Stretches<'a, T> {
    #[inline(always)]
    fn get(self, number: usize) -> &'a [T] {
        &self.text[self.valleys[number] as usize..=self.valleys[number + 1] as usize]
    }

    /// The first symbols of a stretch as they lie in memory, padded with the highest symbol. No
    /// valley is that symbol, so the padding cannot be mistaken.
    #[inline(always)]
    fn key(self, start: usize, len: usize) -> u128 {
        let bytes: &[u8] = bytemuck::cast_slice(&self.text[start..][..KEY_LEN / size_of::<T>()]);
        let padding: u128 = PADDING[(len * size_of::<T>()).min(KEY_LEN)];
        bytemuck::pod_read_unaligned::<u128>(bytes) | padding.to_le()
    }

    /// The first eight bytes' worth of a stretch, as a number that sorts as they do.
    #[inline(always)]
    fn head(self, number: usize) -> u64 {
        let key: [u128; 1] = [self.key(self.valleys[number] as usize, self.get(number).len())];
        let symbols: &[T] = &bytemuck::cast_slice(&key)[..8 / size_of::<T>()];
        symbols.iter().fold(0, |head, &symbol| head << (8 * size_of::<T>()) | symbol.into() as u64)
    }

    fn compare(self, a: usize, b: usize) -> Ordering {
        let (a, b): (&[T], &[T]) = (self.get(a), self.get(b));
        let shared: usize = a.len().min(b.len());
        a[..shared].cmp(&b[..shared]).then(b.len().cmp(&a.len()))
    }
}

/// Folds a key into one word.
#[inline(always)]
fn mix(key: u128, seed: u128) -> u64 {
    let key: u128 = key ^ seed;
    let product: u128 = u128::from(key as u64) * (key >> 64);
    product as u64 ^ (product >> 64) as u64
}

/// Fills `names`, one for each stretch between `valleys`, and returns how many differ.
pub fn name<T: Symbol>(
    ring: Ring<T>,
    valleys: &[u32],
    names: &mut [u32],
    mut arena: Arena,
) -> usize {
    let stretches: Stretches<'_, T> = Stretches { text: &ring.padded()[LEAD..], valleys };
    let firsts: &mut [u32] = arena.take(names.len());
    let count: usize = identify(stretches, names, firsts, arena.rest());
    for (name, &entry) in (0..).zip(sort(stretches, &firsts[..count], arena)) {
        firsts[index_in(entry)] = name;
    }
    names.iter_mut().for_each(|name| *name = firsts[*name as usize]);
    count
}

/// Gives the different stretches indexes in the order in which they first occur, notes those
/// occurrences in `firsts`, and returns how many they are.
fn identify<T: Symbol>(
    stretches: Stretches<T>,
    indexes: &mut [u32],
    firsts: &mut [u32],
    mut arena: Arena,
) -> usize {
    // The seed keeps any input from being made to collide. The names do not depend on it.
    let random: RandomState = RandomState::new();
    let seed: u128 = bytemuck::cast([random.hash_one(0), random.hash_one(1)]);
    let most_slots: usize = (2 * indexes.len()).next_power_of_two();
    let (table, keys): (&mut [u32], &mut [u128]) =
        (arena.take(most_slots), arena.take(indexes.len()));
    let mut slot_count: usize = most_slots.min(FIRST_SLOTS);
    let (mut done, mut count): (usize, usize) = (0, 0);
    while done < indexes.len() {
        let slots: &mut [u32] = &mut table[..slot_count];
        let room: usize = if slot_count == most_slots { usize::MAX } else { slot_count / 4 };
        let mask: usize = slot_count - 1;
        slots.fill(VACANT);
        for (index, &key) in (0..).zip(&keys[..count]) {
            let mut slot: usize = mix(key, seed) as usize & mask;
            while slots[slot] != VACANT {
                slot = (slot + 1) & mask;
            }
            slots[slot] = index;
        }
        for (ends, found) in stretches.valleys[done..].windows(2).zip(&mut indexes[done..]) {
            let len: usize = (ends[1] - ends[0]) as usize + 1;
            let is_long: bool = len * size_of::<T>() > KEY_LEN;
            let key: u128 = match is_long {
                true => digest(bytemuck::cast_slice(stretches.get(done)), seed),
                false => stretches.key(ends[0] as usize, len),
            };
            let mut slot: usize = mix(key, seed) as usize & mask;
            let is_new: bool = loop {
                let index: usize = slots[slot] as usize;
                let Some(&known) = keys.get(index) else { break true };
                if known == key
                    && (!is_long || stretches.get(firsts[index] as usize) == stretches.get(done))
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

/// Sorts the different stretches, as entries that hold some leading bits above an index.
fn sort<'a, T: Symbol>(stretches: Stretches<T>, firsts: &[u32], mut arena: Arena<'a>) -> &'a [u64] {
    let bucket_bits: u32 = if firsts.len() >= MANY { 16 } else { 0 };
    let bucket_of = |head: u64| head.unbounded_shr(64 - bucket_bits) as usize;
    let (sorted, heads): (&mut [u64], &mut [u64]) =
        (arena.take(firsts.len()), arena.take(firsts.len()));
    let ends: &mut [u32] = arena.take(1 << bucket_bits);
    ends.fill(0);
    for (head, &first) in heads.iter_mut().zip(firsts) {
        *head = stretches.head(first as usize);
        ends[bucket_of(*head)] += 1;
    }
    ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
    for (index, &head) in (0..).zip(&*heads) {
        let end: &mut u32 = &mut ends[bucket_of(head)];
        sorted[*end as usize] = (head << bucket_bits) >> POSITION_BITS << POSITION_BITS | index;
        *end += 1;
    }
    let mut start: usize = 0;
    for &end in &*ends {
        let bucket: &mut [u64] = &mut sorted[start..end as usize];
        start = end as usize;
        if bucket.len() > 1 {
            bucket.sort_unstable();
            for ties in bucket.chunk_by_mut(|a, b| (a ^ b) >> POSITION_BITS == 0) {
                let first = |entry: u64| firsts[index_in(entry)] as usize;
                ties.sort_unstable_by(|&a, &b| stretches.compare(first(a), first(b)));
            }
        }
    }
    sorted
}

fn index_in(entry: u64) -> usize {
    entry as usize % (1 << POSITION_BITS)
}

/// The key of a stretch too long for one: a hash between highest symbols, which start no stretch.
fn digest(bytes: &[u8], seed: u128) -> u128 {
    let words = bytes.as_chunks::<KEY_LEN>().0.iter().chain(bytes.last_chunk());
    let hash: u64 = words.fold(bytes.len() as u64, |hash, word| {
        mix(u128::from_ne_bytes(*word) ^ u128::from(hash), seed)
    });
    !(u128::from(hash) << 32)
}
