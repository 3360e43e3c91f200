//! How the values of a field are written.
//!
//! A value is a 64-bit integer in a mixed radix. `-12.50` is -1250 with one trailing group of radix
//! 100, and `10:43:45` is 38625 with two of radix 60.

use super::lexer::{DAYS, Form, HOURS, MONTHS, Number, POWERS_OF_TEN, SIXTY};
use crate::base::{Fault, Result, const_array, ensure, varint};

/// More than the longest text of a value, plus the eight bytes that printing may overwrite.
pub const PRINT_ROOM: usize = 160;
type Printed = [u8; PRINT_ROOM];
const MAX_GROUPS: usize = 6;
const MAX_PAD: u8 = 19;

/// The digits of the leading group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Digits {
    Decimal,
    /// Decimal, but the last one or two pairs count to sixty, as in 1359 for 13:59.
    Clock {
        pairs: u8,
    },
    Hex {
        upper: bool,
        prefixed: bool,
    },
}

/// In the order of their ids.
const DIGITS: [Digits; 7] = [
    Digits::Decimal,
    Digits::Clock { pairs: 1 },
    Digits::Clock { pairs: 2 },
    Digits::Hex { upper: false, prefixed: false },
    Digits::Hex { upper: true, prefixed: false },
    Digits::Hex { upper: false, prefixed: true },
    Digits::Hex { upper: true, prefixed: true },
];

/// A separator and a fixed number of decimal digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct DigitGroup {
    separator: u8,
    width: u8,
    radix: u64,
}

/// What the decoder must be told to write a value.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notation {
    digits: Digits,
    /// Zeros pad the leading group to this many digits.
    width: u8,
    /// Up to this many zeros are dropped from the end of the last group; with all, its separator too.
    trim: u8,
    groups: Vec<DigitGroup>,
}

/// A notation as the encoder sees it: which numbers it would write just as they stand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spelling {
    pub form: Form,
    pub digits: Digits,
    pub width: u8,
    pub point: u8,
    /// The most digits of a fraction, and the fewest.
    pub scale: u8,
    pub least: u8,
    /// Whether the fraction is always zeros, as in `17.0`, and so no part of the value.
    pub is_whole: bool,
}

impl Spelling {
    /// The value of `number`, if printing it in this spelling reproduces its bytes in `text`.
    #[inline(always)]
    pub fn value(&self, number: &Number, text: &[u8]) -> Option<i64> {
        let len = number.fraction_len;
        let lead_fits =
            (number.lead_len == self.width) | (number.lead_len > self.width) & !number.padded;
        if let Digits::Hex { upper, prefixed } = self.digits {
            let written = &text[number.start as usize..number.end as usize];
            let digits = if prefixed { written.strip_prefix(b"0x")? } else { written };
            return hex_value(digits, upper).filter(|_| lead_fits);
        }
        if !lead_fits | (number.form != self.form) | (len > self.scale) {
            return None;
        }
        let mut magnitude = match self.digits {
            Digits::Clock { pairs } => from_clock(number.whole, pairs)?,
            _ => number.whole,
        };
        if self.scale > 0 {
            let ends_well =
                len == self.least || (len > self.least && !number.fraction.is_multiple_of(10));
            if !ends_well
                || (len > 0 && number.point != self.point)
                || (self.is_whole && number.fraction != 0)
            {
                return None;
            }
            if !self.is_whole {
                magnitude = magnitude
                    .checked_mul(POWERS_OF_TEN[usize::from(self.scale)])?
                    .checked_add(number.fraction * POWERS_OF_TEN[usize::from(self.scale - len)])?;
            }
        }
        let value = i64::try_from(magnitude).ok()?;
        if number.negative { (value != 0).then_some(-value) } else { Some(value) }
    }

    pub fn notation(&self) -> Notation {
        let mut groups = Vec::new();
        if let Form::DateTime { dash, joiner, colons } = self.form {
            let units = [(dash, MONTHS), (dash, DAYS), (joiner, HOURS)].into_iter();
            let units = units.chain((0..colons).map(|_| (b':', SIXTY)));
            let written = units.filter(|&(separator, _)| separator != 0);
            let group = |(separator, radix)| DigitGroup { separator, width: 2, radix };
            groups.extend(written.map(group));
        }
        if self.scale > 0 {
            let radix = if self.is_whole { 1 } else { POWERS_OF_TEN[usize::from(self.scale)] };
            groups.push(DigitGroup { separator: self.point, width: self.scale, radix });
        }
        Notation { digits: self.digits, width: self.width, trim: self.scale - self.least, groups }
    }
}

fn hex_value(digits: &[u8], upper: bool) -> Option<i64> {
    let ten = if upper { b'A' } else { b'a' };
    let value = digits.iter().try_fold(0_u64, |value, &byte| {
        let digit = match byte {
            b'0'..=b'9' => byte - b'0',
            _ => 10 + Some(byte.wrapping_sub(ten)).filter(|&letter| letter < 6)?,
        };
        Some(value.checked_mul(16)? + u64::from(digit))
    });
    value.map(u64::cast_signed)
}

#[inline(always)]
fn from_clock(written: u64, pairs: u8) -> Option<u64> {
    let unit = |written: u64| (written % 100 < SIXTY).then_some(written % 100);
    match pairs {
        1 => Some(written / 100 * SIXTY + unit(written)?),
        _ => Some((written / 10_000 * SIXTY + unit(written / 100)?) * SIXTY + unit(written)?),
    }
}

impl Digits {
    /// The decimal number that `value` is written as.
    #[inline(always)]
    fn written(self, value: u64) -> u64 {
        let Self::Clock { pairs } = self else { return value };
        let above = value / SIXTY;
        let above = if pairs == 1 { above } else { above / SIXTY * 100 + above % SIXTY };
        above.wrapping_mul(100).wrapping_add(value % SIXTY)
    }
}

impl Notation {
    pub fn write(&self, out: &mut Vec<u8>) {
        let id = DIGITS.iter().position(|&digits| digits == self.digits).expect("all are listed");
        out.extend([id as u8, self.width, self.groups.len() as u8]);
        for group in &self.groups {
            out.extend([group.separator, group.width]);
            varint::write(out, group.radix);
        }
        out.push(self.trim);
    }

    pub fn read(input: &mut &[u8]) -> Result<Self> {
        const IMPOSSIBLE: &str = "an impossible notation";
        let [id, width, count] = varint::read_bytes(input)?;
        let digits = *DIGITS.get(usize::from(id)).ok_or(Fault::Damaged(IMPOSSIBLE))?;
        let most = if matches!(digits, Digits::Hex { .. }) { 0 } else { MAX_GROUPS };
        ensure((1..=MAX_PAD).contains(&width) && usize::from(count) <= most, IMPOSSIBLE)?;
        let mut groups = Vec::new();
        for _ in 0..count {
            let [separator, width] = varint::read_bytes(input)?;
            let radix = varint::read(input)?;
            ensure((1..=MAX_PAD).contains(&width), IMPOSSIBLE)?;
            ensure((1..=POWERS_OF_TEN[usize::from(width)]).contains(&radix), IMPOSSIBLE)?;
            groups.push(DigitGroup { separator, width, radix });
        }
        let [trim] = varint::read_bytes(input)?;
        ensure(trim <= groups.last().map_or(0, |group| group.width), IMPOSSIBLE)?;
        Ok(Self { digits, width, trim, groups })
    }

    /// Writes `value` at the start of `out`, and returns its length.
    #[inline(always)]
    pub fn print(&self, value: i64, out: &mut Printed) -> usize {
        let (sign, magnitude) = (usize::from(value < 0), value.unsigned_abs());
        out[0] = b'-';
        let lead = match self.digits {
            Digits::Hex { upper, prefixed } => {
                return print_hex(value.cast_unsigned(), self.width.into(), upper, prefixed, out);
            }
            _ if !self.groups.is_empty() => return self.print_in_groups(magnitude, sign, out),
            digits => digits.written(magnitude),
        };
        sign + print_decimal(lead, self.width.into(), &mut out[sign..])
    }

    /// Writes `magnitude` after `len` bytes of `out`, and returns the length with those.
    #[inline(always)]
    fn print_in_groups(&self, magnitude: u64, mut len: usize, out: &mut Printed) -> usize {
        let (mut lead, mut values) = (magnitude, [0; MAX_GROUPS]);
        for (group, value) in self.groups.iter().zip(&mut values).rev() {
            (lead, *value) = (lead / group.radix, lead % group.radix);
        }
        len += print_decimal(self.digits.written(lead), self.width.into(), &mut out[len..]);
        for (group, value) in self.groups.iter().zip(values) {
            let width = usize::from(group.width);
            out[len] = group.separator;
            match width {
                ..=4 => put_digits(four_digits(value) << 32, width, &mut out[len + 1..]),
                _ => print_decimal(value, width, &mut out[len + 1..]),
            };
            len += 1 + width;
        }
        if self.trim > 0 {
            let zeros = out[..len].iter().rev().take(self.trim.into());
            let zeros = zeros.take_while(|&&digit| digit == b'0').count();
            let all = self.groups.last().is_some_and(|group| usize::from(group.width) == zeros);
            len -= zeros + usize::from(all);
        }
        len
    }
}

const EIGHT_DIGITS: u64 = 100_000_000;

/// Writes `value` with at least `width` digits, which is 1 or more, and returns their number.
#[inline(always)]
fn print_decimal(value: u64, width: usize, out: &mut [u8]) -> usize {
    let short = |value: u64, width: usize, out: &mut [u8]| {
        let digits = eight_digits(value);
        put_digits(digits, (8 - digits.trailing_zeros() as usize / 8).max(width), out)
    };
    if (value < EIGHT_DIGITS) & (width <= 8) {
        return short(value, width, out);
    }
    let (high, high_width) = (value / EIGHT_DIGITS, width.saturating_sub(8).max(1));
    let len = match (high < EIGHT_DIGITS) & (high_width <= 8) {
        true => short(high, high_width, out),
        false => print_long_decimal(high, high_width, out),
    };
    len + put_digits(eight_digits(value % EIGHT_DIGITS), 8, &mut out[len..])
}

#[inline(never)]
fn print_long_decimal(value: u64, width: usize, out: &mut [u8]) -> usize {
    print_decimal(value, width, out)
}

/// Writes the last `len` of eight `digits`, and returns `len`.
#[inline(always)]
fn put_digits(digits: u64, len: usize, out: &mut [u8]) -> usize {
    out[..8].copy_from_slice(&((digits | 0x3030_3030_3030_3030) >> (64 - 8 * len)).to_le_bytes());
    len
}

/// The digits of `value`, the first in the lowest byte.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    let value = value as u32;
    four_digits((value / 10_000).into()) | four_digits((value % 10_000).into()) << 32
}

#[inline(always)]
fn four_digits(value: u64) -> u64 {
    static DIGITS: [[u8; 4]; 10_000] = const_array!(10_000, |it| [
        (it / 1000) as u8,
        (it / 100 % 10) as u8,
        (it / 10 % 10) as u8,
        (it % 10) as u8
    ]);
    u32::from_le_bytes(DIGITS[value as usize]).into()
}

fn print_hex(value: u64, width: usize, upper: bool, prefixed: bool, out: &mut Printed) -> usize {
    let alphabet = if upper { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
    out[..2].copy_from_slice(b"0x");
    let start = 2 * usize::from(prefixed);
    let len = width.max(16 - value.leading_zeros() as usize / 4);
    for (place, shift) in out[start..start + len].iter_mut().rev().zip((0..).step_by(4)) {
        *place = alphabet[value.unbounded_shr(shift) as usize % 16];
    }
    start + len
}
