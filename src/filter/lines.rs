//! Splits records of several lines, such as those of FASTQ, into one stream for each line of a record.
//!
//! Lines that are unlike then no longer disturb each other, and each stream can be coded by what suits it.
//! The byte that leads every record is left out. So is the end of one line, if another is always as long:
//! its stream may then be packed. `@a\nGT\n+\n!#\n` gives the streams `a\n`, `GT`, `+\n` and `!#\n`.
//!
//! What is no record goes to one more stream, and the last, the *layout*, tells where.

use super::{Brief, Filter, Outlook, Output, Remainder, Role, Saving, Split};
use crate::base::log2::entropy_bits;
use crate::base::{Fault, Release, Result, ensure, varint};

/// The most lines of a record.
const MAX_LINES: usize = 8;
/// A proposal looks at so many records, and at the start of each of their lines.
const SAMPLED_RECORDS: usize = 12;
const SAMPLED_BYTES: usize = 128;
/// The sample's bytes must take one bit in so many less once they are split. Lines of prose or of markup
/// are more alike than that.
const LEAST_GAIN: u64 = 6;
/// The mean length that some line must have. The contexts of the sort tell shorter ones apart by themselves.
const MIN_LONG_LINE: usize = 32;

/// What the decoder must be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lines {
    pub count: u8,
    pub lead: u8,
    /// The line whose end is left out, and the line that is as long. If they are one, none is left out.
    pub bare: u8,
    pub twin: u8,
}

impl Filter for Lines {
    const ID: u8 = 16;
    const NAME: &str = "lines";
    const SINCE: Release = Release::V1_2;
    const OUTPUT: Output = Output::Texts;
    const ROLE: Role = Role::Interleaving;

    fn propose(text: &[u8], _: &Brief) -> Option<Self> {
        let mut rest = &text[text.len() / 2..];
        let lines = std::iter::from_fn(|| take_line(&mut rest)).skip(1);
        let lines: Vec<&[u8]> = lines.take((SAMPLED_RECORDS + 1) * MAX_LINES).collect();
        (2..=MAX_LINES).find_map(|count| {
            let records = |first: usize| lines.get(first..first + count * SAMPLED_RECORDS);
            let fits = (0..count).filter_map(|first| Self::fitted_to(records(first)?, count));
            fits.min_by_key(|lines| lines.bare == lines.twin)
        })
    }

    fn outlook(&self) -> Outlook {
        Outlook { saving: Saving::Unknown, remainder: Remainder::Lines, ..Outlook::SURE }
    }

    fn room(len: usize, _: usize) -> usize {
        len
    }

    fn apply(
        &self,
        text: &[u8],
        mut out: &mut [u8],
        header: &mut Vec<u8>,
    ) -> Result<Option<Split>> {
        header.extend([self.count, self.lead, self.bare, self.twin]);
        let mut lens = vec![0; self.sides() + 1];
        self.split(text, |stream, bytes| lens[stream] += bytes.len());
        let rooms: Option<Vec<&mut [u8]>> =
            lens.iter().map(|&len| out.split_off_mut(..len)).collect();
        let Some(mut rooms) = rooms.filter(|_| lens[0] > 0) else { return Ok(None) };
        self.split(text, |stream, bytes| {
            rooms[stream]
                .split_off_mut(..bytes.len())
                .expect("it was measured")
                .copy_from_slice(bytes);
        });
        Ok(Some(Split { main: lens.remove(0), sides: lens }))
    }

    fn read(_: u8, input: &mut &[u8]) -> Result<Self> {
        let [count, lead, bare, twin] = varint::read_bytes(input)?;
        let is_possible = (2..=MAX_LINES).contains(&count.into()) && bare.max(twin) < count;
        ensure(is_possible, "an impossible record of lines").map(|()| Self {
            count,
            lead,
            bare,
            twin,
        })
    }

    fn sides(&self) -> usize {
        usize::from(self.count) + 1
    }

    fn undo(&self, streams: &[&[u8]], text: &mut [u8]) -> Result<()> {
        self.join(streams, text).ok_or(Fault::Damaged("the lines do not fit the block"))
    }
}

/// Takes a line off `text`, with its end.
fn take_line<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    text.split_off(..=memchr::memchr(b'\n', text)?)
}

impl Lines {
    /// The filter for `lines`, if they are records of `count` lines that gain from it.
    fn fitted_to(lines: &[&[u8]], count: usize) -> Option<Self> {
        let (lead, records) = (lines[0][0], lines.chunks(count));
        let others = records.clone().flat_map(|record| &record[1..]).filter(|line| line[0] == lead);
        let total = |line: usize| records.clone().map(|record| record[line].len()).sum::<usize>();
        let is_long = |line: &usize| total(*line) >= MIN_LONG_LINE * SAMPLED_RECORDS;
        if lead == b'\n'
            || records.clone().any(|record| record[0][0] != lead)
            || others.count() * 2 > SAMPLED_RECORDS
            || !(0..count).any(|line| is_long(&line))
        {
            return None;
        }
        let (mut apart, mut together) = (vec![[0; 256]; count], [0; 256]);
        for (number, line) in lines.iter().enumerate() {
            for &byte in line.iter().take(SAMPLED_BYTES) {
                apart[number % count][usize::from(byte)] += 1;
                together[usize::from(byte)] += 1;
            }
        }
        let bits: Vec<u64> = apart.iter().map(|counts| entropy_bits(counts)).collect();
        if bits.iter().sum::<u64>() * LEAST_GAIN > entropy_bits(&together) * (LEAST_GAIN - 1) {
            return None;
        }
        // The line of the fewest letters is the likeliest to be packed.
        let letters = |line: usize| apart[line].iter().filter(|&&uses| uses > 0).count();
        let pairs =
            (1..count).filter(is_long).flat_map(|bare| (1..count).map(move |twin| (bare, twin)));
        let are_twins = |&(bare, twin): &(usize, usize)| {
            bare != twin && records.clone().all(|record| record[bare].len() == record[twin].len())
        };
        let (bare, twin) = pairs.filter(are_twins).min_by_key(|it| letters(it.0)).unwrap_or((0, 0));
        Some(Self { count: count as u8, lead, bare: bare as u8, twin: twin as u8 })
    }

    /// Takes a record off `text`, and returns its lines as their streams hold them.
    fn take_record<'a>(self, text: &mut &'a [u8]) -> Option<[&'a [u8]; MAX_LINES]> {
        let (mut rest, mut lines) = (text.strip_prefix(&[self.lead])?, [&[][..]; MAX_LINES]);
        for line in &mut lines[..self.count.into()] {
            *line = take_line(&mut rest)?;
        }
        let len = lines[usize::from(self.twin)].len();
        let bare = Some(&mut lines[usize::from(self.bare)]).filter(|bare| bare.len() == len)?;
        *bare = &bare[..len - usize::from(self.bare != self.twin)];
        *text = rest;
        Some(lines)
    }

    /// Shows `put` each part of `text`, with the number of its stream.
    fn split(self, mut text: &[u8], mut put: impl FnMut(usize, &[u8])) {
        let (count, mut layout) = (usize::from(self.count), Vec::new());
        while !text.is_empty() {
            let (start, mut records) = (text, 0);
            while self.take_record(&mut { text }).is_none() && !text.is_empty() {
                take_line(&mut text).unwrap_or_else(|| std::mem::take(&mut text));
            }
            let others = &start[..start.len() - text.len()];
            put(count, others);
            while let Some(lines) = self.take_record(&mut text) {
                lines[..count].iter().enumerate().for_each(|(stream, line)| put(stream, line));
                records += 1;
            }
            layout.clear();
            [others.len() as u64, records]
                .into_iter()
                .for_each(|it| varint::write(&mut layout, it));
            put(count + 1, &layout);
        }
    }

    fn join(self, streams: &[&[u8]], mut text: &mut [u8]) -> Option<()> {
        let mut streams = streams.to_vec();
        let [of_lines @ .., others, layout] = &mut streams[..] else { return None };
        let mut put =
            |bytes: &[u8]| text.split_off_mut(..bytes.len()).map(|it| it.copy_from_slice(bytes));
        let bare = Some(usize::from(self.bare)).filter(|_| self.bare != self.twin);
        while !layout.is_empty() {
            put(others.split_off(..varint::read_up_to(layout, others.len()).ok()?)?)?;
            for _ in 0..varint::read(layout).ok()? {
                let twin = of_lines[usize::from(self.twin)];
                let twin_len = if bare.is_some() { memchr::memchr(b'\n', twin)? } else { 0 };
                put(&[self.lead])?;
                for (line, stream) in of_lines.iter_mut().enumerate() {
                    if Some(line) == bare {
                        put(stream.split_off(..twin_len)?)?;
                        put(b"\n")?;
                    } else {
                        put(take_line(stream)?)?;
                    }
                }
            }
        }
        (text.is_empty() && streams.iter().all(|stream| stream.is_empty())).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;
    use crate::filter::testing::{BRIEF, round_trip};

    const READS: Lines = Lines { count: 4, lead: b'@', bare: 1, twin: 3 };

    /// Records with a name, a plus sign, and two lines of about `len` of their `letters`.
    fn records(len: usize, letters: [&[u8]; 2]) -> Vec<u8> {
        let mut rng = fastrand::Rng::with_seed(1);
        let record = |number: usize| {
            let len = len + rng.usize(..4);
            let [first, second] = letters.map(|letters| {
                String::from_iter((0..len).map(|_| char::from(*rng.choice(letters).unwrap())))
            });
            format!("@r{number}\n{first}\n+\n{second}\n")
        };
        (0..100).map(record).collect::<String>().into_bytes()
    }

    #[test]
    fn each_line_of_a_record_has_a_stream_and_so_has_all_else() {
        let text = b"x\n@a\nGT\n+\n!#\n@b\nA\n+\n!\n@c\nC\n+\n$\n@d\nAA\n+\n!\n";
        let streams = round_trip(&READS, text).unwrap();
        let others = b"x\n@d\nAA\n+\n!\n";
        assert_eq!(
            streams,
            [&b"a\nb\nc\n"[..], b"GTAC", b"+\n+\n+\n", b"!#\n!\n$\n", others, &[2, 3, 10, 0]]
        );
    }

    #[test]
    fn records_are_found_wherever_the_text_starts_if_their_lines_are_long_and_unlike() {
        let (unlike, alike): ([&[u8]; 2], [&[u8]; 2]) =
            ([b"ACGT", b"@+#$%&'("], [b"ACGTacgtNn"; 2]);
        for start in (0..400).step_by(37) {
            assert_eq!(Lines::propose(&records(60, unlike)[start..], &BRIEF), Some(READS));
        }
        assert_eq!(Lines::propose(&records(MIN_LONG_LINE, unlike), &BRIEF), Some(READS));
        assert_eq!(Lines::propose(&records(MIN_LONG_LINE - 5, unlike), &BRIEF), None);
        assert_eq!(Lines::propose(&records(120, alike), &BRIEF), None);
    }

    #[test]
    fn any_text_comes_back_with_any_parameters() {
        let (mut rng, mut applied) = (fastrand::Rng::with_seed(1), 0);
        for bytes in inputs(400, 2000) {
            let text: Vec<u8> = bytes.iter().map(|byte| b"\n@@"[usize::from(byte % 3)]).collect();
            let count = rng.u8(2..=MAX_LINES as u8);
            let lines = Lines { count, lead: b'@', bare: rng.u8(..count), twin: rng.u8(..count) };
            applied += usize::from(round_trip(&lines, &text).is_some());
        }
        assert!(applied > 20, "{applied}");
    }
}
