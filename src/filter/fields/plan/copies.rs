//! How often the sampled numbers stand in the whole text.
//!
//! An id that is drawn from a pool looks like noise in a sample, in which hardly any comes twice. In the
//! whole text each comes many times, and the sort pays for its digits only once. So does a row that is
//! repeated far off. A number is looked for in two ways: as part of its *name*, which is the word
//! around it, such as an address; and with all that stands just before it.

use std::ops::Range;

use super::series::{Sample, Series};
use super::slots::Slots;
use crate::base::compare::{Bytes, Compare, WIDTH, with_compare};
use crate::base::word_at;
use crate::filter::survey::hash_word;

/// So many bytes before the end of a name are compared.
const COMPARED: usize = 16;
/// A sample itself shows how often a shorter name comes.
const MIN_NAME: usize = 5;
/// A longer word is a row of fixed width, whose last bytes say nothing of its first.
const MAX_NAME: usize = 40;
/// Names are worth counting if the sample suggests that one in so many comes again.
const RECURRING: usize = 4;

/// How often one number was found.
#[derive(Clone, Copy)]
pub struct Copies {
    /// With the same bytes before it.
    pub in_context: u32,
    /// In the same name, of whose digits it has so many 256ths.
    pub in_name: u32,
    pub share: u32,
}

impl Copies {
    pub const NONE: Self = Self { in_context: 1, in_name: 1, share: 256 };
}

/// A name goes on past a colon, as a MAC address does, but may also end there, as before a port.
#[inline(always)]
fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() | (byte.wrapping_sub(b'-') < 2) | (byte == b'_')
}

#[inline(always)]
fn is_in_name(byte: u8) -> bool {
    is_in_word(byte) | (byte == b':')
}

/// The name around the number at `span`, up to the first place where it may end, and up to the last.
fn names(text: &[u8], span: &Range<u32>) -> [Range<usize>; 2] {
    let (start, end) = (span.start as usize, span.end as usize);
    let before = text[..start].iter().rev().take(MAX_NAME).take_while(|&&byte| is_in_name(byte));
    let (start, after) = (start - before.count(), text[end..].iter().take(MAX_NAME));
    let short = end + after.clone().take_while(|&&byte| is_in_word(byte)).count();
    let long = end + after.take_while(|&&byte| is_in_name(byte)).count();
    [
        start..short,
        start..long - text[short..long].iter().rev().take_while(|&&it| it == b':').count(),
    ]
}

/// A hash of the `len` bytes before `end`, or of as many as are compared.
#[inline(always)]
fn hash_before(text: &[u8], end: usize, len: usize) -> u64 {
    let Some(bytes) = text[..end].last_chunk::<COMPARED>() else { return end as u64 };
    let spare = 8 * COMPARED.saturating_sub(len) as u32;
    let far = word_at(bytes, 0) & u64::MAX.unbounded_shl(spare);
    let near = word_at(bytes, 8) & u64::MAX.unbounded_shl(spare.saturating_sub(64));
    hash_word(hash_word(0, far), near)
}

/// A check and a count for some hashes. Others are not counted.
struct Counts(Slots<(u16, u16)>);

impl Counts {
    fn watch(&mut self, hash: u64) {
        let slot = self.0.at(hash);
        *slot = if slot.0 == Self::check(hash) { *slot } else { (Self::check(hash), 0) };
    }

    #[inline(always)]
    fn count(&mut self, hash: u64) {
        let (check, count) = self.0.at(hash);
        *count = count.saturating_add((*check == Self::check(hash)).into());
    }

    fn of(&mut self, hash: u64) -> u32 {
        let (check, count) = *self.0.at(hash);
        if check == Self::check(hash) { count.max(1).into() } else { 1 }
    }

    #[inline(always)]
    fn check(hash: u64) -> u16 {
        (hash >> 48) as u16
    }
}

/// Whether so many names of `series` come twice in the sample that many must come again in the text.
pub fn names_recur<'a>(series: impl Iterator<Item = &'a Series>, sample: &Sample) -> bool {
    let mut names: Vec<(u64, u8, usize)> = Vec::new();
    for (span, &piece) in series.flat_map(|series| series.spans.iter().zip(&series.pieces)) {
        let [name, _] = self::names(sample.text, span);
        let hash = hash_before(sample.text, name.end, name.len());
        names.extend((name.len() >= MIN_NAME).then_some((hash, piece, name.end)));
    }
    names.sort_unstable();
    // What comes again nearby says nothing of the rest.
    names.dedup_by_key(|&mut (hash, piece, _)| (hash, piece));
    let uses = names.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len);
    let [once, twice] = [1, 2].map(|count| uses.clone().filter(|&uses| uses == count).count());
    2 * twice * RECURRING * (sample.text.len() / sample.len.max(1)) > once
}

/// Scans the whole text, for the copies of each row of each series.
pub fn count(sample: &Sample, with_names: bool) -> Vec<Vec<Copies>> {
    let text = sample.text;
    let hashes =
        |name: &Range<usize>| [name.len(), COMPARED].map(|len| hash_before(text, name.end, len));
    let mut counts = [(); 2].map(|()| Counts(Slots::new(sample.order.len() / 2)));
    for span in sample.series.iter().flat_map(|series| &series.spans) {
        for name in names(text, span) {
            counts.iter_mut().zip(hashes(&name)).for_each(|(counts, hash)| counts.watch(hash));
        }
    }
    with_compare!(|compare| {
        for_each_name(
            text,
            compare,
            #[inline(always)]
            |name| {
                counts.iter_mut().zip(hashes(&name)).for_each(|(counts, hash)| counts.count(hash));
            },
        );
    });
    let digits = |bytes: &[u8]| bytes.iter().filter(|byte| byte.is_ascii_digit()).count().max(1);
    let mut copies_of = |span: &Range<u32>| {
        let (own, [short, long]) = (span.start as usize..span.end as usize, names(text, span));
        let in_context = counts[1].of(hashes(&short)[1]);
        let name = if counts[0].of(hashes(&long)[0]) > 1 { long } else { short };
        let share = (256 * digits(&text[own]) / digits(&text[name.clone()])) as u32;
        Copies {
            in_context,
            in_name: if with_names && name.len() < MAX_NAME {
                counts[0].of(hashes(&name)[0])
            } else {
                1
            },
            share,
        }
    };
    sample.series.iter().map(|series| series.spans.iter().map(&mut copies_of).collect()).collect()
}

/// Visits each name up to the end of each of its words that has a digit. A long one lacks its start.
#[inline(always)]
fn for_each_name(text: &[u8], compare: impl Compare, mut visit: impl FnMut(Range<usize>)) {
    let (mut carry, mut earlier) = (0, 0);
    for (window, base) in text.as_chunks::<WIDTH>().0.iter().zip((0..).step_by(WIDTH)) {
        let equal = |byte: u8| u64::from(compare.equal(window, &[byte; WIDTH]));
        let within = |first: u8, last: u8, case: u8| {
            let mut places: Bytes = *window;
            places.iter_mut().for_each(|byte| *byte = (*byte | case).wrapping_sub(first));
            u64::from(compare.at_most(&places, &[last - first; WIDTH]))
        };
        let digits = within(b'0', b'9', 0);
        let words = digits | within(b'a', b'z', 0x20) | within(b'-', b'.', 0) | equal(b'_');
        // Added to the flags of its word, the flag of a digit carries into the byte after that.
        let sum = words + digits + carry;
        let names = (words | equal(b':')) << WIDTH | earlier;
        let mut ends = (sum & !words) as u32;
        (carry, earlier) = (sum >> WIDTH, names >> WIDTH);
        while ends != 0 {
            let offset = ends.trailing_zeros() as usize;
            let len = (names << (WIDTH - offset)).leading_ones() as usize;
            visit(base + offset - len..base + offset);
            ends &= ends - 1;
        }
    }
}
