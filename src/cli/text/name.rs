//! File names: their suffixes, and how to show them safely.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use bwz::Format;

/// A suffix that marks an archive.
struct Suffix {
    extension: &'static str,
    format: Format,
    /// What takes its place in the original's name.
    original: &'static str,
}

const SUFFIXES: [Suffix; 7] = [
    Suffix { extension: "bwz", format: Format::Bwz, original: "" },
    Suffix { extension: "bz2", format: Format::Bz2, original: "" },
    Suffix { extension: "bz", format: Format::Bz2, original: "" },
    Suffix { extension: "Z", format: Format::Z, original: "" },
    Suffix { extension: "tbwz", format: Format::Bwz, original: "tar" },
    Suffix { extension: "tbz2", format: Format::Bz2, original: "tar" },
    Suffix { extension: "tbz", format: Format::Bz2, original: "tar" },
];

fn suffix(path: &Path) -> Option<&'static Suffix> {
    let extension = path.extension()?;
    SUFFIXES.iter().find(|suffix| extension.eq_ignore_ascii_case(suffix.extension))
}

/// The format that the suffix of `path` stands for.
pub fn format_of(path: &Path) -> Option<Format> {
    suffix(path).map(|suffix| suffix.format)
}

/// `path` with a dot and `extension` added.
pub fn extended(path: &Path, extension: &str) -> PathBuf {
    let mut name: std::ffi::OsString = path.into();
    name.extend([OsStr::new("."), OsStr::new(extension)]);
    name.into()
}

/// The suffix that the index of a `.bz2` file adds to that file's name.
pub const INDEX_SUFFIX: &str = "bwzi";

pub fn of_index(archive: &Path) -> PathBuf {
    extended(archive, INDEX_SUFFIX)
}

/// The name of the original of the archive at `path`, if its suffix tells.
pub fn original(path: &Path) -> Option<PathBuf> {
    let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..")?;
    let bare = path.with_file_name(stem);
    Some(match suffix(path)?.original {
        "" => bare,
        extension => extended(&bare, extension),
    })
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path` for a message, with everything escaped that a terminal would act on or could not show.
pub fn shown(path: &Path) -> String {
    escape(path, is_unsafe_to_show)
}

pub(super) fn is_unsafe_to_show(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The same for an input, which without a path is standard input.
pub fn of_input(path: Option<&Path>) -> String {
    path.map_or("(stdin)".into(), shown)
}

/// `path` as Unicode, for JSON: as it is, but with `\xNN` for bytes that are not UTF-8.
pub fn as_text(path: &Path) -> String {
    escape(path, |_| false)
}

fn escape(path: &Path, unsafe_to_show: impl Fn(char) -> bool) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            if unsafe_to_show(character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_suffixes_are_stripped_or_become_tar_in_any_case() {
        for (archive, expected) in [
            ("d/a.txt.bwz", Some("d/a.txt")),
            ("a.BZ2", Some("a")),
            ("a.z", Some("a")),
            ("v1.2.TBWZ", Some("v1.2.tar")),
            (".hidden.bz", Some(".hidden")),
            ("a.gz", None),
            ("d/.bwz", None),
            ("..bwz", None),
        ] {
            assert_eq!(original(Path::new(archive)), expected.map(PathBuf::from), "{archive}");
        }
    }

    #[test]
    fn control_characters_are_escaped_and_other_text_is_not() {
        assert_eq!(shown(Path::new("é \n\x1b[2J\u{202e}")), r"é \n\u{1b}[2J\u{202e}");
    }
}
