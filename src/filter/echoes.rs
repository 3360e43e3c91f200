//! An MTF cache of strings: replaces an *echo*, a nearby repeat of a rare string, by its rank.
//!
//! Logs name a file, a package or a request in a few adjacent lines, and never again. The BWT loses
//! that locality, and pays for each byte of each repeat. Here the first occurrence is flagged and
//! joins a short move-to-front list, and the others become their rank in that list. With `#` as the
//! escape, `open libfoo.so; close libfoo.so` becomes `open #1libfoo.so; close #2`.

use super::split::StreamWriter;
use super::survey::{self, hash_word};
use super::{Brief, Effort, Filter, Outlook, Output, Role, Saving, Split};
use crate::base::compare::{Compare, Portable, WIDTH};
use crate::base::{Fault, Release, Result, cpu, memory, sample, varint, word_at};

/// What may follow the escape: the escape itself, a string to keep, or one of those kept.
const LITERAL: u8 = 0;
const KEEP: u8 = 1;
const FIRST_RANK: u8 = 2;
/// The length of the MTF list.
const KEPT: usize = 4;
/// Shorter strings cost no more in the BWT than a reference does.
const MIN_STRING: usize = 8;
const MAX_STRING: usize = 255;
/// A repeat is an echo within this many bytes.
const ECHO_REACH: usize = 600;
/// A string that occurs more often than this is left alone: the BWT predicts it well.
const MAX_USES: u8 = 24;
/// The filter is worth a trial if one byte in this many is an echo.
const LEAST_SHARE: usize = 28;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Echoes {
    escape: u8,
}

/// Control codes, space and `!"(),;<=>[]{|}`.
#[inline(always)]
fn is_delimiter(byte: u8) -> bool {
    let bracket = ((byte | 0x20).wrapping_sub(b'{') < 3) & (byte != b'\\');
    (byte <= b'"') | (byte | 1 == b')') | (byte == b',') | (byte.wrapping_sub(b';') < 4) | bracket
}

/// Visits the start, the end and a hash of each string that is long enough and holds letters.
#[inline(always)]
fn for_each_string(text: &[u8], mut visit: impl FnMut(usize, usize, u64)) {
    let mut start = 0;
    for (window, base) in text.as_chunks::<WIDTH>().0.iter().zip((0..).step_by(WIDTH)) {
        let delimiters = Portable.equal(&window.map(|byte| is_delimiter(byte).into()), &[1; WIDTH]);
        // A long enough string can only end at a delimiter with no other in the 8 bytes before it.
        let near = [1, 2, 4].into_iter().fold(delimiters << 1, |near, shift| near | near << shift);
        let mut ends = delimiters & !near;
        while ends != 0 {
            let offset = ends.trailing_zeros();
            ends &= ends - 1;
            let before = delimiters & ((1 << offset) - 1);
            let start = if before == 0 { start } else { base + before.ilog2() as usize + 1 };
            let end = base + offset as usize;
            if (MIN_STRING..=MAX_STRING).contains(&(end - start)) {
                let words = [start, (start + end) / 2 - 4, end - 8].map(|at| word_at(text, at));
                // Bit 6 is set in letters, and not in the digits and signs of a date or a number.
                let letters = words.map(|word| (word & 0x4040_4040_4040_4040).count_ones());
                if letters[0] + letters[2] >= 3 {
                    visit(start, end, words.into_iter().fold((end - start) as u64, hash_word));
                }
            }
        }
        start = if delimiters == 0 { start } else { base + delimiters.ilog2() as usize + 1 };
    }
}

/// The last use of a string.
#[derive(Clone, Copy, Default)]
struct Use {
    check: u16,
    count: u8,
    start: u32,
}

/// The last uses of strings, by their hashes.
struct Uses(Vec<Use>);

impl Uses {
    fn new(text_len: usize) -> Result<Self> {
        let len = (text_len / 16).clamp(2, 1 << 16).next_power_of_two();
        memory::filled(len, Use::default()).map(Self)
    }

    /// Notes a use, and returns the one before. A common string keeps its slot against rare ones.
    #[inline(always)]
    fn note(&mut self, start: usize, hash: u64) -> Option<Use> {
        let index = (hash >> (64 - self.0.len().ilog2())) as usize;
        let (slot, check) = (&mut self.0[index], (hash >> 24) as u16 | 1);
        let last = Some(*slot).filter(|slot| slot.check == check);
        if last.is_none() && slot.count > MAX_USES {
            slot.count -= 1;
        } else {
            let count = last.map_or(1, |last| last.count.saturating_add(1));
            *slot = Use { check, count, start: start as u32 };
        }
        last
    }
}

impl Filter for Echoes {
    const ID: u8 = 12;
    const NAME: &str = "echoes";
    const SINCE: Release = Release::V1_1;
    const OUTPUT: Output = Output::Shorter;
    const ROLE: Role = Role::Structure;
    /// A longer text shows better which strings are common.
    const TRIAL_BIAS: i64 = -2;

    /// The filter, if many strings of a sample come again at once and nowhere else.
    fn propose(text: &[u8], brief: &Brief) -> Option<Self> {
        if brief.effort < Effort::Usual {
            return None;
        }
        let pieces = sample::spread(text.len() + 1, 16, (text.len() / 16).min(3 << 10), 1);
        let mut strings: Vec<(u64, usize, usize)> = Vec::new();
        let mut sampled = 0;
        for piece in pieces.map(|piece| piece.start..piece.end.min(text.len())) {
            sampled += piece.len();
            for_each_string(&text[piece.clone()], |start, end, hash| {
                strings.push((hash, piece.start + start, end - start));
            });
        }
        strings.sort_unstable();
        let is_local = |uses: &&[(u64, usize, usize)]| {
            uses.windows(2).all(|pair| pair[1].1 - pair[0].1 <= ECHO_REACH)
        };
        let local = strings.chunk_by(|a, b| a.0 == b.0).filter(is_local);
        // Only 32 bytes of a repeat count, since LZP would remove the rest.
        let echoed: usize = local.map(|uses| (uses.len() - 1) * uses[0].2.min(32)).sum();
        (echoed * LEAST_SHARE > sampled).then(|| Self { escape: survey::rare_byte(text) })
    }

    fn outlook(&self) -> Outlook {
        Outlook { saving: Saving::Unknown, ..Outlook::SURE }
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        varint::read_bytes(input).map(|[escape]| Self { escape })
    }

    fn room(len: usize, _: usize) -> usize {
        len + 2 * len.div_ceil(8)
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.push(self.escape);
        // A bit for each position: whether the string there has an echo, and whether it is one.
        let (out, flags) = out.split_at_mut(text.len());
        let flags = flags.as_chunks_mut::<2>().0;
        flags.fill([0; 2]);
        let mut uses = Uses::new(text.len())?;
        cpu::accelerated!({
            for_each_string(text, |start, _, hash| {
                if let Some(last) = uses.note(start, hash)
                    && last.count < MAX_USES
                    && start - last.start as usize <= ECHO_REACH
                {
                    flags[last.start as usize / 8][0] |= 1 << (last.start % 8);
                    flags[start / 8][1] |= 1 << (start % 8);
                }
            });
        });
        Ok(self.rewrite(text, flags, &mut StreamWriter::new(out)).map(Split::alone))
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        const MISFIT: Fault = Fault::Damaged("the echoes do not fit the block");
        let (mut coded, len, mut out) = (streams[0], text.len(), StreamWriter::new(text));
        let mut kept: [&[u8]; KEPT] = [&[]; KEPT];
        while let Some(literals) = memchr::memchr(self.escape, coded) {
            out.put_prefix(coded, literals).ok_or(MISFIT)?;
            coded = &coded[literals + 1..];
            match varint::read_bytes(&mut coded)? {
                [LITERAL] => out.put(&[self.escape]).ok_or(MISFIT)?,
                [KEEP] => {
                    kept.rotate_right(1);
                    kept[0] = self.string(coded);
                }
                [code] => {
                    let front = kept.get_mut(..=usize::from(code - FIRST_RANK));
                    front.ok_or(Fault::Damaged("an echo of no string"))?.rotate_right(1);
                    out.put(kept[0]).ok_or(MISFIT)?;
                }
            }
        }
        out.put(coded).filter(|()| out.len() == len).ok_or(MISFIT)
    }
}

impl Echoes {
    fn rewrite(self, text: &[u8], flags: &[[u8; 2]], out: &mut StreamWriter) -> Option<usize> {
        let mut kept: [&[u8]; KEPT] = [&[]; KEPT];
        let mut done = 0;
        // Strings are too long for two to start within eight bytes.
        for (index, &[echoed, echo]) in flags.iter().enumerate().filter(|(_, it)| **it != [0; 2]) {
            let start = 8 * index + (echoed | echo).trailing_zeros() as usize;
            let string = self.string(&text[start..]);
            let rank = kept.iter().position(|&other| other == string && !other.is_empty());
            if rank.is_none() && echoed == 0 {
                continue;
            }
            out.put_escaped(&text[done..start], self.escape, LITERAL)?;
            out.put(&[self.escape, rank.map_or(KEEP, |rank| FIRST_RANK + rank as u8)])?;
            done = start + rank.map_or(0, |_| string.len());
            kept[..=rank.unwrap_or(KEPT - 1)].rotate_right(1);
            kept[0] = string;
        }
        out.put_escaped(&text[done..], self.escape, LITERAL)?;
        Some(out.len())
    }

    /// The string at the start of `bytes`.
    fn string(self, bytes: &[u8]) -> &[u8] {
        let own = bytes
            .iter()
            .take(MAX_STRING)
            .take_while(|&&byte| !is_delimiter(byte) && byte != self.escape);
        &bytes[..own.count()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::round_trip;

    #[test]
    fn a_string_that_comes_again_is_flagged_and_then_named_by_its_rank() {
        let filter = Echoes { escape: b'#' };
        let expected = b"open #\x01libfoo.so; close #\x02\n#\x00";
        assert_eq!(round_trip(&filter, b"open libfoo.so; close libfoo.so\n#").unwrap(), [expected]);
        for forged in [&b"#\x06abc"[..], b"abc#", b"#\x01abc#\x02", b"ab"] {
            assert!(filter.undo(&[forged], &mut [0; 3]).is_err());
        }
    }

    #[test]
    fn strings_of_any_length_come_back_whatever_the_escape() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut shortened = 0;
        for _ in 0..300 {
            let mut string =
                || (0..rng.usize(..300) >> rng.u32(..5)).map(|_| rng.lowercase()).collect();
            let strings: [String; 9] = std::array::from_fn(|_| string());
            let text: Vec<&str> = (0..40).map(|_| &*strings[rng.usize(..9)]).collect();
            let escape = rng.choice(*b"#q ").unwrap();
            shortened +=
                usize::from(round_trip(&Echoes { escape }, text.join(" ").as_bytes()).is_some());
        }
        assert!(shortened > 200, "{shortened}");
    }
}
