//! The numbers of a sample, sorted into one series for each common key.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use super::spellings;
use crate::base::compare::Portable;
use crate::base::{self, sample};
use crate::filter::fields::keys::{TextLayout, for_each_number};
use crate::filter::fields::lexer::Number;
use crate::filter::fields::notation::Spelling;

/// More pieces find more of a log's kinds of line, but each starts without a history.
const PIECES: usize = 16;
/// A small sample has fewer, so that each is as long as this, and holds several rows of a wide table.
const MIN_PIECE: usize = 2 << 10;
/// A piece is read from the start of its first line, if that is within so many times its length.
const LINE_REACH: usize = 4;
/// A piece ends early if it has more than one number in this many bytes.
const BYTES_PER_NUMBER: usize = 6;
/// A key with fewer numbers in the sample is too rare to estimate.
const MIN_COUNT: usize = 8;
/// The most series, which leaves a few marks for chains.
const MAX_SERIES: usize = 224;

/// The numbers that have one key and fit one spelling.
pub struct Series {
    pub key: u64,
    pub spelling: Spelling,
    pub values: Vec<i64>,
    /// Where each stands in the text, and in which piece of the sample.
    pub spans: Vec<Range<u32>>,
    pub pieces: Vec<u8>,
}

impl Series {
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// The rows whose predecessor is in the sample too: all but the first of each piece.
    pub fn warm_rows(&self) -> impl Iterator<Item = usize> {
        (1..self.len()).filter(|&row| self.pieces[row] == self.pieces[row - 1])
    }
}

pub struct Sample<'a> {
    /// The whole text.
    pub text: &'a [u8],
    /// In the order in which they first occur.
    pub series: Vec<Series>,
    /// The bytes that were read, and the numbers in them.
    pub len: usize,
    numbers: usize,
    /// The start and the end of each number, and its series, in the order of the text.
    pub order: Vec<(u32, u32, u8)>,
}

impl<'a> Sample<'a> {
    /// Reads about `len` bytes of `text`.
    pub fn take(text: &'a [u8], layout: TextLayout, len: usize) -> Self {
        let mut found: Vec<(u64, u8, Number)> = Vec::new();
        let mut sample = Self { text, series: Vec::new(), len: 0, numbers: 0, order: Vec::new() };
        let len = len.min(text.len());
        let pieces = (len / MIN_PIECE).clamp(1, PIECES);
        let piece_len = len / pieces;
        for (piece, index) in sample::spread(text.len() + 1, pieces, piece_len, 1).zip(0..) {
            let text = &text[..piece.end.min(text.len())];
            // Columns are counted from the start of a line, and a cut number has the wrong value.
            let reach = piece.start.saturating_sub(LINE_REACH * piece.len());
            let line = memchr::memrchr(b'\n', &text[reach..piece.start]).map(|at| reach + at);
            let (start, from) =
                (piece.start, line.unwrap_or(if reach == 0 { 0 } else { piece.start }));
            let (most, mut end) = (found.len() + piece.len() / BYTES_PER_NUMBER, text.len());
            let _ = for_each_number(text, from, layout, &[true; _], Portable, |key, number| {
                if found.len() == most || number.end as usize + 8 > text.len() {
                    end = number.start as usize;
                    return ControlFlow::Break(());
                }
                found.extend((number.start as usize >= start).then_some((key, index, *number)));
                ControlFlow::Continue(())
            });
            sample.len += end.saturating_sub(start);
        }
        sample.numbers = found.len();
        sample.sort_by_key(&found);
        sample
    }

    fn sort_by_key(&mut self, found: &[(u64, u8, Number)]) {
        const INDEX_BITS: u32 = 24;
        let tagged =
            found.iter().zip(0..).map(|((key, ..), index)| key >> INDEX_BITS << INDEX_BITS | index);
        let mut tagged: Vec<u64> = tagged.collect();
        base::keys::sort(&mut tagged);
        let member = |tag: &u64| &found[*tag as usize % (1 << INDEX_BITS)];
        let mut runs: Vec<&[u64]> = tagged
            .chunk_by(|a, b| a >> INDEX_BITS == b >> INDEX_BITS)
            .filter(|run| run.len() >= MIN_COUNT)
            .collect();
        runs.sort_by_key(|run| Reverse(run.len()));
        runs.truncate(MAX_SERIES);
        runs.sort_by_key(|run| member(&run[0]).2.start);

        for run in runs {
            let spelling = spellings::best(run.iter().map(|tag| &member(tag).2), self.text);
            let key = member(&run[0]).0;
            let (values, spans, pieces) = Default::default();
            let mut series = Series { key, spelling, values, spans, pieces };
            for (_, piece, number) in run.iter().map(member) {
                if let Some(value) = spelling.value(number, self.text) {
                    series.values.push(value);
                    series.spans.push(number.start..number.end);
                    series.pieces.push(*piece);
                }
            }
            // If many numbers fit no spelling, a mix of marks and digits would compress worse.
            if series.len() * 4 >= run.len() * 3 && series.warm_rows().count() * 2 >= MIN_COUNT {
                let index = self.series.len() as u8;
                self.order.extend(series.spans.iter().map(|span| (span.start, span.end, index)));
                self.series.push(series);
            }
        }
        self.order.sort_unstable();
    }

    /// About how many numbers `series` has in the whole text.
    pub fn count(&self, series: &Series) -> u64 {
        series.len() as u64 * self.text.len() as u64 / self.len as u64
    }

    /// About how many numbers there are in the whole text, in a series or not.
    pub fn all_numbers(&self) -> usize {
        (self.numbers as u64 * self.text.len() as u64 / self.len.max(1) as u64) as usize
    }

    /// Whether most numbers of `series` follow a letter at once.
    pub fn is_within_words(&self, series: &Series) -> bool {
        let before = series.spans.iter().filter_map(|span| self.text[..span.start as usize].last());
        2 * before.filter(|byte| byte.is_ascii_alphabetic()).count() > series.len()
    }

    /// Whether a fair share of the numbers is in series. In short pieces of a wide table, none is.
    pub fn is_representative(&self) -> bool {
        self.order.len() * 3 > self.numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::fields::keys::column_of;

    #[test]
    fn columns_are_counted_from_the_start_of_a_line_within_reach() {
        let last_columns_only = |numbers: usize| {
            let text = format!("a;b;c;{}\n", "1234567 ".repeat(numbers)).repeat(50);
            let layout = TextLayout::Table { delimiter: b';' };
            let sample = Sample::take(text.as_bytes(), layout, 8 * MIN_PIECE);
            sample.series.iter().all(|series| column_of(series.key) == 3)
        };
        let reach = LINE_REACH * MIN_PIECE / 8;
        assert_eq!([reach - 1, 2 * reach].map(last_columns_only), [true, false]);
    }
}
