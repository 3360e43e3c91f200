//! Which field a number belongs to, judged by the text before it.
//!
//! In a table that is its column, and in lines of one length the offset at which it ends. Elsewhere it is the
//! word before it, as in `"id": 7` or `pid=7`, and for a number that follows another with no word between,
//! its place in that row of numbers.

use std::cmp::Reverse;
use std::ops::ControlFlow::{self, Continue};

use super::cells;
use super::lexer::{ESCAPE, Form, Lexer, Number};
use crate::base::compare::{Compare, Portable};
use crate::base::{GOLDEN, histogram, sample};

/// Later columns share one field, and so do later numbers within a cell or a list.
pub const COLUMNS: usize = 201;
const MAX_PLACE: u64 = 24;
/// The most bytes before a number that count.
const KEY_REACH: usize = 24;
/// The most punctuation between a word and the number that it names.
const MAX_SIGNS: usize = 4;
/// A line's first date or time is its time stamp if it starts within this many bytes.
const STAMP_REACH: usize = 64;

/// How a text is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TextLayout {
    Table { delimiter: u8 },
    FixedWidth,
    Free,
}

impl TextLayout {
    /// The layouts that are worth weighing. The text is a table if most lines hold a usual delimiter
    /// equally often, and may be one if they so hold spaces or another sign, or are equally long.
    pub fn guess(text: &[u8]) -> Vec<Self> {
        /// Where commas may be decimal ones, the other delimiters must win a tie.
        const USUAL: [u8; 5] = *b"\t;|, ";
        /// These are as regular in what is no table: in numbers, paths, lists and colour codes.
        const NEVER: &[u8] = b"\r\x1b\"'()[]{}<.-_/";
        let pieces = sample::spread(text.len(), 12, 4 << 10, 1).map(|piece| &text[piece]);
        let mut lines: Vec<&[u8]> = pieces
            .flat_map(|piece| {
                let lines = piece.split_inclusive(|&byte| byte == b'\n').skip(1);
                lines.filter(|line| !line.trim_ascii().is_empty()).take(6)
            })
            .filter(|line| line.ends_with(b"\n"))
            .collect();
        // The line of the median length is a usual one, and no title or comment.
        lines.sort_by_key(|line| line.len());
        let mostly_agree = |count: &dyn Fn(&[u8]) -> usize| {
            let mut counts: Vec<usize> = lines.iter().map(|line| count(line)).collect();
            counts.sort_unstable();
            let equal = counts.chunk_by(|a, b| a == b).filter(|run| run[0] > 0).map(<[_]>::len);
            equal.max().is_some_and(|equal| equal >= 4 && equal * 5 >= lines.len() * 4)
        };
        let is_regular = |&delimiter: &u8| {
            mostly_agree(&|line| {
                let mut last = 0;
                let _ = cells::for_each(
                    &line[..line.len() - 1],
                    0,
                    delimiter,
                    Portable,
                    |column, _, end| {
                        last = column;
                        Continue(end)
                    },
                );
                last
            })
        };
        let table = |delimiter: u8| Self::Table { delimiter };
        let usual = USUAL.into_iter().find(is_regular);
        let Some(line) =
            lines.get(lines.len() / 2).filter(|_| usual.is_none_or(|it| it == b' ' || it == b','))
        else {
            return vec![usual.map_or(Self::Free, table)];
        };
        let counts = histogram(&line[..line.len() - 1]);
        let is_sign = |byte: &u8| {
            !(byte.is_ascii_alphanumeric() || NEVER.contains(byte) || USUAL.contains(byte))
        };
        // One sign makes no table, nor do the two colons of a time or the tags of a few elements. A sign
        // that is rarer than a usual delimiter stands within the cells.
        let least = |byte: u8| {
            let own = match byte {
                b':' => 3,
                b'>' => 8,
                _ => 2,
            };
            usual.map_or(1, |it| counts[usize::from(it)] + 1).max(own)
        };
        let signs =
            (0..=255).filter(is_sign).filter(|&byte| counts[usize::from(byte)] >= least(byte));
        let mut signs: Vec<u8> = signs.collect();
        signs.sort_by_key(|&byte| Reverse(counts[usize::from(byte)]));
        let other = signs.into_iter().take(MAX_SIGNS).find(is_regular);
        let fixed = (usual != Some(b',') && mostly_agree(&<[u8]>::len)).then_some(Self::FixedWidth);
        let mut layouts = Vec::from_iter(fixed.into_iter().chain(other.map(table)));
        // Lines of several kinds may have as many words by chance.
        if usual.is_none() || usual == Some(b' ') && layouts.is_empty() {
            layouts.push(Self::Free);
        }
        layouts.extend(usual.map(table));
        layouts
    }

    pub fn has_decimal_commas(self) -> bool {
        matches!(self, Self::Table { delimiter } if delimiter != b',')
    }
}

/// Shows `visit` each number of `text` from `start` on, with its key. Numbers of one field have one key, which
/// is never 0, and whose high bits are a good hash. The columns of a table that are not `wanted` are skipped.
#[inline(always)]
pub fn for_each_number(
    text: &[u8],
    start: usize,
    layout: TextLayout,
    wanted: &[bool; COLUMNS],
    compare: impl Compare,
    mut visit: impl FnMut(u64, &Number) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut lexer = Lexer::new(text, start, layout.has_decimal_commas());
    let TextLayout::Table { delimiter } = layout else {
        let mut keys = FreeKeys { end: start, place: 0, anchor: 0, time_end: start, line: start };
        while let Some(number) = lexer.next_before(text.len()) {
            visit(keys.next(text, &number, layout), &number)?;
        }
        return Continue(());
    };
    let mut place = 0;
    cells::for_each(
        text,
        start,
        delimiter,
        compare,
        #[inline(always)]
        |column, start, end| {
            let column = column.min(COLUMNS - 1);
            let key = |place: u64, number: &Number| {
                let hash =
                    mix((column as u64) << 8 | place.min(MAX_PLACE), form_key(number).into());
                hash >> 16 << 16 | (column as u64) << 8 | 1
            };
            if !wanted[column] {
                return Continue(end);
            }
            if let Some(number) = lexer.integer(start, end).filter(|_| place == 0) {
                visit(key(1, &number), &number)?;
                return Continue(end);
            }
            lexer.skip_to(start);
            while let Some(number) = lexer.next_before(end) {
                place += 1;
                visit(key(place, &number), &number)?;
            }
            // A date with its time may hold a delimiter, and then the cell goes on.
            place = if lexer.position() > end { place } else { 0 };
            Continue(lexer.position())
        },
    )
}

/// The column of the numbers with this `key`, in a table.
pub fn column_of(key: u64) -> usize {
    usize::from((key >> 8) as u8).min(COLUMNS - 1)
}

#[inline(always)]
fn form_key(number: &Number) -> u32 {
    match number.form {
        Form::DateTime { dash, joiner, colons } => u32::from_le_bytes([1, dash, joiner, colons]),
        _ => 0,
    }
}

/// Gives the key of each number in turn, in a text that is no table.
struct FreeKeys {
    /// Where the number before ended.
    end: usize,
    /// The numbers since the last that followed a word or began a line, and the key of that one.
    place: u64,
    anchor: u64,
    /// Where the last date or time ended.
    time_end: usize,
    /// Where the line of the number before began.
    line: usize,
}

impl FreeKeys {
    #[inline(always)]
    fn next(&mut self, text: &[u8], number: &Number, layout: TextLayout) -> u64 {
        let (gap, form) = (&text[self.end..number.start as usize], form_key(number));
        let gap_start = std::mem::replace(&mut self.end, number.end as usize);
        let place = if layout == TextLayout::FixedWidth {
            let line_end = gap.iter().rposition(|&byte| byte == b'\n');
            self.line = line_end.map_or(self.line, |at| gap_start + at + 1);
            // A column keeps its decimals, so a number with others is spelt in another way.
            ((self.end - self.line) as u64) << 8 | u64::from(number.fraction_len)
        } else if form != 0 && self.is_stamp(text, number) {
            self.start_row(0)
        } else {
            self.in_free_text(gap, text.get(self.end).copied().unwrap_or(0))
        };
        mix(place, form.into()) | 1
    }

    /// A time stamp is one field whatever stands before it, such as a host, a month or a level.
    fn is_stamp(&mut self, text: &[u8], number: &Number) -> bool {
        let start = number.start as usize;
        let from =
            std::mem::replace(&mut self.time_end, self.end).max(start.saturating_sub(STAMP_REACH));
        text[from..start].iter().rev().any(|&byte| byte == b'\n')
    }

    #[inline(always)]
    fn start_row(&mut self, hash: u64) -> u64 {
        (self.anchor, self.place) = (hash, 0);
        hash
    }

    #[inline(always)]
    fn in_free_text(&mut self, gap: &[u8], after: u8) -> u64 {
        let is_letter = |byte: u8| byte.is_ascii_alphabetic() | (byte == b'_');
        let mut bytes = Uncoloured(gap).take(KEY_REACH);
        let (mut hash, mut signs, mut opens) = (0_u64, 0, false);
        let add = |hash: u64, byte: u8| hash.rotate_left(7) ^ u64::from(byte);
        while let Some(byte) = bytes.next() {
            // Spaces are not hashed: alignment makes their count depend on the number's length.
            hash = if byte == b' ' { hash } else { add(hash, byte) };
            if byte == b'\n' {
                return self.start_row(add(hash, after));
            }
            if is_letter(byte) {
                return self.start_row(bytes.take_while(|&byte| is_letter(byte)).fold(hash, add));
            }
            // This much punctuation identifies the field, and a word before it is likely a value.
            signs += usize::from(byte != b' ');
            if signs > MAX_SIGNS {
                return self.start_row(hash);
            }
            opens |= matches!(byte, b'[' | b'(' | b'{');
        }
        // Each inner list starts the count anew, so that the pairs of `[[1,2],[3,4]]` line up.
        self.place = if opens { 1 } else { (self.place + 1).min(MAX_PLACE) };
        mix(self.anchor, hash << 8 | self.place)
    }
}

/// The bytes of a text from the last one backwards, without its colour codes.
struct Uncoloured<'a>(&'a [u8]);

impl Iterator for Uncoloured<'_> {
    type Item = u8;

    #[inline(always)]
    fn next(&mut self) -> Option<u8> {
        loop {
            let byte = *self.0.split_off_last()?;
            if byte != b'm' {
                return Some(byte);
            }
            let parameters = self.0.iter().rev().take_while(|it| matches!(it, b'0'..=b';')).count();
            let [before @ .., ESCAPE, b'['] = &self.0[..self.0.len() - parameters] else {
                return Some(byte);
            };
            self.0 = before;
        }
    }
}

#[inline(always)]
fn mix(hash: u64, more: u64) -> u64 {
    (hash.wrapping_mul(GOLDEN).rotate_left(31) ^ more).wrapping_mul(GOLDEN)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter for each number, equal for equal keys.
    fn fields(text: &str, layout: TextLayout) -> String {
        let (mut letters, mut seen) = (String::new(), Vec::new());
        let _ = for_each_number(text.as_bytes(), 0, layout, &[true; _], Portable, |key, _| {
            seen.extend((!seen.contains(&key)).then_some(key));
            letters.push(char::from(b'a' + seen.iter().position(|&it| it == key).unwrap() as u8));
            Continue(())
        });
        letters
    }

    #[test]
    fn aligning_spaces_count_once_and_a_date_with_its_time_is_one_cell() {
        let text = "\n  1   2 2020-01-02 03:04:05 6\n 77 -88 2020-01-02 03:04:06   9".repeat(3);
        assert_eq!(fields(&text, TextLayout::Table { delimiter: b' ' }), "abcd".repeat(6));
    }

    #[test]
    fn columns_are_counted_past_quotes_and_empty_cells() {
        let text = "1,\"x,y\",2,3\n4,z,,\"5\"\n".repeat(50);
        assert_eq!(TextLayout::guess(text.as_bytes()), [TextLayout::Table { delimiter: b',' }]);
        assert_eq!(fields(&text[..21], TextLayout::Table { delimiter: b',' }), "abcac");
    }

    #[test]
    fn any_regular_sign_may_be_the_delimiter_but_for_the_colons_of_a_time() {
        let guess = |line: &str| TextLayout::guess(line.repeat(50).as_bytes());
        for delimiter in *b"\x01\x1f^~#:" {
            let line = "1,2,x,4\n".replace(',', &char::from(delimiter).to_string());
            assert_eq!(guess(&line)[1..], [TextLayout::Table { delimiter }, TextLayout::Free]);
        }
        assert_eq!(guess("10:15:00=x\n"), guess("x=1\n"));
    }

    #[test]
    fn in_lines_of_one_length_a_number_is_known_by_where_it_ends() {
        let text = "73 1 2  0.5\n731012-10.5\n73 110  0.7\n";
        assert_eq!(fields(text, TextLayout::FixedWidth), "abcdcdacd");
        for (even, is_fixed) in [(46, true), (30, false)] {
            let lines =
                (0..50).map(|row| "x".repeat(if row < even { 60 } else { row + 20 }) + "\n");
            let mut lines: Vec<String> = lines.collect();
            fastrand::Rng::with_seed(1).shuffle(&mut lines);
            let layouts = TextLayout::guess(lines.concat().as_bytes());
            assert_eq!(layouts.contains(&TextLayout::FixedWidth), is_fixed);
        }
    }

    #[test]
    fn colour_codes_are_no_numbers_and_hide_no_word() {
        let pair = |word: &str| format!("\x1b[3m{word}\x1b[0m=\x1b[1;32m7\x1b[0m ");
        assert_eq!(fields(&["pid", "uid", "pid"].map(pair).concat(), TextLayout::Free), "aba");
    }

    #[test]
    fn elsewhere_words_and_places_in_lists_tell_fields_apart() {
        assert_eq!(fields(r#"{"lat": 1, "long": 2}, {"lat": 3}"#, TextLayout::Free), "aba");
        assert_eq!(fields("path [[1,2],[3,4],[5,6]]", TextLayout::Free), "abcdcd");
        assert_eq!(fields("\nMay 10:00 took 00:05\nJune 10:01", TextLayout::Free), "aba");
    }
}
