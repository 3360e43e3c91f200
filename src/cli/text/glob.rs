//! Wildcards, as GNU grep and tar read them.

use anyhow::{Context, Result};
use globset::{GlobBuilder, GlobMatcher};

/// The classes of POSIX that a glob may name within brackets.
const CLASSES: [(&str, &str); 7] = [
    ("[:alnum:]", "0-9A-Za-z"),
    ("[:alpha:]", "A-Za-z"),
    ("[:digit:]", "0-9"),
    ("[:lower:]", "a-z"),
    ("[:space:]", " \t-\r"),
    ("[:upper:]", "A-Z"),
    ("[:xdigit:]", "0-9A-Fa-f"),
];

/// A star matches slashes too, two are as one, and braces are plain characters.
pub fn compile(glob: &str) -> Result<GlobMatcher> {
    let plain =
        CLASSES.iter().fold(glob.to_owned(), |glob, (name, members)| glob.replace(name, members));
    let (mut spelled, mut is_in_class, mut characters) = (String::new(), false, plain.chars());
    while let Some(character) = characters.next() {
        match character {
            '\\' if !is_in_class => spelled.extend(['\\', characters.next().unwrap_or('\\')]),
            '{' | '}' if !is_in_class => spelled.extend(['\\', character]),
            '*' if !is_in_class && spelled.ends_with('*') && !spelled.ends_with("\\*") => {}
            _ => spelled.push(character),
        }
        is_in_class = character == '[' || is_in_class && character != ']';
    }
    let built =
        GlobBuilder::new(&spelled).backslash_escape(true).allow_unclosed_class(true).build();
    Ok(built.with_context(|| format!("{glob:?} is no glob"))?.compile_matcher())
}
