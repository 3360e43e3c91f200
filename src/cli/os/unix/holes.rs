//! What the system knows of the holes in a file, and writing so as to leave some.

use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};

use rustix::fs::OFlags;

/// Whether a regular file takes less room than its length.
pub fn has_holes(file: &Metadata) -> bool {
    file.is_file() && file.blocks().saturating_mul(512) < file.len()
}

/// The first data from `position` on, which is empty at the end; `None` if the system cannot tell.
/// It leaves `file` standing anywhere.
#[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
pub fn next_data(file: &File, position: u64) -> Option<Range<u64>> {
    use rustix::fs::{SeekFrom, seek};
    // Taken first, so that what is appended meanwhile cannot pass for a hole.
    let len = file.metadata().ok()?.len().max(position);
    match seek(file, SeekFrom::Data(position)) {
        Ok(start) => Some(start..seek(file, SeekFrom::Hole(start)).ok()?),
        Err(error) => (error == rustix::io::Errno::NXIO).then_some(len..len),
    }
    .filter(|data| position <= data.start && data.start <= data.end)
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple")))]
pub fn next_data(_file: &File, _position: u64) -> Option<Range<u64>> {
    None
}

/// Whether a write goes where `file` stands, and not to its end.
pub fn writes_in_place(file: &File) -> bool {
    rustix::fs::fcntl_getfl(file).is_ok_and(|flags| !flags.contains(OFlags::APPEND))
}

/// Writes at `offset`, wherever `file` stands.
pub fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    reserve(file, offset, bytes.len() as u64);
    file.write_all_at(bytes, offset)
}

/// Writes to one file take turns in the kernel. On ext4 each is a third shorter if its space is there already,
/// while on other file systems that gains nothing, or turns off their compression.
#[cfg(target_os = "linux")]
fn reserve(file: &File, offset: u64, len: u64) {
    use rustix::fs::{FallocateFlags, fallocate, fstatfs};
    const EXT4: rustix::fs::FsWord = 0xef53;
    if len >= 1 << 20 && fstatfs(file).is_ok_and(|system| system.f_type == EXT4) {
        // Whatever is wrong, the write will tell.
        let _ = fallocate(file, FallocateFlags::KEEP_SIZE, offset, len);
    }
}

#[cfg(not(target_os = "linux"))]
fn reserve(_file: &File, _offset: u64, _len: u64) {}
