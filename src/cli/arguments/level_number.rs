//! Finds a level that is typed as for zstd: `-19`, which is the two flags `-1` and `-9`.

use std::ffi::OsString;

use clap::Command;
use clap::error::ErrorKind;

use super::flags::takes_value;

/// What is wrong with such a number.
pub const NO_LEVEL: &str = "is no level, as levels run from -1 to -9";

/// The last run of several digits among the short flags in `words`. A run with a 0, which is no
/// flag, is an error.
pub fn find(definition: &mut Command, words: &[OsString]) -> Result<Option<String>, clap::Error> {
    let mut words = words.iter().map(|word| word.to_string_lossy()).take_while(|word| word != "--");
    let mut found = None;
    while let Some(word) = words.next() {
        let is_followed_by_a_value = if let Some(long) = word.strip_prefix("--") {
            takes_value(definition, |flag| flag.get_long() == Some(long))
        } else if let Some(letters) = word.strip_prefix('-') {
            let has_value =
                |letter| takes_value(definition, |flag| flag.get_short() == Some(letter));
            let flags = &letters[..letters.find(has_value).unwrap_or(letters.len())];
            let mut numbers = flags.split(|letter: char| !letter.is_ascii_digit());
            found = numbers.rfind(|digits| digits.len() > 1).map(String::from).or(found);
            letters.len() == flags.len() + 1
        } else {
            false
        };
        if is_followed_by_a_value {
            words.next();
        }
    }
    match found {
        Some(number) if number.contains('0') => {
            Err(definition.error(ErrorKind::UnknownArgument, format!("-{number} {NO_LEVEL}")))
        }
        found => Ok(found),
    }
}
