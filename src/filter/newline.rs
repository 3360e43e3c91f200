//! Exchanges the byte that ends a text's lines with the line feed, which the filters for text look for.
//!
//! Where lines end in CR, `a\rb\r` becomes `a\nb\n`.

use super::{Brief, Filter, Output, Role, Split};
use crate::base::{Release, Result, cpu, sample, varint};

/// What else ends lines, the likeliest first: CR, ASCII's record separator, its start and its end
/// of text, and the NUL of `find -print0`.
const ENDS: [u8; 5] = [b'\r', 0x1e, 0x02, 0x03, 0];
/// A byte ends the lines if it is so many times as common as line feeds, which may stand in quoted cells.
const MAJORITY: u32 = 4;
/// A byte that is commoner than one in so many is more likely padding, or a delimiter.
const MIN_LINE: u32 = 6;
/// With more than one other control code in so many bytes, the data is no text.
const CONTROL_SPACING: u32 = 100;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Newline {
    end: u8,
}

impl Filter for Newline {
    const ID: u8 = 15;
    const NAME: &str = "newline";
    const SINCE: Release = Release::V1_2;
    const OUTPUT: Output = Output::InPlace;
    const ROLE: Role = Role::Encoding;

    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        let pieces = sample::spread(text.len(), 16, 512, 1).map(|piece| &text[piece]);
        let mut counts = [0_u32; 256];
        pieces.flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
        let (total, feeds) = (counts.iter().sum::<u32>(), counts[usize::from(b'\n')]);
        let ends_lines = |&end: &u8| {
            (MAJORITY * (feeds + 1)..total / MIN_LINE).contains(&counts[usize::from(end)])
        };
        let end = ENDS.into_iter().find(ends_lines)?;
        // One control code may be the delimiter. Zeros are none: they pad binary data.
        counts[usize::from(end)] = 0;
        let delimiters = counts[1..b' '.into()].iter().max().copied().unwrap_or(0);
        let controls: u32 = counts[..b' '.into()].iter().sum();
        ((controls - delimiters) * CONTROL_SPACING < total).then_some(Self { end })
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.push(self.end);
        out.copy_from_slice(text);
        self.undo(&[], out).map(|()| Some(Split::alone(text.len())))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        varint::read_bytes(input).map(|[end]| Self { end })
    }

    fn undo(&self, _: &[&[u8]], text: &mut [u8]) -> Result<()> {
        let end = self.end;
        cpu::accelerated!({
            for byte in text {
                *byte ^= u8::from((*byte == end) | (*byte == b'\n')) * (end ^ b'\n');
            }
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn the_end_and_the_line_feed_change_places() {
        assert_eq!(round_trip(&Newline { end: b'\r' }, b"a\rb\nc\r").unwrap(), [b"a\nb\rc\n"]);
    }

    #[test]
    fn a_byte_ends_lines_only_if_it_outnumbers_line_feeds_in_what_is_text() {
        let end =
            |line: &str| Newline::propose(line.repeat(50).as_bytes(), &BRIEF).map(|it| it.end);
        let lines = |count: usize| "a line of text\r".repeat(count) + "a cell\n";
        assert_eq!([end(&lines(5)), end(&lines(3))], [Some(b'\r'), None]);
        assert_eq!([end("sevens\0"), end("five\0"), end("a line\r\n")], [Some(0), None, None]);
        assert_eq!(
            [end("one\x1ftwo\x1fsix\x1e"), end("one\x1ftwo\x01six\x1e")],
            [Some(0x1e), None]
        );
    }
}
