//! Front coding: leaves out the start that each line shares with the line before.
//!
//! In a sorted list the BWT loses the order of the lines, and so pays again for the first bytes of each. Here
//! a line starts with a count instead: that of the bytes to *keep* of the line before, or of those to *drop* from its
//! end. The second is the steadier where only endings differ: `walk`, `walked`, `walks` become
//! keep 0 `walk`, drop 0 `ed`, drop 2 `s`.

use super::split::StreamWriter;
use super::{Brief, Filter, Outlook, Output, Role, Saving, Split};
use crate::base::{Fault, Release, Result, common_prefix, sample, varint};

/// A count tells what to drop, unless that is so many times what is kept.
const MAX_DROPPED: usize = 4;
/// The filter is worth a trial if so many quarters of the lines share more with the one before than with one
/// far off. That holds in a sorted list, whatever its collation.
const NEIGHBOURLY_QUARTERS: usize = 3;
/// It is not if so many first differ in a digit, as those of a log do: predicting the number gains more.
/// In a skeleton, that has been tried.
const NUMBERED_QUARTERS: usize = 3;
/// It is in any case if so many quarters of the bytes are shared, as in the paths of a tree.
const SHARED_QUARTERS: usize = 2;
/// Lines with fewer bytes of their own are but a few that take turns, which word codes and matches serve.
const MIN_OWN: usize = 4;
/// A sample has so many pieces. Each holds about so many lines, within these bounds on its bytes.
const PIECES: usize = 16;
const PIECE_LINES: usize = 5;
const PIECE_LEN: (usize, usize) = (512, 8 << 10);
/// A sample with fewer pairs of lines may be in order by chance.
const MIN_PAIRS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Prefixes;

/// The lines of `text`, each with its line feed. The last may lack it.
fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || {
        let len = memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1);
        text.split_off(..len).filter(|line| !line.is_empty())
    })
}

/// Some lines of `text`, each after the one before it.
fn sampled_pairs(text: &[u8]) -> Vec<(&[u8], &[u8])> {
    let pieces = |len: usize| sample::spread(text.len(), PIECES, len, 1).map(|piece| &text[piece]);
    let line_ends: usize =
        pieces(PIECE_LEN.0).map(|it| memchr::memchr_iter(b'\n', it).count()).sum();
    let line_len = PIECES * PIECE_LEN.0 / line_ends.max(1);
    let pairs =
        pieces((PIECE_LINES * line_len).clamp(PIECE_LEN.0, PIECE_LEN.1)).flat_map(|piece| {
            let whole = lines(piece).skip(1).filter(|line| line.ends_with(b"\n"));
            whole.clone().zip(whole.skip(1))
        });
    pairs.collect()
}

impl Filter for Prefixes {
    const ID: u8 = 17;
    const NAME: &str = "prefixes";
    const SINCE: Release = Release::V1_2;
    const OUTPUT: Output = Output::Shorter;
    const ROLE: Role = Role::Order;

    fn propose(text: &[u8], brief: &Brief) -> Option<Self> {
        let pairs = sampled_pairs(text);
        let [mut neighbourly, mut numbered, mut bytes, mut shared] = [0; 4];
        let far_off = pairs.iter().cycle().skip(pairs.len() / 2);
        for (&(before, line), &(stranger, _)) in pairs.iter().zip(far_off) {
            let kept = common_prefix(before, line);
            neighbourly += usize::from(kept > common_prefix(stranger, line).max(1));
            numbered += usize::from(line.get(kept).is_some_and(u8::is_ascii_digit));
            (bytes, shared) = (bytes + line.len(), shared + kept);
        }
        let count = pairs.len();
        let is_sorted = 4 * neighbourly > NEIGHBOURLY_QUARTERS * count
            && (4 * numbered < NUMBERED_QUARTERS * count || brief.is_skeleton);
        let is_tree = 4 * shared > SHARED_QUARTERS * bytes && bytes - shared >= MIN_OWN * count;
        ((is_sorted || is_tree) && count >= MIN_PAIRS).then_some(Self)
    }

    fn outlook(&self) -> Outlook {
        Outlook { saving: Saving::Unknown, ..Outlook::SURE }
    }

    fn read(_: u8, _: &mut &[u8]) -> Result<Self> {
        Ok(Self)
    }

    fn apply(&self, text: &[u8], out: &mut [u8], _: &mut Vec<u8>) -> Result<Option<Split>> {
        let (mut out, mut before): (_, &[u8]) = (StreamWriter::new(out), &[]);
        let written = lines(text).try_for_each(|line| {
            let kept = common_prefix(before, line);
            let dropped = before.len() - kept;
            let count = if dropped < MAX_DROPPED * kept { 2 * dropped + 1 } else { 2 * kept };
            before = line.strip_suffix(b"\n").unwrap_or(line);
            out.put_varint(count as u64)?;
            out.put(&line[kept..])
        });
        Ok(written.map(|()| Split::alone(out.len())))
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        const MISFIT: Fault = Fault::Damaged("the prefixes do not fit the block");
        let (mut coded, mut before, mut at) = (streams[0], 0..0, 0);
        while !coded.is_empty() {
            let count = varint::read_up_to(&mut coded, 2 * before.len() + 1)?;
            let kept = if count % 2 == 1 { before.len() - count / 2 } else { count / 2 };
            let own = lines(coded).next().unwrap_or_default();
            let end = at + kept + own.len();
            text.get_mut(at + kept..end).ok_or(MISFIT)?.copy_from_slice(own);
            text.copy_within(before.start..before.start + kept, at);
            (coded, before, at) = (&coded[own.len()..], at..end.saturating_sub(1), end);
        }
        if at == text.len() { Ok(()) } else { Err(MISFIT) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn a_line_tells_what_to_keep_or_to_drop_of_the_one_before() {
        let coded = round_trip(&Prefixes, b"walk\nwalked\nwalks\nwhy\nwhy\nwh").unwrap();
        assert_eq!(coded, [b"\0walk\n\x01ed\n\x05s\n\x02hy\n\x01\n\x03"]);
        for forged in [&b"\x02abc"[..], b"\0a\n\x04", b"\0a\n\x05", b"\0abcd", b"\0ab", b"\x80"] {
            assert!(Prefixes.undo(&[forged], &mut [0; 3]).is_err());
        }
    }

    #[test]
    fn sorted_lines_of_any_length_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let stem = "stem".repeat(rng.usize(1..100));
            let mut line = || {
                let ending = (0..rng.usize(..300) >> rng.u32(..9)).map(|_| rng.char('\t'..='\r'));
                stem.clone() + &ending.filter(|&it| it != '\n').collect::<String>()
            };
            let mut list: [String; 30] = std::array::from_fn(|_| line());
            list.sort();
            let text = list.join("\n") + &"\n".repeat(rng.usize(..3));
            assert!(round_trip(&Prefixes, text.as_bytes()).is_some());
        }
    }

    #[test]
    fn lines_are_a_list_if_most_start_like_their_neighbours_or_most_of_their_bytes_are_shared() {
        // Each `group` of lines has its own stem, after which they differ in a key.
        let is_list = |count: usize, group: usize, stem: usize, keys: &str, rest: usize| {
            let line = |(at, key): (usize, char)| {
                let stem = char::from(b'A' + (at / group) as u8).to_string().repeat(stem);
                format!("{stem}{key}{}\n", "-".repeat(rest))
            };
            let text: String = (0..count).zip(keys.chars().cycle()).map(line).collect();
            Prefixes::propose(text.as_bytes(), &BRIEF).is_some()
        };
        assert_eq!([5, 3].map(|group| is_list(102, group, 2, "zyx", 20)), [true, false]);
        assert_eq!([2, 1].map(|stem| is_list(102, 10, stem, "zyx", 20)), [true, false]);
        assert_eq!(["12a", "1234a"].map(|keys| is_list(102, 49, 2, keys, 20)), [true, false]);
        assert_eq!([23, 21].map(|stem| is_list(100, 100, stem, "zyx", 20)), [true, false]);
        assert_eq!([2, 1].map(|rest| is_list(100, 100, 20, "zyx", rest)), [true, false]);
        assert_eq!([10, 9].map(|count| is_list(count, 100, 30, "zyx", 20)), [true, false]);
    }

    #[test]
    fn long_lines_are_a_list_too_while_a_piece_holds_two() {
        let is_list = |len: usize| {
            let line = |at: u8| {
                format!(
                    "{}{}\n",
                    "stem".repeat(len / 6),
                    char::from(b'a' + at % 26).to_string().repeat(len / 3)
                )
            };
            let text: String = (0..200).map(line).collect();
            Prefixes::propose(text.as_bytes(), &BRIEF).is_some()
        };
        assert_eq!(
            [PIECE_LEN.0, PIECE_LEN.1 / 3, PIECE_LEN.1 / 2].map(is_list),
            [true, true, false]
        );
    }

    #[test]
    fn lines_that_first_differ_in_a_digit_are_a_list_only_in_a_skeleton() {
        let line =
            |at: u8| format!("{0}{0}{1}{2}\n", char::from(b'A' + at / 40), at % 10, "-".repeat(20));
        let text: String = (0..120).map(line).collect();
        let is_list = |is_skeleton| {
            Prefixes::propose(text.as_bytes(), &Brief { is_skeleton, ..BRIEF }).is_some()
        };
        assert_eq!([true, false].map(is_list), [true, false]);
    }
}
