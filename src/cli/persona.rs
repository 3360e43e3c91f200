//! What the name that the program was run by asks for.

use std::ffi::{OsStr, OsString};
use std::path::Path;

/// The defaults that come with a program name. Flags override them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Persona {
    /// What to do when no flag says.
    pub role: Role,
    /// Whether the name is one of bzip2's.
    pub bzip2: bool,
}

/// The mode that a name starts in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Compress,
    Decompress,
    /// Decompress to standard output.
    Cat,
    Grep,
}

impl Persona {
    /// The persona of `program`, the first word of the command line.
    pub fn of(program: Option<&OsString>) -> Self {
        let name: Option<&OsStr> = program.and_then(|program| Path::new(program).file_stem());
        let (role, bzip2) = match name.and_then(OsStr::to_str) {
            Some("unbwz") => (Role::Decompress, false),
            Some("bwzcat") => (Role::Cat, false),
            Some("bwzgrep" | "bzgrep") => (Role::Grep, false),
            Some("bzip2") => (Role::Compress, true),
            Some("bunzip2") => (Role::Decompress, true),
            Some("bzcat") => (Role::Cat, true),
            _ => (Role::Compress, false),
        };
        Self { role, bzip2 }
    }
}
