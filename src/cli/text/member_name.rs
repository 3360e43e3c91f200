//! The names of a tar's members: how they are listed, and the way back from a listing.

use super::name::is_unsafe_to_show;

/// The bytes that are shown as a backslash and a letter, and those letters.
const ESCAPED: &str = "\x07\x08\t\n\x0b\x0c\r\\";
const LETTERS: &[u8] = b"abtnvfr\\";

/// A name in a tar as `tar -t` shows it. Unless `is_utf8`, all that is not ASCII is escaped too.
pub fn as_tar_does(name: &[u8], is_utf8: bool) -> String {
    if name.iter().all(|&byte| matches!(byte, b' '..=b'~') && byte != b'\\') {
        return String::from_utf8_lossy(name).into_owned();
    }
    let mut text = String::new();
    let octal = |text: &mut String, bytes: &[u8]| {
        text.extend(bytes.iter().map(|byte| format!("\\{byte:03o}")))
    };
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            match ESCAPED.find(character) {
                Some(at) => text.extend(['\\', LETTERS[at].into()]),
                None if is_unsafe_to_show(character) || !(is_utf8 || character.is_ascii()) => {
                    octal(&mut text, character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                None => text.push(character),
            }
        }
        octal(&mut text, chunk.invalid());
    }
    text
}

/// How many [`meanings`] a text has, equal ones included.
pub const MEANINGS: usize = 3;

/// The names that `text` may stand for: itself, the one that is listed so, and the one that JSON has so.
pub fn meanings(text: &[u8]) -> [Vec<u8>; MEANINGS] {
    let listed = unescaped(text, tar_escape).unwrap_or_else(|| text.to_vec());
    let in_json = unescaped(text, json_escape).unwrap_or_else(|| text.to_vec());
    [text.to_vec(), listed, in_json]
}

/// Takes what follows a backslash off a text, and returns the byte that both stand for.
type Escape = fn(&mut &[u8]) -> Option<u8>;

/// `text` with each escape undone, unless one of its backslashes begins none.
fn unescaped(mut text: &[u8], escape: Escape) -> Option<Vec<u8>> {
    let mut name = Vec::new();
    while let Some(&byte) = text.split_off_first() {
        name.push(if byte == b'\\' { escape(&mut text)? } else { byte });
    }
    Some(name)
}

/// A letter, or three octal digits.
fn tar_escape(text: &mut &[u8]) -> Option<u8> {
    match LETTERS.iter().position(|letter| text.first() == Some(letter)) {
        Some(at) => text.split_off_first().map(|_| ESCAPED.as_bytes()[at]),
        None => byte_of(text.split_off(..3)?, 8),
    }
}

/// `x` and two hexadecimal digits, for a byte that is no part of UTF-8. Any other backslash is itself.
fn json_escape(text: &mut &[u8]) -> Option<u8> {
    let digits = text.strip_prefix(b"x").and_then(|rest| rest.get(..2));
    let byte = digits.and_then(|digits| byte_of(digits, 16)).filter(|byte| !byte.is_ascii());
    Some(byte.inspect(|_| *text = &text[3..]).unwrap_or(b'\\'))
}

fn byte_of(digits: &[u8], radix: u32) -> Option<u8> {
    let add = |sum: u32, &digit: &u8| Some(sum * radix + char::from(digit).to_digit(radix)?);
    digits.iter().try_fold(0, add)?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listed_name_means_the_name_that_was_listed() {
        let odd = "é\u{202e}\\n\\303".bytes().chain(1..=255).chain(*b"\x017");
        let name = Vec::from_iter(odd);
        for is_utf8 in [false, true] {
            assert_eq!(meanings(as_tar_does(&name, is_utf8).as_bytes())[1], name);
        }
        assert_eq!(meanings(br"a\b\xff\x2d")[2], b"a\\b\xff\\x2d");
    }

    #[test]
    fn a_backslash_that_begins_no_escape_leaves_only_the_text_itself() {
        for text in [r"a\", r"a\q\n", r"\400", r"\18", r"\+17", r"\x2d", r"\xf"] {
            assert_eq!(meanings(text.as_bytes()), [text.as_bytes(); 3]);
        }
    }
}
