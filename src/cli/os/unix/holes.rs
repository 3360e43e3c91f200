//! What the system knows of the holes in a file.

use std::fs::{File, Metadata};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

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
