//! Approximate matches, as in bsdiff: a stretch is an earlier one, with a few bytes patched.
//!
//! Debug data, database pages and tables of pointers repeat themselves but for counters and
//! addresses. Those differ from their source by the same amounts again and again, which a sort of
//! the bytes cannot see and a sort of the differences can. In `id=17;id=18;id=19;`, all after the
//! first 6 bytes matches at distance 6, with the patches "4 equal, add 1; 5 equal, add 1; 1 equal".
//!
//! With exact matches alone it is LZ77, and serves to remove long repeats.
//!
//! The main stream holds the bytes outside the matches. The side streams hold the patches, the
//! number of bytes before each match, and its distance.

mod approximate;
mod exact;

use super::{Brief, Effort, Filter, Outlook, Output, Role, Split};
use crate::base::{Release, Result, common_prefix, ensure, varint};
use approximate::Approximate;

/// Which matches to look for. The decoder need not know.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Patches {
    Exact { min_len: usize },
    Quick,
    Thorough,
    Dense,
}

impl Filter for Patches {
    const ID: u8 = 10;
    const NAME: &str = "patches";
    const SINCE: Release = Release::V1_1;
    const OUTPUT: Output = Output::Split;
    const ROLE: Role = Role::OwnStep;
    /// A longer text has more sources far off.
    const TRIAL_BIAS: i64 = -7;

    fn propose(_: &[u8], brief: &Brief) -> Option<Self> {
        Some(if brief.effort == Effort::Thorough { Self::Thorough } else { Self::Quick })
    }

    fn outlook(&self) -> Outlook {
        // Exact matches leave only their lengths in the stream of patches.
        Outlook { sorted_sides: usize::from(!matches!(self, Self::Exact { .. })), ..Outlook::SURE }
    }

    fn apply(&self, text: &[u8], out: &mut [u8], _: &mut Vec<u8>) -> Result<Option<Split>> {
        let (mut literals, [mut gaps, mut distances, mut patches]) =
            Split::streams(out, text.len(), [1, 1, 4]);
        let (mut done, mut recent) = (0, RepDistances::FIRST);
        let write = |found: Match| {
            let code = recent.code(found.distance);
            recent.take(code);
            literals.put_prefix(&text[done..], found.start - done)?;
            gaps.put_varint((found.start - done) as u64)?;
            distances.put_varint(code as u64)?;
            done = found.end;
            let mut at = found.start;
            loop {
                let equal = common_prefix(&text[at - found.distance..], &text[at..found.end]);
                patches.put_varint(equal as u64)?;
                at += equal;
                if at == found.end {
                    return patches.put(&[0]);
                }
                patches.put(&[text[at].wrapping_sub(text[at - found.distance])])?;
                at += 1;
            }
        };
        let finished = match *self {
            Self::Exact { min_len } => exact::for_each_match(text, min_len, write)?,
            Self::Quick => Approximate::QUICK.for_each_match(text, write)?,
            Self::Thorough => Approximate::THOROUGH.for_each_match(text, write)?,
            Self::Dense => Approximate::DENSE.for_each_match(text, write)?,
        };
        let finished = finished.and_then(|()| literals.put(&text[done..]));
        Ok(finished.and_then(|()| Split::pack(literals, [patches, gaps, distances])))
    }

    fn read(_: u8, _: &mut &[u8]) -> Result<Self> {
        Ok(Self::Quick)
    }

    fn sides(&self) -> usize {
        3
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        let [mut literals, mut patches, mut gaps, mut distances] =
            std::array::from_fn(|at| streams[at]);
        let (mut at, mut recent) = (0, RepDistances::FIRST);
        while !gaps.is_empty() {
            let gap = varint::read_up_to(&mut gaps, literals.len().min(text.len() - at))?;
            text[at..at + gap].copy_from_slice(&literals[..gap]);
            (at, literals) = (at + gap, &literals[gap..]);
            let distance = recent.take(varint::read_up_to(&mut distances, text.len() + 3)?);
            ensure(distance <= at, "a match starts before the block")?;
            loop {
                let equal = varint::read_up_to(&mut patches, text.len() - at)?;
                copy_back(text, at, distance, equal);
                at += equal;
                let [difference] = varint::read_bytes(&mut patches)?;
                if difference == 0 {
                    break;
                }
                ensure(at < text.len(), "a patch lies after the block")?;
                text[at] = text[at - distance].wrapping_add(difference);
                at += 1;
            }
        }
        let used_up =
            patches.is_empty() && distances.is_empty() && literals.len() == text.len() - at;
        ensure(used_up, "the matches do not end with the block")?;
        text[at..].copy_from_slice(literals);
        Ok(())
    }
}

/// A stretch that is nearly equal to the one `distance` before it.
#[derive(Debug, Clone, Copy)]
struct Match {
    start: usize,
    end: usize,
    distance: usize,
}

/// The last few distances, latest first, as LZMA's rep0 to rep3. Each has a one-byte code.
#[derive(Clone, Copy)]
struct RepDistances([usize; 4]);

impl RepDistances {
    const FIRST: Self = Self([1, 2, 3, 4]);

    /// The code for `distance`: its place here, or else the distance plus 3.
    fn code(&self, distance: usize) -> usize {
        self.0.iter().position(|&recent| recent == distance).unwrap_or(distance + self.0.len() - 1)
    }

    /// Moves the distance of `code` to the front, and returns it.
    #[inline(always)]
    fn take(&mut self, code: usize) -> usize {
        let [a, b, c, d] = self.0;
        self.0 = match code {
            0 => [a, b, c, d],
            1 => [b, a, c, d],
            2 => [c, a, b, d],
            3 => [d, a, b, c],
            _ => [code - 3, a, b, c],
        };
        self.0[0]
    }
}

/// Copies `len` bytes from `distance` back, and may overwrite a few bytes after them.
#[inline(always)]
fn copy_back(text: &mut [u8], at: usize, distance: usize, len: usize) {
    const COPY_LEN: usize = 16;
    if len <= COPY_LEN.min(distance) && at + COPY_LEN <= text.len() {
        text.copy_within(at - distance..at - distance + COPY_LEN, at);
    } else {
        super::repeats::repeat(text, at - distance, at, len);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::{inputs, noise};
    use crate::filter::testing::round_trip;

    #[test]
    fn any_text_comes_back() {
        for search in [
            Patches::Quick,
            Patches::Dense,
            Patches::Exact { min_len: 20 },
            Patches::Exact { min_len: 128 },
        ] {
            assert!(inputs(300, 5000).filter_map(|text| round_trip(&search, &text)).count() > 250);
        }
    }

    #[test]
    fn exact_matches_take_whole_copies_runs_and_periods() {
        let (once, search) = (noise(1, 1 << 20), Patches::Exact { min_len: 128 });
        let copied = [&once[..], b"x", &once[77..]].concat();
        assert_eq!(round_trip(&search, &copied).unwrap()[0].len(), once.len() + 1);
        for period in [1, 2, 3, 7, 61, 1000] {
            let left =
                round_trip(&search, &once[..period].repeat(100_000 / period)).unwrap()[0].len();
            assert!(left <= 64 * period, "{left} bytes at a period of {period}");
        }
    }

    #[test]
    fn far_from_any_match_a_long_copy_is_still_found_even_in_four_letters() {
        let search = Patches::Exact { min_len: 28 };
        for letters in [b"ACGT", b"acgt", b"0123"] {
            let once: Vec<u8> =
                noise(1, 1 << 20).iter().map(|it| letters[usize::from(it % 4)]).collect();
            let copied = [&once[..], &once[500_001..503_001], &once[..99]].concat();
            let left = round_trip(&search, &copied).unwrap()[0].len();
            assert!(left <= once.len() + 99, "{left} of {letters:?}");
        }
    }

    #[test]
    fn a_patched_copy_is_found_megabytes_after_its_source() {
        let mut text = noise(1, 2 << 20).repeat(2);
        text[2 << 20..].iter_mut().step_by(50).for_each(|byte| *byte = byte.wrapping_add(7));
        assert!(round_trip(&Patches::Quick, &text).unwrap()[0].len() < (2 << 20) + 20_000);
    }

    #[test]
    fn the_example_decodes_and_impossible_streams_do_not() {
        let (mut text, patches) = ([0; 18], [4, 1, 5, 1, 1, 0]);
        Patches::Quick.undo(&[b"id=17;", &patches, &[6], &[9]], &mut text).unwrap();
        assert_eq!(&text, b"id=17;id=18;id=19;");
        let cases: [[&[u8]; 3]; 5] = [
            [&patches, &[6], &[10]],
            [&patches, &[7], &[9]],
            [&patches[..5], &[6], &[9]],
            [&[12, 1, 0, 0], &[6], &[9]],
            [&patches, &[6], &[9, 0]],
        ];
        for [patches, gaps, distances] in cases {
            assert!(
                Patches::Quick.undo(&[b"id=17;", patches, gaps, distances], &mut text).is_err()
            );
        }
    }
}
