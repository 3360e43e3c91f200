//! The twin of std's `Metadata`. On Windows that takes a pipe for a regular file, fails on a console,
//! and does not tell one file from another.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::SystemTime;

use bwz::unstable::base::GOLDEN;

/// `FILE_FLAG_BACKUP_SEMANTICS`, which lets a folder be opened.
const ANY_KIND: u32 = 0x0200_0000;
/// `FILE_FLAG_OPEN_REPARSE_POINT`, which opens a link and not its target.
const NO_FOLLOW: u32 = 0x0020_0000;

#[derive(Debug, Clone)]
pub enum Metadata {
    OnDisk { plain: fs::Metadata, identity: Identity, links: u64 },
    Pipe,
    Device,
}

/// Pipes and devices all have the default one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Identity {
    volume: u64,
    index: u64,
}

pub fn examine(file: &File) -> io::Result<Metadata> {
    let kind = winapi_util::file::typ(file)?;
    // A file that the system knows nothing of, as Wine's from a Unix shell, can still be a stream.
    let Some(facts) = kind.is_disk().then(|| winapi_util::file::information(file).ok()).flatten()
    else {
        return Ok(if kind.is_pipe() { Metadata::Pipe } else { Metadata::Device });
    };
    let identity = Identity { volume: facts.volume_serial_number(), index: facts.file_index() };
    Ok(Metadata::OnDisk { plain: file.metadata()?, identity, links: facts.number_of_links() })
}

pub fn metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    examine(&File::options().access_mode(0).custom_flags(ANY_KIND).open(path)?)
}

pub fn symlink_metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    examine(&File::options().access_mode(0).custom_flags(ANY_KIND | NO_FOLLOW).open(path)?)
}

impl Metadata {
    fn plain(&self) -> io::Result<&fs::Metadata> {
        match self {
            Self::OnDisk { plain, .. } => Ok(plain),
            Self::Pipe | Self::Device => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    pub fn is_file(&self) -> bool {
        self.plain().is_ok_and(fs::Metadata::is_file)
    }

    pub fn is_dir(&self) -> bool {
        self.plain().is_ok_and(fs::Metadata::is_dir)
    }

    pub fn is_symlink(&self) -> bool {
        self.plain().is_ok_and(fs::Metadata::is_symlink)
    }

    pub fn len(&self) -> u64 {
        self.plain().map_or(0, fs::Metadata::len)
    }

    pub fn accessed(&self) -> io::Result<SystemTime> {
        self.plain()?.accessed()
    }

    pub fn modified(&self) -> io::Result<SystemTime> {
        self.plain()?.modified()
    }
}

pub fn identity(file: &Metadata) -> Identity {
    if let Metadata::OnDisk { identity, .. } = file { *identity } else { Identity::default() }
}

pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    let facts = |file: &Metadata| (identity(file), file.len(), file.modified().ok());
    facts(before) == facts(now)
}

pub fn other_links(file: &Metadata) -> u64 {
    if let Metadata::OnDisk { links, .. } = file { links.saturating_sub(1) } else { 0 }
}

pub fn is_pipe(file: &Metadata) -> bool {
    matches!(file, Metadata::Pipe)
}

pub fn holds_data(file: &Metadata) -> bool {
    file.is_file()
}

pub fn file_system(file: &Metadata) -> u64 {
    identity(file).volume
}

pub fn stamp(file: &Metadata) -> u64 {
    let age =
        file.modified().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
    identity(file).index.wrapping_mul(GOLDEN) ^ age.map_or(0, |age| age.as_nanos() as u64)
}
