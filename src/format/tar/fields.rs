//! The numbers in a header, and the records of a pax header.

/// Lengths stay below this, so that adding a few never overflows.
pub const MAX_LEN: u64 = 1 << 60;

/// The number in a field of a header: in octal, or in base 256 if its top bit is set. A blank is 0.
///
/// The `tar` crate would read a time before 1970 as a vast one, and refuse a blank.
pub fn number(field: &[u8]) -> Option<i64> {
    if let [first @ 0x80..=0xFF, rest @ ..] = field {
        let top = i64::from((first << 1).cast_signed() >> 1);
        return rest
            .iter()
            .try_fold(top, |sum, &byte| sum.checked_mul(256)?.checked_add(byte.into()));
    }
    match before_nul(field).trim_ascii() {
        [] => Some(0),
        digits => i64::from_str_radix(str::from_utf8(digits).ok()?, 8).ok(),
    }
}

/// The same for a length.
pub fn length(field: &[u8]) -> Option<u64> {
    u64::try_from(number(field)?).ok().filter(|&len| len < MAX_LEN)
}

/// A length in decimal, as pax writes it.
pub fn decimal(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok().filter(|&len| len < MAX_LEN)
}

/// The number of a user or a group in decimal.
pub fn id(digits: &[u8]) -> Option<u32> {
    decimal(digits)?.try_into().ok()
}

/// The whole seconds of a time in decimal.
pub fn seconds(time: &[u8]) -> Option<i64> {
    str::from_utf8(time).ok()?.split('.').next()?.parse().ok()
}

pub fn before_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// A key of a pax header, and its value.
pub type PaxRecord<'a> = (&'a [u8], &'a [u8]);

/// The keys and values in the `data` of a pax header. Each record is `LENGTH KEY=VALUE\n`, and the
/// value may hold any byte. A malformed one gives `None`, and is the last.
pub fn pax_records(mut data: &[u8]) -> impl Iterator<Item = Option<PaxRecord<'_>>> {
    std::iter::from_fn(move || {
        data.first().filter(|&&byte| byte != 0)?;
        let mut rest = std::mem::take(&mut data);
        let mut take = || {
            let space = memchr::memchr(b' ', rest)?;
            let record = rest.split_off(..usize::try_from(decimal(&rest[..space])?).ok()?)?;
            let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
            let (key, value) = pair.split_at(memchr::memchr(b'=', pair)?);
            data = rest;
            Some((key, &value[1..]))
        };
        Some(take())
    })
}

/// The data of a pax header with these `records`.
pub fn pax_data<'a>(records: impl IntoIterator<Item = PaxRecord<'a>>) -> Vec<u8> {
    let line = |(key, value): PaxRecord| {
        let rest = [b" ", key, b"=", value, b"\n"].concat();
        // The length counts its own digits.
        let len = (rest.len() + 1..).find(|len| len.to_string().len() + rest.len() == *len);
        [len.unwrap_or_default().to_string().into_bytes(), rest].concat()
    };
    records.into_iter().flat_map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_octal_or_binary_and_may_be_negative_or_blank() {
        let fields: [&[u8]; 6] =
            [b" 0755 \0", b"\0\0", b"\x80\0\x02\0\0\0\0", &[0xff; 12], b"8", &[0x81; 12]];
        assert_eq!(fields.map(number), [Some(0o755), Some(0), Some(1 << 33), Some(-1), None, None]);
    }

    #[test]
    fn a_pax_value_may_hold_newlines_and_signs() {
        let records = Vec::from_iter(pax_records(b"10 a=b\n=c\n5 d=\n9 short\n"));
        assert_eq!(records, [Some((&b"a"[..], &b"b\n=c"[..])), Some((b"d", b"")), None]);
    }
}
