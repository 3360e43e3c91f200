//! Takes the line ends out of text that is wrapped at a fixed width, such as FASTA or Base64.
//!
//! In such text, line ends fall at arbitrary places and break the contexts of the BWT. With a width
//! of 3, `>x\nACG\nTAC\nG\n` becomes `>x\nACGTACG\n` and the layout "3 bytes, then 2 full lines".

use super::{Brief, Filter, Output, Role, Split};
use crate::base::{Fault, Release, Result, ensure, sample, varint};

/// Narrower lines are more likely a list, and wider ones have too few line ends to matter.
const MIN_LINE: usize = 30;
const MAX_LINE: usize = 255;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wrap {
    /// The bytes of a full line, without its end.
    pub width: u8,
    /// Whether lines end in CR LF, and not in LF alone.
    pub crlf: bool,
}

impl Filter for Wrap {
    const ID: u8 = 9;
    const NAME: &str = "wrap";
    const SINCE: Release = Release::V1_1;
    const OUTPUT: Output = Output::Split;
    const ROLE: Role = Role::Structure;

    /// The width of the lines that hold most of `text`, if they look like one string cut up.
    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        let mut counts = [[0_usize; 2]; MAX_LINE + 1];
        let mut sampled = 0;
        for piece in sample::spread(text.len(), 16, 1024, 1) {
            let lines = text[piece].split_inclusive(|&byte| byte == b'\n').skip(1);
            let mut last_len = 0;
            for line in lines.filter_map(|line| line.strip_suffix(b"\n")) {
                let bare = line.strip_suffix(b"\r").unwrap_or(line);
                // Rows of a table are of one length too, but there a line end is a useful context.
                let goes_on = std::mem::replace(&mut last_len, line.len()) == line.len();
                if goes_on
                    && bare.len() <= MAX_LINE
                    && !bare.iter().any(|byte| b" \t,;|".contains(byte))
                {
                    counts[bare.len()][line.len() - bare.len()] += line.len();
                }
                sampled += line.len();
            }
        }
        let shapes = (MIN_LINE..=MAX_LINE).flat_map(|width| [(width, 0), (width, 1)]);
        let (width, crlf) = shapes.max_by_key(|&(width, crlf)| counts[width][crlf])?;
        (counts[width][crlf] * 3 > sampled).then_some(Self { width: width as u8, crlf: crlf == 1 })
    }

    fn apply(&self, text: &[u8], out: &mut [u8], header: &mut Vec<u8>) -> Result<Option<Split>> {
        header.extend([self.width, self.crlf.into()]);
        Ok(self.join(text, out))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let [width, crlf] = varint::read_bytes(input)?;
        ensure(width > 0 && crlf <= 1, "an impossible shape of lines")?;
        Ok(Self { width, crlf: crlf == 1 })
    }

    fn sides(&self) -> usize {
        1
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        const MISFIT: Fault = Fault::Damaged("the wrapped lines do not fit the block");
        let (width, end) = (usize::from(self.width), self.line_end());
        let (mut joined, mut layout, mut rest) = (streams[0], streams[1], text);
        while !layout.is_empty() {
            let before = varint::read_up_to(&mut layout, joined.len())?;
            let place = rest.split_off_mut(..before).ok_or(MISFIT)?;
            place.copy_from_slice(joined.split_off(..before).ok_or(MISFIT)?);
            for _ in 0..varint::read(&mut layout)? {
                let line = rest.split_off_mut(..width + end.len()).ok_or(MISFIT)?;
                line[..width].copy_from_slice(joined.split_off(..width).ok_or(MISFIT)?);
                line[width..].copy_from_slice(end);
            }
        }
        if rest.len() != joined.len() {
            return Err(MISFIT);
        }
        rest.copy_from_slice(joined);
        Ok(())
    }
}

impl Wrap {
    fn line_end(self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    /// Writes the joined text and, as its side stream, the layout: for each stretch of full lines,
    /// the bytes before it and the number of its lines. `out` is [`Split::room`] long.
    fn join(self, text: &[u8], out: &mut [u8]) -> Option<Split> {
        let (mut joined, [mut layout]) = Split::streams(out, text.len(), [4]);
        let (width, end) = (usize::from(self.width), self.line_end());
        let is_full = |line: &&[u8]| line.len() == width + end.len() && line.ends_with(end);
        let (mut done, mut at) = (0, 0);
        while let Some(len) = memchr::memchr(b'\n', &text[at..]) {
            let lines = match len + 1 == width + end.len() {
                true => text[at..].chunks(len + 1).take_while(is_full).count(),
                false => 0,
            };
            if lines == 0 {
                at += len + 1;
                continue;
            }
            joined.put(&text[done..at])?;
            layout.put_varint((at - done) as u64)?;
            layout.put_varint(lines as u64)?;
            for line in text[at..].chunks(len + 1).take(lines) {
                joined.put(&line[..width])?;
            }
            at += lines * (len + 1);
            done = at;
        }
        joined.put(&text[done..])?;
        Split::pack(joined, [layout])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::testing::{BRIEF, round_trip};

    #[test]
    fn full_lines_are_joined_and_others_keep_their_ends() {
        let (filter, text) = (Wrap { width: 3, crlf: false }, b">x\nACG\nTAC\nG\n");
        assert_eq!(round_trip(&filter, text).unwrap(), [&b">x\nACGTACG\n"[..], &[3, 2]]);
        for layout in [&[3, 3][..], &[3, 1], &[12, 0], &[3]] {
            assert!(filter.undo(&[b">x\nACGTACG\n", layout], &mut [0; 13]).is_err());
        }
    }

    #[test]
    fn sequences_have_a_width_and_tables_have_none() {
        let lines = |line: &str| (line.repeat(10) + "\r\n").repeat(500).into_bytes();
        assert_eq!(Wrap::propose(&lines("GATTAC"), &BRIEF), Some(Wrap { width: 60, crlf: true }));
        assert_eq!(Wrap::propose(&lines("12345,"), &BRIEF), None);
    }
}
