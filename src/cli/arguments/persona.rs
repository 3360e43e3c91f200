//! What the name that the program was run by asks for.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};

use crate::cli::text::name;

/// The defaults that come with a program name. Flags override them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Persona {
    /// What to do when no flag says.
    pub role: Role,
    pub family: Family,
}

/// The mode that a name starts in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Compress,
    Decompress,
    /// Decompress to standard output.
    Cat,
    /// Search, with the flag that chooses the syntax, if the name does.
    Grep(Option<&'static str>),
}

/// Whose flags and format apply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Bwz,
    Bzip2,
    Pbzip2,
    Lbzip2,
}

/// For each family: the names that compress and decompress, and the stem of its other names.
const FAMILIES: [(Family, &str, &str, &str); 4] = [
    (Family::Bwz, "bwz", "unbwz", "bwz"),
    (Family::Bzip2, "bzip2", "bunzip2", "bz"),
    (Family::Pbzip2, "pbzip2", "pbunzip2", "pbz"),
    (Family::Lbzip2, "lbzip2", "lbunzip2", "lbz"),
];

/// The endings of names that are meant to leave their files alone, and what does their job.
const REFUSED: [(&str, &str); 8] = [
    ("less", "bwz -dcf FILE | less"),
    ("more", "bwz -dcf FILE | more"),
    ("diff", "diff <(bwz -dcf ONE) <(bwz -dcf OTHER)"),
    ("cmp", "cmp <(bwz -dcf ONE) <(bwz -dcf OTHER)"),
    ("recover", "bwz --recover FILE -o OUTPUT"),
    ("bzexe", "bwz -k FILE"),
    ("cat", "bwz -dc FILE"),
    ("grep", "bwz --grep PATTERN FILE"),
];

impl Persona {
    /// The persona of `program`, the first word of the command line. A name that promises a job
    /// which bwz does not do is refused, since compressing in its place would do harm.
    pub fn of(program: Option<&OsString>) -> Result<Self> {
        let stem = program.and_then(|program| Path::new(program).file_stem()).unwrap_or_default();
        let name = stem.to_string_lossy().to_ascii_lowercase();
        for (family, compress, decompress, prefix) in FAMILIES {
            let role = match name.strip_prefix(prefix) {
                _ if name == compress => Role::Compress,
                _ if name == decompress => Role::Decompress,
                Some("cat") => Role::Cat,
                Some("grep") => Role::Grep(None),
                Some("egrep") => Role::Grep(Some("-E")),
                Some("fgrep") => Role::Grep(Some("-F")),
                _ => continue,
            };
            return Ok(Self { role, family });
        }
        let unpacks = name.starts_with("un") || name.contains("unzip");
        let refused = REFUSED.into_iter().find(|(ending, _)| name.ends_with(ending));
        if let Some(way_out) = refused.map(|row| row.1).or(unpacks.then_some("bwz -d FILE")) {
            bail!("bwz does not stand in for {}; try `{way_out}`", name::shown(stem.as_ref()));
        }
        Ok(Self { role: Role::Compress, family: Family::Bwz })
    }

    /// Whether the name is that of a program for `.bz2`.
    pub fn is_bzip2(self) -> bool {
        self.family != Family::Bwz
    }
}
