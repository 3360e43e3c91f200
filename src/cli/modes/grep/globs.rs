//! `--include`, `--exclude` and `--exclude-dir`, by grep's rules.

use anyhow::Result;
use bstr::ByteSlice;
use globset::GlobMatcher;

use super::args::Args;
use crate::cli::text::glob::compile;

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
