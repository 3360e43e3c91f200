//! Creating, telling apart, flushing and closing files.

#![allow(unsafe_code)]

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, IntoRawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use bwz::unstable::base::GOLDEN;
use libc::{EACCES, EBADF, EINVAL, EISDIR, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EPERM, c_int};

/// Creates a new file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

/// Renames a file unless its new name is taken, where the system can do that in one step.
pub fn rename_exclusive(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        Ok(renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE)?)
    }
    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    {
        let _ = (from, to);
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// A standard stream as a file of its own, free of std's locks and line buffer.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// Describes an open file, which may be a pipe or a terminal.
pub fn examine(file: &File) -> io::Result<Metadata> {
    file.metadata()
}

/// Closes `file`, and reports the failure that dropping it would hide.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was owned by `file`, and is not used again.
    let result = unsafe { libc::close(file.into_raw_fd()) };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Tells a file from every other, by whatever name it goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity {
    device: u64,
    inode: u64,
}

pub fn identity(file: &Metadata) -> Identity {
    Identity { device: file.dev(), inode: file.ino() }
}

/// Whether `now` describes the file that `before` did, untouched.
pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    let content = |file: &Metadata| (file.len(), file.mtime(), file.mtime_nsec());
    let inode = |file: &Metadata| (file.ctime(), file.ctime_nsec());
    // The inode's time shows a write whose time was set back, but it also moves with each link.
    identity(before) == identity(now)
        && content(before) == content(now)
        && (inode(before) == inode(now) || before.nlink() != now.nlink())
}

/// How many names the file has besides one.
pub fn other_links(file: &Metadata) -> u64 {
    file.nlink().saturating_sub(1)
}

/// Whether the file is a pipe or a socket, with another program at its far end.
pub fn is_pipe(file: &Metadata) -> bool {
    file.file_type().is_fifo() || file.file_type().is_socket()
}

/// Waits until a read of `file` would not, for as long as `patience` lasts. Tells whether that is so.
pub fn await_input(file: &File, patience: std::time::Duration) -> bool {
    use rustix::event::{PollFd, PollFlags, poll};
    let polled = poll(&mut [PollFd::new(file, PollFlags::IN)], patience.try_into().ok().as_ref());
    !matches!(polled, Ok(0) | Err(rustix::io::Errno::INTR))
}

/// Whether writing to the file overwrites what can be read from it.
pub fn holds_data(file: &Metadata) -> bool {
    file.is_file() || file.file_type().is_block_device()
}

/// Whether `error` says that the file system has no such operation.
pub fn is_unsupported(error: &io::Error) -> bool {
    is_among(error, &[EINVAL, ENOSYS, ENOTSUP, EOPNOTSUPP, ENOTTY])
}

fn is_among(error: &io::Error, codes: &[c_int]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Flushes a file to disk, if its file system has any such thing.
pub fn sync(file: &File) -> io::Result<()> {
    // On macOS the first is `F_FULLFSYNC`, which network and FAT volumes lack.
    let flushed = match file.sync_all() {
        Err(error) if is_unsupported(&error) => rustix::fs::fsync(file).map_err(io::Error::from),
        flushed => flushed,
    };
    flushed.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Flushes the names in a folder to disk.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        // A folder that may be written but not read cannot be flushed on its own.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            rustix::fs::sync();
            Ok(())
        }
        // Some systems flush only what is open for writing, which a folder cannot be.
        folder => sync(&folder?).or_else(|error| {
            if is_among(&error, &[EACCES, EBADF, EISDIR, EPERM]) { Ok(()) } else { Err(error) }
        }),
    }
}

pub fn file_system(file: &Metadata) -> u64 {
    file.dev()
}

/// Flushes the whole file system that holds `file`, and tells whether that can be relied on.
#[cfg(target_os = "linux")]
pub fn sync_file_system(file: &File) -> bool {
    // ext4, XFS, Btrfs and F2FS. On others, FUSE among them, success may mean that nothing was done.
    const LOCAL: [u32; 4] = [0xef53, 0x5846_5342, 0x9123_683e, 0xf2f5_2010];
    // Before 5.8 the call kept all errors to itself, and before 5.17 those of the journal.
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let version: Vec<u32> = release.split('.').map_while(|part| part.parse().ok()).collect();
    version[..] >= [5, 17][..]
        && rustix::fs::fstatfs(file).is_ok_and(|system| LOCAL.contains(&(system.f_type as u32)))
        && rustix::fs::syncfs(file).is_ok()
}

/// Flushes the whole file system that holds `file`, and tells whether that can be relied on.
#[cfg(not(target_os = "linux"))]
pub fn sync_file_system(_file: &File) -> bool {
    false
}

/// After a flush of its file system: fails if a write of `file` itself has, and else tells whether
/// that is known. The flush misses an error that another process has been told of first.
#[cfg(target_os = "linux")]
pub fn confirm_written(file: &File) -> io::Result<bool> {
    let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
    // SAFETY: the descriptor is open, and the call takes no memory. It starts no write of its own.
    if unsafe { libc::sync_file_range(descriptor, 0, 0, libc::SYNC_FILE_RANGE_WAIT_AFTER) } == 0 {
        return Ok(true);
    }
    let error = io::Error::last_os_error();
    if is_unsupported(&error) || is_among(&error, &[EPERM]) { Ok(false) } else { Err(error) }
}

/// After a flush of its file system: tells whether all writes of `file` are known to have passed.
#[cfg(not(target_os = "linux"))]
pub fn confirm_written(_file: &File) -> io::Result<bool> {
    Ok(false)
}

/// A number that changes whenever the file is written to or replaced.
pub fn stamp(file: &Metadata) -> u64 {
    let facts =
        [file.ino() as i64, file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
    facts
        .iter()
        .fold(0, |stamp: u64, &fact| (stamp ^ fact as u64).wrapping_mul(GOLDEN).rotate_left(31))
}
