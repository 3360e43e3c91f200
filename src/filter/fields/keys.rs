//! Which field a number belongs to, judged by the text before it.
//!
//! In a table that is its column. Elsewhere it is the word before it, as in `"id": 7` or `pid=7`,
//! and for a number that follows another with no word between, its place in that row of numbers.

use std::cmp::Reverse;

use super::lexer::{ESCAPE, Form, Number};
use crate::base::{GOLDEN, histogram, sample};

/// Later columns share one field, and so do later numbers within a cell or a list.
const MAX_COLUMN: u64 = 200;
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
    Free,
}

impl TextLayout {
    /// The layouts that are worth weighing. The text is a table if most lines hold a usual delimiter
    /// equally often, and may be one if they so hold another sign.
    pub fn guess(text: &[u8]) -> Vec<Self> {
        /// Where commas may be decimal ones, the other delimiters must win a tie.
        const USUAL: [u8; 5] = *b"\t;|, ";
        /// These are as regular in what is no table: in numbers, paths, lists and colour codes.
        const NEVER: &[u8] = b"\r\x1b\"'()[]{}<>.-_/";
        let pieces = sample::spread(text.len(), 12, 4 << 10, 1).map(|piece| &text[piece]);
        let lines: Vec<&[u8]> = pieces
            .flat_map(|piece| piece.split_inclusive(|&byte| byte == b'\n').skip(1).take(6))
            .filter(|line| line.ends_with(b"\n"))
            .collect();
        let is_regular = |&delimiter: &u8| {
            let columns = |line: &&[u8]| {
                let mut cursor = Cell::default();
                cursor.pass(&line[..line.len() - 1], delimiter);
                cursor.column
            };
            let mut counts: Vec<u64> = lines.iter().map(columns).collect();
            counts.sort_unstable();
            let equal = counts.chunk_by(|a, b| a == b).filter(|run| run[0] > 0).map(<[u64]>::len);
            equal.max().is_some_and(|equal| equal >= 4 && equal * 5 >= lines.len() * 4)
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
        // Two colons make a time, and a sign that is rarer than a usual delimiter stands within the cells.
        let least = |byte: u8| {
            usual.map_or(1, |it| counts[usize::from(it)] + 1).max(if byte == b':' { 3 } else { 1 })
        };
        let signs =
            (0..=255).filter(is_sign).filter(|&byte| counts[usize::from(byte)] >= least(byte));
        let mut signs: Vec<u8> = signs.collect();
        signs.sort_by_key(|&byte| Reverse(counts[usize::from(byte)]));
        let other = signs.into_iter().take(MAX_SIGNS).find(is_regular);
        other.map(table).into_iter().chain([usual.map_or(Self::Free, table)]).collect()
    }

    pub fn has_decimal_commas(self) -> bool {
        matches!(self, Self::Table { delimiter } if delimiter != b',')
    }
}

/// A place in a table.
#[derive(Clone, Copy, Default)]
struct Cell {
    column: u64,
    /// The numbers so far in this cell.
    place: u64,
    quoted: bool,
}

impl Cell {
    #[inline(always)]
    fn pass(&mut self, bytes: &[u8], delimiter: u8) {
        let mut before = 0;
        for &byte in bytes {
            self.quoted = (self.quoted ^ (byte == b'"')) & (byte != b'\n');
            // Spaces that align a column count once, and before the first column not at all.
            let aligning = (byte == b' ') & ((before == b' ') | (before == b'\n'));
            let ends_cell = (byte == delimiter) & !self.quoted & !aligning;
            self.column = (self.column + u64::from(ends_cell)) * u64::from(byte != b'\n');
            self.place *= u64::from(!ends_cell & (byte != b'\n'));
            before = byte;
        }
    }
}

/// Gives the key of each number of a text in turn. Numbers of one field have one key.
pub struct Keys {
    layout: TextLayout,
    /// Where the number before ended.
    end: usize,
    cell: Cell,
    /// The key of the number before, and of the last one that followed a word or began a line.
    last: u64,
    anchor: u64,
    /// Where the last date or time ended.
    time_end: usize,
}

impl Keys {
    pub fn new(layout: TextLayout, at: usize) -> Self {
        Self { layout, end: at, cell: Cell::default(), last: 0, anchor: 0, time_end: at }
    }

    /// The key of `number`, which is never 0. Its high bits are a good hash.
    #[inline(always)]
    pub fn next(&mut self, text: &[u8], number: &Number) -> u64 {
        let gap = &text[self.end..number.start as usize];
        self.end = number.end as usize;
        let form = match number.form {
            Form::DateTime { dash, joiner, colons } => {
                u32::from_le_bytes([1, dash, joiner, colons])
            }
            _ => 0,
        };
        let layout = self.layout;
        let place = match layout {
            TextLayout::Table { delimiter } => {
                self.cell.pass(gap, delimiter);
                self.cell.place += 1;
                self.cell.column.min(MAX_COLUMN) << 8 | self.cell.place.min(MAX_PLACE)
            }
            TextLayout::Free if form != 0 && self.is_stamp(text, number) => self.start_row(0),
            TextLayout::Free => self.in_free_text(gap, text.get(self.end).copied().unwrap_or(0)),
        };
        self.last = mix(place, form.into()) | 1;
        self.last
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
        (self.anchor, self.cell.place) = (hash, 0);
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
        self.cell.place = if opens { 1 } else { (self.cell.place + 1).min(MAX_PLACE) };
        mix(self.anchor, hash << 8 | self.cell.place)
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
    use super::super::lexer::Lexer;
    use super::*;

    /// A letter for each number, equal for equal keys.
    fn fields(text: &str, layout: TextLayout) -> String {
        let (mut keys, mut seen) = (Keys::new(layout, 0), Vec::new());
        let letter = |number| {
            let key = keys.next(text.as_bytes(), &number);
            seen.extend((!seen.contains(&key)).then_some(key));
            char::from(b'a' + seen.iter().position(|&other| other == key).unwrap() as u8)
        };
        Lexer::new(text.as_bytes(), 0, false).map(letter).collect()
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
            assert_eq!(guess(&line), [TextLayout::Table { delimiter }, TextLayout::Free]);
        }
        assert_eq!(guess("10:15:00=x\n"), guess("x=1\n"));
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
