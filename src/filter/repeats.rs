//! LZP: removes long repeats, which leaves less to sort.
//!
//! A table remembers where the last few bytes were last seen. If what followed them there follows
//! here too, for long enough, an escape byte and the length stand for it; no offset is needed. With
//! two bytes of context and matches from four, `abcdefgh-abcdefgh` gives `abcdefgh-ab`, escape, 3.
//! The escape byte itself is written as escape, 0.
//!
//! A short context soon recurs, or its slot is overwritten, so it only finds nearby repeats. One
//! position in 64, chosen by its content, is therefore an *anchor*: it is hashed by a long context
//! into the table's other half, where an entry survives for megabytes.

use std::hint::select_unpredictable;

use super::split::StreamWriter;
use super::survey;
use super::{Brief, Filter, Output, Role, Split};
use crate::base::{GOLDEN, Release, Result, common_prefix, ensure, memory, varint, word_at};

/// The length of the long context. No match starts before this position.
const START: usize = 8;
/// Each half of the table has 2 to this power entries, which the second-level cache holds.
const SLOT_BITS: u32 = 16;
/// The length of the short context.
const CONTEXT: usize = 4;
/// One position in 2 to this power is an anchor. Fewer would last longer, but join a repeat later.
const ANCHOR_BITS: u32 = 6;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repeats {
    escape: u8,
    min_len: u8,
}

/// Where each context was last followed by a literal or the start of a match.
struct ContextTable(Box<[u32; 2 << SLOT_BITS]>);

impl ContextTable {
    fn new() -> Result<Self> {
        memory::table(0).map(Self)
    }

    /// Inserts `entry` for the eight bytes `before` it, and returns the entry that it replaces.
    #[inline(always)]
    fn swap(&mut self, before: u64, entry: usize) -> usize {
        let hash = |context: u64, bits: u32| context.wrapping_mul(GOLDEN) >> (64 - bits);
        let near = hash(before >> (8 * (START - CONTEXT)), SLOT_BITS);
        let far = hash(before, ANCHOR_BITS + SLOT_BITS);
        let slot = select_unpredictable(far >> SLOT_BITS == 1, far, near) % (2 << SLOT_BITS);
        std::mem::replace(&mut self.0[slot as usize], entry as u32) as usize
    }
}

impl Filter for Repeats {
    const ID: u8 = 5;
    const NAME: &str = "repeats";
    const SINCE: Release = Release::V1_0;
    const OUTPUT: Output = Output::Shorter;
    const ROLE: Role = Role::OwnStep;

    /// Takes a rare byte of `text` as the escape. The shortest match has at least 8 bytes.
    fn propose(text: &[u8], brief: &Brief) -> Option<Self> {
        Some(Self { escape: survey::rare_byte(text), min_len: brief.min_match })
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let [escape, min_len]: [u8; 2] = varint::read_bytes(input)?;
        ensure(min_len > 0, "repeats of no length")?;
        Ok(Self { escape, min_len })
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.extend([self.escape, self.min_len]);
        Ok(self.remove(text, &mut ContextTable::new()?, out).map(Split::alone))
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        const TOO_LONG: &str = "a repeat overruns the block";
        let mut table = ContextTable::new()?;
        let (mut coded, mut at) = (streams[0], 0);
        loop {
            let literals = memchr::memchr(self.escape, coded).unwrap_or(coded.len());
            ensure(literals <= text.len() - at, TOO_LONG)?;
            text[at..at + literals].copy_from_slice(&coded[..literals]);
            // Contexts are read from `coded` where possible, to avoid a stall on the copy above.
            for offset in START.saturating_sub(at)..literals.min(START) {
                table.swap(word_at(text, at + offset - START), at + offset);
            }
            for (before, position) in
                coded[..literals.saturating_sub(1)].windows(START).zip(at + START..)
            {
                table.swap(word_at(before, 0), position);
            }
            at += literals;
            let Some(rest) = coded.get(literals + 1..) else {
                return ensure(at == text.len(), "the repeats end before the block does");
            };
            coded = rest;
            let code = varint::read_up_to(&mut coded, text.len())?;
            let len = if code == 0 { 1 } else { code - 1 + usize::from(self.min_len) };
            ensure(len <= text.len() - at, TOO_LONG)?;
            let source = if at < START { 0 } else { table.swap(word_at(text, at - START), at) };
            if code == 0 {
                text[at] = self.escape;
            } else {
                ensure(source != 0, "a repeat has no source")?;
                repeat(text, source, at, len);
            }
            at += len;
        }
    }
}

impl Repeats {
    fn remove(self, text: &[u8], table: &mut ContextTable, out: &mut [u8]) -> Option<usize> {
        let min_len: usize = self.min_len.into();
        let (mut out, mut done) = (StreamWriter::new(out), 0);
        while let Some((at, len)) = next_match(text, done.max(START), min_len, table) {
            out.put_escaped(&text[done..at], self.escape, 0)?;
            out.put(&[self.escape])?;
            out.put_varint((len - min_len + 1) as u64)?;
            done = at + len;
        }
        out.put_escaped(&text[done..], self.escape, 0)?;
        Some(out.len())
    }
}

/// The position and length of the first match from `from` on.
#[inline(always)]
fn next_match(
    text: &[u8],
    from: usize,
    min_len: usize,
    table: &mut ContextTable,
) -> Option<(usize, usize)> {
    // The far end of the shortest match is the likeliest part to differ.
    let far = text.get(min_len - START..)?;
    // An entry's spare bits hold a check hash of that end, so most misses never read the source.
    let positions = text.len().next_power_of_two() - 1;
    let befores = text.get(from - START..)?.windows(START);
    for (at, (before, end)) in (from..).zip(befores.zip(far.get(from..)?.windows(START))) {
        let check: usize = (word_at(end, 0).wrapping_mul(GOLDEN) >> 32) as usize & !positions;
        let source = table.swap(word_at(before, 0), check | at) ^ check;
        if (1..=positions).contains(&source) {
            let len = common_prefix(&text[source..], &text[at..]);
            if len >= min_len {
                return Some((at, len));
            }
        }
    }
    None
}

/// Copies `len` bytes as if one by one: where source and target overlap, the period doubles.
#[inline(always)]
pub(super) fn repeat(text: &mut [u8], source: usize, mut at: usize, len: usize) {
    let end = at + len;
    while at < end {
        let piece = (at - source).min(end - at);
        text.copy_within(source..source + piece, at);
        at += piece;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::histogram;
    use crate::base::testing::{inputs, noise};
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn texts_come_back_even_when_their_commonest_byte_is_the_escape() {
        let shortened = inputs(300, 4000).filter_map(|text| {
            let counts = histogram(&text);
            let escape = (0..=255).max_by_key(|&byte| counts[usize::from(byte)]).unwrap();
            round_trip(&Repeats { escape, min_len: 8 + text.len() as u8 % 40 }, &text)
        });
        assert!(shortened.count() > 150);
    }

    #[test]
    fn a_run_shrinks_to_its_start_and_a_length() {
        let streams = round_trip(&Repeats { escape: 9, min_len: 32 }, &[7; 100]).unwrap();
        assert_eq!(streams, [[7, 7, 7, 7, 7, 7, 7, 7, 7, 9, 60]]);
    }

    #[test]
    fn a_repeat_is_found_megabytes_after_its_source() {
        let text = noise(1, 3 << 20).repeat(2);
        let len = round_trip(&Repeats::propose(&text, &BRIEF).unwrap(), &text).unwrap()[0].len();
        assert!(len < text.len() * 51 / 100, "{len}");
    }

    #[test]
    fn impossible_input_is_refused() {
        let filter = Repeats { escape: 9, min_len: 8 };
        let cases: [&[u8]; 5] =
            [b"\x09\x01", b"abcdefghijkl\x09\x01", b"aaaaaaaaaaaa\x09\x0f", b"abc\x09", b"abc"];
        for coded in cases {
            assert!(filter.undo(&[coded], &mut [0; 20]).is_err());
        }
    }
}
