//! `--include`, `--exclude` and `--exclude-dir`, by grep's rules.

use anyhow::{Context, Result};
use bstr::ByteSlice;
use globset::{GlobBuilder, GlobMatcher};

use super::args::Args;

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

#[derive(Debug)]
pub struct Globs {
    /// In order, each with whether it includes.
    files: Vec<(GlobMatcher, bool)>,
    folders: Vec<GlobMatcher>,
}

/// What the globs say of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Wanted,
    /// No glob matches it, and the first is one that includes.
    NotIncluded,
    Excluded,
}

impl Globs {
    pub fn new(args: &Args) -> Result<Self> {
        let files = args.globs.iter().map(|(glob, includes)| Ok((compile(glob)?, *includes)));
        let folders = args.exclude_dir.iter().map(|glob| compile(glob.trim_end_matches('/')));
        Ok(Self { files: files.collect::<Result<_>>()?, folders: folders.collect::<Result<_>>()? })
    }

    /// The last glob decides that matches `name`, or any part of it after a slash.
    pub fn judge(&self, name: &[u8]) -> Verdict {
        match self.files.iter().rfind(|(glob, _)| matches(glob, name)) {
            Some((_, false)) => Verdict::Excluded,
            None if self.files.first().is_some_and(|&(_, includes)| includes) => {
                Verdict::NotIncluded
            }
            _ => Verdict::Wanted,
        }
    }

    pub fn excludes_folder(&self, name: &[u8]) -> bool {
        self.folders.iter().any(|glob| matches(glob, name.trim_end_with(|it| it == '/')))
    }

    /// Whether the member of this `name` is wanted, and so is each folder above it.
    pub fn wants_member(&self, name: &[u8]) -> bool {
        self.judge(name) == Verdict::Wanted
            && !name.find_iter("/").any(|slash| self.excludes_folder(&name[..slash]))
    }
}

fn matches(glob: &GlobMatcher, name: &[u8]) -> bool {
    let mut starts = [0].into_iter().chain(name.find_iter("/").map(|slash| slash + 1));
    starts.any(|start| glob.is_match(name[start..].to_path_lossy()))
}

/// To grep, braces are plain characters, and two stars are as one.
fn compile(glob: &str) -> Result<GlobMatcher> {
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
