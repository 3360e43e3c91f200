//! The twin of `unix`. Each function is described there.

mod metadata;

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::windows::io::AsHandle;
use std::path::Path;

pub use metadata::*;

pub fn prepare_process() {}

pub fn on_ending_signal<T: 'static>(_clean_up: fn() -> T) {}

pub fn yield_to_ending_signal() {}

pub fn defer_stop() {}

pub fn is_stopping() -> bool {
    false
}

pub fn stop_if_asked() {}

pub fn await_input(_file: &File, _patience: std::time::Duration) -> bool {
    true
}

pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

pub struct Attributes<'a> {
    #[allow(dead_code)]
    pub file: &'a File,
    pub metadata: &'a Metadata,
}

impl Attributes<'_> {
    /// A new file takes its folder's access, as a copy does on Windows.
    pub fn copy_to(&self, _file: &File, _lose: &mut dyn FnMut(&OsStr, io::Error)) {}
}

pub fn set_default_access(_file: &File, _folder: &Path) {}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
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

pub fn write_all_at(_file: &File, _bytes: &[u8], _offset: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn writes_in_place(_file: &File) -> bool {
    false
}
