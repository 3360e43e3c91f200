//! Which field a number belongs to, judged by the text before it.
//!
//! In a table that is its column. Elsewhere it is the word before it, as in `"id": 7` or `pid=7`,
//! and for a number that follows another with no word between, its place in that row of numbers.

use super::lexer::{Form, Number};
use crate::base::{GOLDEN, sample};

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
    /// The text is a table if most lines hold some delimiter equally often.
    pub fn guess(text: &[u8]) -> Self {
        /// Where commas may be decimal ones, the other delimiters must win a tie.
        const DELIMITERS: [u8; 5] = *b"\t;|, ";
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
        DELIMITERS
            .into_iter()
            .find(is_regular)
            .map_or(Self::Free, |delimiter| Self::Table { delimiter })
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
        let mut bytes = gap.iter().rev().take(KEY_REACH).copied();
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
        assert_eq!(TextLayout::guess(text.as_bytes()), TextLayout::Table { delimiter: b',' });
        assert_eq!(fields(&text[..21], TextLayout::Table { delimiter: b',' }), "abcac");
    }

    #[test]
    fn elsewhere_words_and_places_in_lists_tell_fields_apart() {
        assert_eq!(fields(r#"{"lat": 1, "long": 2}, {"lat": 3}"#, TextLayout::Free), "aba");
        assert_eq!(fields("path [[1,2],[3,4],[5,6]]", TextLayout::Free), "abcdcd");
        assert_eq!(fields("\nMay 10:00 took 00:05\nJune 10:01", TextLayout::Free), "aba");
    }
}
