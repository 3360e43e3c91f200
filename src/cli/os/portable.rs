//! The twin of `unix`, with what std alone can do. Each function is described there.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::SystemTime;

pub fn prepare_process() {}

pub fn on_ending_signal<T: 'static>(_clean_up: fn() -> T) {}

pub fn yield_to_ending_signal() {}

#[cfg(windows)]
pub fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

#[cfg(not(windows))]
pub fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

/// Without inode numbers, files that agree in length and both times are taken to be one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity {
    len: u64,
    created: Option<SystemTime>,
    modified: Option<SystemTime>,
}

pub fn identity(file: &Metadata) -> Identity {
    Identity { len: file.len(), created: file.created().ok(), modified: file.modified().ok() }
}

pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    identity(before) == identity(now)
}

pub fn other_links(_file: &Metadata) -> u64 {
    0
}

pub fn is_pipe(_file: &Metadata) -> bool {
    false
}

pub fn holds_data(file: &Metadata) -> bool {
    file.is_file()
}

pub struct Attributes<'a> {
    #[allow(dead_code)]
    pub file: &'a File,
    pub metadata: &'a Metadata,
}

impl Attributes<'_> {
    pub fn copy_to(&self, file: &File, lose: &mut dyn FnMut(&OsStr, io::Error)) {
        if let Err(error) = file.set_permissions(self.metadata.permissions()) {
            lose("its mode".as_ref(), error);
        }
    }
}

pub fn set_default_access(_file: &File, _folder: &Path) {}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
}

pub fn file_system(_file: &Metadata) -> u64 {
    0
}

pub fn sync_file_system(_file: &File) -> bool {
    false
}

pub fn confirm_written(_file: &File) -> io::Result<bool> {
    Ok(false)
}

pub fn open_file_limit() -> usize {
    512
}

pub fn physical_memory() -> Option<u64> {
    None
}

pub fn address_space_left() -> Option<u64> {
    None
}

pub fn create_private(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

pub fn rename_exclusive(_from: &Path, _to: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn has_holes(_file: &Metadata) -> bool {
    false
}

pub fn next_data(_file: &File, _position: u64) -> Option<std::ops::Range<u64>> {
    None
}

pub fn writes_in_place(_file: &File) -> bool {
    false
}

pub fn stamp(file: &Metadata) -> u64 {
    let age =
        file.modified().ok().and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
    age.map_or(0, |age| age.as_nanos() as u64)
}
