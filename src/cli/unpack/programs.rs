//! The programs of other compressors: how each is called, and what its last words mean.

use std::io;
use std::process::{Command, ExitStatus};

use bwz::unstable::search::Unpacker;

use crate::cli::text::name;

/// The program that reads a format.
pub struct Program {
    format: &'static str,
    name: &'static str,
    /// What makes it a filter that decompresses, and that passes over nothing in silence.
    arguments: &'static [&'static str],
    memory: Option<Memory>,
    /// What it says only if the compressed data was sound, and other bytes follow.
    tail: &'static [&'static str],
}

/// How a program keeps to a limit on memory.
struct Memory {
    /// The argument for a limit of so many bytes.
    flag: fn(u64) -> String,
    /// What the program says if that is too little.
    refusal: &'static str,
}

/// To xz, a limit of 0 is none.
const XZ_MEMORY: Memory = Memory {
    flag: |limit| format!("--memlimit-decompress={}", limit.max(1)),
    refusal: "Memory usage limit reached",
};

/// zstd's own limit is 128 MiB, too little for `--long=28`. It takes the sizes that a window can have.
const ZSTD_MEMORY: Memory = Memory {
    flag: |limit| format!("--memory={}", limit.clamp(1 << 10, 1 << 31)),
    refusal: "requires too much memory",
};

static PROGRAMS: [Program; 9] = [
    Program { tail: &["trailing garbage ignored", "trailing junk was ignored"], ..usual("gzip") },
    // xz has the same words for trailing bytes as for damage.
    Program { memory: Some(XZ_MEMORY), ..usual("xz") },
    Program {
        name: "xz",
        arguments: &["-dc", "--format=lzma"],
        memory: Some(XZ_MEMORY),
        ..usual("lzma")
    },
    Program {
        memory: Some(ZSTD_MEMORY),
        tail: &["unsupported format", "unknown header"],
        ..usual("zstd")
    },
    Program {
        arguments: &["-dc", "--trailing-error"],
        tail: &["Trailing data not allowed"],
        ..usual("lzip")
    },
    Program {
        arguments: &["-dcv"],
        tail: &["followed by undecodable data", "Magic Number unreadable"],
        ..usual("lz4")
    },
    usual("brotli"),
    Program { tail: &["ignoring trailing garbage"], ..usual("lzop") },
    usual("bzip3"),
];

/// The variables from which programs take flags. Those could silence one, or make it stop early.
const FLAG_VARIABLES: [&str; 5] = ["GZIP", "PIGZ", "XZ_DEFAULTS", "XZ_OPT", "LZOP"];

const fn usual(format: &'static str) -> Program {
    Program { format, name: format, arguments: &["-dc"], memory: None, tail: &[] }
}

pub fn for_format(format: &str) -> Option<&'static dyn Unpacker> {
    Some(PROGRAMS.iter().find(|program| program.format == format)?)
}

/// Why a program has not given all of a file.
#[derive(Debug, thiserror::Error)]
#[error("is in {format} format, and `{program}` {trouble}")]
pub struct ProgramFailure {
    format: &'static str,
    program: &'static str,
    trouble: String,
    /// Whether it ran and found fault with the data, rather than being missing, killed or short of memory.
    pub is_damage: bool,
}

impl ProgramFailure {
    pub fn within(error: &bwz::Error) -> Option<&Self> {
        let bwz::Error::Io(cause) = error else { return None };
        cause.get_ref()?.downcast_ref()
    }
}

impl Program {
    pub fn command(&self, memory_limit: u64) -> Command {
        let mut command = Command::new(self.name);
        command.args(self.arguments).args(self.memory.as_ref().map(|it| (it.flag)(memory_limit)));
        for variable in FLAG_VARIABLES {
            command.env_remove(variable);
        }
        // Its messages are read, so they must not be translated.
        command.env("LC_ALL", "C");
        command
    }

    pub fn cannot_start(&self, error: &io::Error) -> io::Error {
        let trouble = match error.kind() {
            io::ErrorKind::NotFound => "is not installed".into(),
            _ => format!("cannot be run: {error}"),
        };
        self.failure(trouble, false)
    }

    /// Whether a run that ended with this `status` and `message` left a tail; an error if it failed.
    pub fn judge(&self, status: ExitStatus, message: &str, memory_limit: u64) -> io::Result<bool> {
        let has_tail = self.tail.iter().any(|words| message.contains(words));
        if has_tail || status.success() {
            return Ok(has_tail);
        }
        let said = one_line(message).unwrap_or_else(|| status.to_string());
        Err(match &self.memory {
            Some(memory) if message.contains(memory.refusal) => {
                let limit =
                    format!("needs more memory than the limit of {} MiB", memory_limit >> 20);
                self.failure(
                    format!("{limit} ({said}); allow more (--memory-limit, ulimit)"),
                    false,
                )
            }
            // From 126 on, a status says that a shell could not run it, or that a signal ended it.
            _ => self.failure(format!("failed: {said}"), status.code().is_some_and(|it| it < 126)),
        })
    }

    fn failure(&self, trouble: String, is_damage: bool) -> io::Error {
        let Self { format, name, .. } = *self;
        io::Error::other(ProgramFailure { format, program: name, trouble, is_damage })
    }
}

/// A program's `message`, safe to show, if anything is left of it.
fn one_line(message: &str) -> Option<String> {
    // A carriage return wipes out a line of progress. lz4 begins with a banner, and zstd may end
    // with advice on flags that mean something else here.
    let lines = message.lines().filter_map(|line| line.rsplit('\r').next());
    let lines = lines.filter(|line| !line.starts_with("***") && !line.contains("Use --long"));
    let words: Vec<&str> = lines.flat_map(str::split_whitespace).collect();
    (!words.is_empty()).then(|| name::shown(words.join(" ").as_ref()))
}
