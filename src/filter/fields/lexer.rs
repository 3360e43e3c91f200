//! Finding the numbers in a text: integers, decimals, hexadecimal, dates and clock times.

use crate::base::{const_array, word_at};

/// The most decimal digits that fit in 64 bits, and the most hexadecimal ones.
const MAX_DIGITS: usize = 19;
const MAX_HEX_DIGITS: usize = 16;
/// With a date before it, a finer fraction of a second would not fit in 63 bits.
const MAX_DATED_FRACTION: usize = 7;

/// This and `[` start a colour code, whose parameters are no numbers of the text.
pub const ESCAPE: u8 = 0x1b;

/// The radix of each unit of a date or time. Months and days start at 1, and so need one more.
pub const MONTHS: u64 = 13;
pub const DAYS: u64 = 32;
pub const HOURS: u64 = 24;
pub const SIXTY: u64 = 60;

/// What kind of number a piece of text is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Decimal,
    /// With at least one letter, or after `0x`.
    Hex { prefixed: bool },
    /// A date from year to day, a clock time, or both.
    DateTime {
        /// What parts year, month and day; 0 without a date.
        dash: u8,
        /// What stands between the date and the clock time; 0 without both.
        joiner: u8,
        /// The colons of the clock time.
        colons: u8,
    },
}

/// A number as it is written.
#[derive(Debug, Clone, Copy, Default)]
pub struct Number {
    pub start: u32,
    pub end: u32,
    /// The value before the point. A date or time counts in its smallest unit.
    pub whole: u64,
    pub fraction: u64,
    pub form: Form,
    /// The digits of the first group, and whether a needless zero leads them.
    pub lead_len: u8,
    pub padded: bool,
    pub negative: bool,
    /// The point and the digits after it; both 0 without a fraction.
    pub point: u8,
    pub fraction_len: u8,
}

/// The numbers of a text, in order.
pub struct Lexer<'a> {
    text: &'a [u8],
    at: usize,
    /// Whether `1,5` is one number.
    decimal_comma: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8], at: usize, decimal_comma: bool) -> Self {
        Self { text, at, decimal_comma }
    }

    /// Where the last number ended.
    pub fn position(&self) -> usize {
        self.at
    }

    #[inline(always)]
    pub fn skip_to(&mut self, at: usize) {
        self.at = at;
    }

    /// The next number, if its first digit is before `end`.
    #[inline(always)]
    pub fn next_before(&mut self, end: usize) -> Option<Number> {
        loop {
            let first = self.next_digit(end)?;
            if let Some(number) = self.number(first) {
                return Some(number);
            }
        }
    }

    /// The integer of up to 16 digits that all the bytes from `start` to `end` are, as those of most cells.
    #[inline(always)]
    pub fn integer(&self, start: usize, end: usize) -> Option<Number> {
        let negative = *self.text.get(start)? == b'-';
        let first = start + usize::from(negative);
        let (len, last) = (end.wrapping_sub(first), self.text.get(..end)?.last_chunk::<16>()?);
        // The last `len` bytes of a word, with zeros for digits before them.
        let digits = |word: u64, len: usize| {
            let offsets = (word ^ (0x30 * EACH_BYTE)) & u64::MAX << (64 - 8 * len);
            ((offsets.wrapping_add(0x76 * EACH_BYTE) | offsets) & HIGH_BITS == 0)
                .then_some(eight_digits(offsets))
        };
        let whole = match len {
            1..=8 => digits(word_at(last, 8), len)?,
            9..=16 => {
                digits(word_at(last, 0), len - 8)? * POWERS_OF_TEN[8] + digits(word_at(last, 8), 8)?
            }
            _ => return None,
        };
        let (lead_len, padded) = (len as u8, (len > 1) & (last[16 - len] == b'0'));
        Some(Number {
            start: start as u32,
            end: end as u32,
            whole,
            lead_len,
            padded,
            negative,
            ..Number::default()
        })
    }

    /// The byte at `at`, and 0 outside the text.
    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(0)
    }

    /// The eight bytes from `at`, with zeros past the end.
    #[inline(always)]
    fn word(&self, at: usize) -> u64 {
        if at + 8 <= self.text.len() {
            word_at(self.text, at)
        } else {
            u64::from_le_bytes(std::array::from_fn(|offset| self.byte(at + offset)))
        }
    }

    #[inline(always)]
    fn next_digit(&self, end: usize) -> Option<usize> {
        let mut at = self.at;
        while at < end {
            let digits = digit_flags(self.word(at));
            if digits != 0 {
                return Some(at + digits.trailing_zeros() as usize / 8).filter(|&it| it < end);
            }
            at += 8;
        }
        None
    }

    /// The length of the run of digits at `start`, and its value if it fits.
    #[inline(always)]
    fn digits(&self, start: usize) -> (usize, u64) {
        let (mut len, mut value) = (0, 0_u64);
        loop {
            let word = self.word(start + len);
            let run = (!digit_flags(word) & HIGH_BITS).trailing_zeros() / 8;
            let more = eight_digits(word.unbounded_shl(64 - 8 * run));
            value = value.wrapping_mul(POWERS_OF_TEN[run as usize]).wrapping_add(more);
            len += run as usize;
            if run < 8 {
                return (len, value);
            }
        }
    }

    /// The value of exactly two digits after the `separator` at `at`, if it is below `limit`.
    #[inline(always)]
    fn pair(&self, at: usize, separator: u8, limit: u64) -> Option<u64> {
        let word = self.word(at);
        let value = (word >> 8 & 15) * 10 + (word >> 16 & 15);
        (word as u8 == separator && digit_flags(word) as u32 >> 8 == 0x8080 && value < limit)
            .then_some(value)
    }

    /// The number whose first digit is at `first`. The lexer advances even if it rejects the
    /// number.
    #[inline(always)]
    fn number(&mut self, first: usize) -> Option<Number> {
        let floor = self.at;
        let (len, whole) = self.digits(first);
        self.at = first + len;
        let (before, after) = (self.byte(first.wrapping_sub(1)), self.byte(self.at));
        if before == b'[' && self.byte(first.wrapping_sub(2)) == ESCAPE {
            self.at +=
                self.text[self.at..].iter().take_while(|it| matches!(it, b'0'..=b';')).count();
            return None;
        }
        if (before.is_ascii_alphabetic() | after.is_ascii_alphabetic())
            && let Some(hex) = self.hex(first, floor)
        {
            return hex;
        }
        if len > MAX_DIGITS {
            return None;
        }
        let mut number = Number {
            start: first as u32,
            whole,
            lead_len: len as u8,
            padded: (len > 1) & (self.byte(first) == b'0'),
            ..Number::default()
        };
        match after {
            b'-' | b'/' | b'.' if len == 4 && self.date(&mut number, after) => {}
            b':' if len <= 2 && self.clock(&mut number) => {}
            _ => {
                if after == b'.' || (after == b',' && self.decimal_comma) {
                    self.decimal_fraction(&mut number, before, after);
                }
                if before == b'-'
                    && first > floor
                    && !self.byte(first.wrapping_sub(2)).is_ascii_alphanumeric()
                {
                    (number.negative, number.start) = (true, number.start - 1);
                }
            }
        }
        Some(Number { end: self.at as u32, ..number })
    }

    /// The hexadecimal word around `first`: `None` if there is none, `Some(None)` if it is too
    /// long.
    fn hex(&mut self, first: usize, floor: usize) -> Option<Option<Number>> {
        let prefixed = self.text[first..].starts_with(b"0x");
        let letters = self.text[floor..first].iter().rev().take(MAX_HEX_DIGITS);
        let start = first - letters.take_while(|byte| byte.is_ascii_hexdigit()).count();
        if self.byte(start.wrapping_sub(1)).is_ascii_alphanumeric() || (prefixed && start < first) {
            return None;
        }
        let lead = start + 2 * usize::from(prefixed);
        let len = self.text[lead..].iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
        if len == 0 || self.byte(lead + len).is_ascii_alphanumeric() {
            return None;
        }
        self.at = lead + len;
        Some((len <= MAX_HEX_DIGITS).then(|| Number {
            start: start as u32,
            end: self.at as u32,
            form: Form::Hex { prefixed },
            lead_len: len as u8,
            padded: len > 1 && self.text[lead] == b'0',
            ..Number::default()
        }))
    }

    /// Takes a fraction, unless the points are those of a list, a version or an address, or
    /// the digits are the year of a date, as in `app.1.2017-05-16`.
    #[inline(always)]
    fn decimal_fraction(&mut self, number: &mut Number, before: u8, point: u8) {
        let (len, fraction) = self.digits(self.at + 1);
        let end = self.at + 1 + len;
        let chained = (self.byte(end) == point && self.byte(end + 1).is_ascii_digit())
            || (before == point
                && self.byte((number.start as usize).wrapping_sub(2)).is_ascii_digit());
        let starts_date = len == 4 && self.pair(end, b'-', MONTHS).is_some();
        if (1..MAX_DIGITS).contains(&len) && !chained && !starts_date {
            (number.point, number.fraction_len, number.fraction) = (point, len as u8, fraction);
            self.at = end;
        }
    }

    /// Takes the month and day after a year, and any clock time after those.
    #[inline(always)]
    fn date(&mut self, number: &mut Number, dash: u8) -> bool {
        let (Some(month), Some(day)) =
            (self.pair(self.at, dash, MONTHS), self.pair(self.at + 3, dash, DAYS))
        else {
            return false;
        };
        self.at += 6;
        number.whole = (number.whole * MONTHS + month) * DAYS + day;
        number.form = Form::DateTime { dash, joiner: 0, colons: 0 };

        let (date_end, joiner) = (self.at, self.byte(self.at));
        if matches!(joiner, b'T' | b' ' | b'_' | b'-')
            && let Some(hour) = self.pair(date_end, joiner, HOURS)
        {
            let form = Form::DateTime { dash, joiner, colons: 0 };
            let mut timed = Number { whole: number.whole * HOURS + hour, form, ..*number };
            self.at += 3;
            if self.clock(&mut timed) && usize::from(timed.fraction_len) <= MAX_DATED_FRACTION {
                *number = timed;
            } else {
                self.at = date_end;
            }
        }
        true
    }

    /// Takes the minutes after an hour, and any seconds and their fraction.
    #[inline(always)]
    fn clock(&mut self, number: &mut Number) -> bool {
        let mut colons = 0;
        while colons < 2
            && let Some(value) = self.pair(self.at, b':', SIXTY)
        {
            (number.whole, self.at, colons) =
                (number.whole * SIXTY + value, self.at + 3, colons + 1);
        }
        if colons == 0 {
            return false;
        }
        number.form = match number.form {
            Form::DateTime { dash, joiner, .. } => Form::DateTime { dash, joiner, colons },
            _ => Form::DateTime { dash: 0, joiner: 0, colons },
        };
        let point = self.byte(self.at);
        if point == b'.' || point == b',' {
            let (len, fraction) = self.digits(self.at + 1);
            // A comma is a point in the milliseconds of many logs, but not in a table.
            let in_log = len == 3 && self.byte(self.at + 4) == b' ';
            if (1..=9).contains(&len) && (point == b'.' || in_log || self.decimal_comma) {
                (number.point, number.fraction_len, number.fraction) = (point, len as u8, fraction);
                self.at += 1 + len;
            }
        }
        true
    }
}

pub const POWERS_OF_TEN: [u64; 20] = const_array!(20, |exponent| 10_u64.pow(exponent as u32));

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const HIGH_BITS: u64 = 0x80 * EACH_BYTE;

/// The high bit of each byte that is a digit.
#[inline(always)]
fn digit_flags(word: u64) -> u64 {
    let offsets = word ^ (0x30 * EACH_BYTE);
    !(((offsets & !HIGH_BITS) + 0x76 * EACH_BYTE) | offsets) & HIGH_BITS
}

/// The value of eight digits, the first in the lowest byte. Neighbours are joined in three rounds.
#[inline(always)]
fn eight_digits(word: u64) -> u64 {
    let ones = word & (0x0f * EACH_BYTE);
    let pairs = ones.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(text: &str, decimal_comma: bool) -> String {
        let mut lexer = Lexer::new(text.as_bytes(), 0, decimal_comma);
        let lexer = std::iter::from_fn(|| lexer.next_before(text.len()));
        let pieces: Vec<_> = lexer.map(|it| &text[it.start as usize..it.end as usize]).collect();
        pieces.join("|")
    }

    #[test]
    fn signs_points_and_colons_belong_to_a_number_only_where_they_can() {
        let cases = [
            ("-7,node-15 x=-0.25.", "-7|15|-0.25"),
            ("10.0.17.4 v1.2", "10|0|17|4|1.2"),
            ("0x7f3a, dead01 u0420 0xg", "0x7f3a|dead01|0420|0"),
            ("2017-05-16T00:03:44.908Z 9:05 12:75", "2017-05-16T00:03:44.908|9:05|12|75"),
            ("2017-05-16 00:03:44.123456789", "2017-05-16|00:03:44.123456789"),
            ("12:00:01,250 a 12:00:01,250,b", "12:00:01,250|12:00:01|250"),
            ("12345678901234567890 113d3a99c3da401fbd62 5", "5"),
        ];
        for (text, expected) in cases {
            assert_eq!(numbers(text, false), expected);
        }
        assert_eq!(numbers("1,5;2,25;1,2,3", true), "1,5|2,25|1|2|3");
    }

    #[test]
    fn digits_of_every_length_have_their_value() {
        for len in 1..=MAX_DIGITS {
            let text = &"9182736455463728190"[..len];
            let number = Lexer::new(text.as_bytes(), 0, false).next_before(text.len()).unwrap();
            assert_eq!(number.whole, text.parse::<u64>().unwrap());
        }
    }

    #[test]
    fn a_whole_cell_is_the_integer_that_the_standard_library_reads() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (0..19).cycle().take(20_000) {
            let byte = |_| {
                if rng.u8(..30) == 0 {
                    *rng.choice(b"-/:\xb0\xff").unwrap()
                } else {
                    rng.u8(b'0'..=b'9')
                }
            };
            let cell: Vec<u8> = (0..len).map(byte).collect();
            let text = [&[b'7'; 16][..], &cell, b"7"].concat();
            let found = Lexer::new(&text, 0, false).integer(16, 16 + len);
            let expected = str::from_utf8(&cell).ok().and_then(|it| it.parse::<i64>().ok());
            let fits = cell.iter().filter(|it| it.is_ascii_digit()).count() <= 16;
            let signed =
                |it: Number| if it.negative { -(it.whole as i64) } else { it.whole as i64 };
            assert_eq!(found.map(signed), expected.filter(|_| fits), "{cell:?}");
        }
    }
}
