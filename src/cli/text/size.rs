//! Sizes, as people type and read them.

use std::ops::Range;

/// Parses a number of bytes, with an optional binary unit: `4096`, `64k`, `8M`, `1GiB`.
pub fn parse(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let shift = match (digits.len(), unit.to_ascii_lowercase().as_str()) {
        (1.., "" | "b") => 0,
        (1.., "k" | "kb" | "kib") => 10,
        (1.., "m" | "mb" | "mib") => 20,
        (1.., "g" | "gb" | "gib") => 30,
        (1.., "t" | "tb" | "tib") => 40,
        _ => return Err("a size is a whole number, with K, M or G after it if you like".into()),
    };
    let number: Option<u64> = digits.parse().ok();
    number.and_then(|number| number.checked_mul(1 << shift)).ok_or("the size is too large".into())
}

/// Parses `START:LENGTH`, or `START:` for all from there on.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, len) = text.split_once(':').ok_or("a range is START:LENGTH, or START:")?;
    let start = parse(start)?;
    let len = if len.is_empty() { u64::MAX } else { parse(len)? };
    Ok(start..start.saturating_add(len))
}

/// How many times larger the original is than its archive.
pub fn ratio(original: u64, compressed: u64) -> String {
    format!("{:.3}", original as f64 / compressed.max(1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_binary_in_every_spelling() {
        for text in ["2097152", "2048k", "2M", "2mb", "2MiB", "2MIB", "2097152B"] {
            assert_eq!(parse(text), Ok(2 << 20), "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "M", "-1", "1.5M", "1 M", "1iB", "1é", "99999999999G", "1MM"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_range_without_a_length_runs_to_the_end() {
        assert_eq!(parse_range("1K:5"), Ok(1024..1029));
        assert_eq!(parse_range("7:"), Ok(7..u64::MAX));
        assert!(parse_range("7").is_err() && parse_range(":7").is_err());
    }
}
