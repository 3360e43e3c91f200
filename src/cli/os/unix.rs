//! Signals, limits and file attributes on Unix.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::{AsFd, IntoRawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, mpsc};
use std::{mem, process, ptr, thread};

use libc::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXCPU, SIGXFSZ, c_int};
use rustix::fs::Mode;
use rustix::process::{Resource, getrlimit};
use signal_hook::iterator::Signals;

/// The mask can be read only by setting it, so that happens once, before there are threads.
static UMASK: LazyLock<u32> = LazyLock::new(|| {
    let mask: Mode = rustix::process::umask(Mode::empty());
    rustix::process::umask(mask);
    mask.bits() as _
});

/// The signal that has asked the process to end, or 0.
static ENDING_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Sets the process up. To be called first, before any thread starts.
pub fn prepare_process() {
    LazyLock::force(&UMASK);
    // SAFETY: these install no handler. A closed pipe is to end the program, as it does any filter,
    // and `ulimit -f` is to fail a write, like a full disk, and not to kill.
    unsafe {
        libc::signal(SIGPIPE, libc::SIG_DFL);
        libc::signal(SIGXFSZ, libc::SIG_IGN);
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if getrlimit(Resource::As).current.is_some() {
        // SAFETY: no other thread is allocating. Each would reserve a 64 MiB arena of its own, which
        // counts against the limit.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Has `clean_up` run before a signal ends the process, which it does while the result is held.
pub fn on_ending_signal<T: 'static>(clean_up: fn() -> T) {
    let (listening, is_listening) = mpsc::channel::<()>();
    // The thread installs the handlers, so if there can be no thread, signals still end the process.
    let _ = thread::Builder::new().stack_size(128 << 10).spawn(move || -> io::Result<()> {
        let mut watched: Vec<c_int> = vec![SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXCPU];
        watched.retain(|&signal| !is_ignored(signal));
        let mut signals: Signals = Signals::new(&watched)?;
        for signal in watched {
            signal_hook::flag::register_usize(signal, Arc::clone(&ENDING_SIGNAL), signal as usize)?;
        }
        drop(listening);
        if let Some(signal) = signals.forever().next() {
            let _held: T = clean_up();
            end_by(signal);
        }
        Ok(())
    });
    let _ = is_listening.recv();
}

/// Never returns if a signal has arrived, however soon after it: the process is about to end.
pub fn yield_to_ending_signal() {
    while ENDING_SIGNAL.load(Ordering::SeqCst) != 0 {
        thread::park();
    }
}

/// Whether the process was started with `signal` ignored, as by `nohup`.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn end_by(signal: c_int) -> ! {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    process::exit(128 + signal)
}

/// Ends the process silently, as a closed pipe ends any filter.
pub fn end_by_closed_pipe() -> ! {
    end_by(SIGPIPE)
}

/// A standard stream as a file of its own, free of std's locks and line buffer.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    let file: File = stream.as_fd().try_clone_to_owned()?.into();
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open. A wider pipe means fewer switches between its two ends; on
    // anything but a pipe the call fails, harmlessly.
    unsafe {
        libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(&file), libc::F_SETPIPE_SZ, 1 << 20);
    }
    Ok(file)
}

/// Closes `file`, and reports the failure that dropping it would hide.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was owned by `file`, and is not used again.
    let result: c_int = unsafe { libc::close(file.into_raw_fd()) };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Tells a file from every other, by whatever name it goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identity {
    device: u64,
    inode: u64,
}

/// The identity of `file`.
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

/// Whether writing to the file overwrites what can be read from it.
pub fn holds_data(file: &Metadata) -> bool {
    file.is_file() || file.file_type().is_block_device()
}

/// Gives `file` the owner of `model` where that is allowed, and as much of its mode as is safe.
pub fn copy_access(model: &Metadata, file: &File) -> io::Result<()> {
    let mut mode: u32 = model.mode() & 0o7777;
    if fchown(file, Some(model.uid()), Some(model.gid())).is_err() {
        mode &= !0o4000;
        if fchown(file, None, Some(model.gid())).is_err() {
            // The group is another, so it and the rest get only what both had.
            let shared: u32 = (mode >> 3) & mode & 0o7;
            mode = (mode & 0o700) | (shared << 3) | shared;
        }
    }
    file.set_permissions(Permissions::from_mode(mode))
}

/// Gives `file` the mode that a shell's `>` would have.
pub fn set_default_access(file: &File) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(0o666 & !*UMASK))
}

/// Flushes a file to disk, if its file system has any such thing.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

/// Flushes the names in a folder to disk.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        // A folder that may be written but not read cannot be flushed on its own.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            rustix::fs::sync();
            Ok(())
        }
        folder => sync(&folder?),
    }
}

/// Which file system holds the file.
pub fn file_system(file: &Metadata) -> u64 {
    file.dev()
}

/// Flushes the whole file system that holds `file`, and tells whether that can be relied on.
#[cfg(target_os = "linux")]
pub fn sync_file_system(file: &File) -> bool {
    // ext4, XFS, Btrfs and F2FS. On others, FUSE among them, success may mean that nothing was done.
    const LOCAL: [u32; 4] = [0xef53, 0x5846_5342, 0x9123_683e, 0xf2f5_2010];
    // Before 5.8 the call kept write errors to itself.
    let release: String = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let version: Vec<u32> = release.split('.').map_while(|part| part.parse().ok()).collect();
    version[..] >= [5, 8][..]
        && rustix::fs::fstatfs(file).is_ok_and(|system| LOCAL.contains(&(system.f_type as u32)))
        && rustix::fs::syncfs(file).is_ok()
}

/// Flushes the whole file system that holds `file`, and tells whether that can be relied on.
#[cfg(not(target_os = "linux"))]
pub fn sync_file_system(_file: &File) -> bool {
    false
}

/// How many files the process may have open.
pub fn open_file_limit() -> usize {
    getrlimit(Resource::Nofile).current.map_or(usize::MAX, |limit| limit as usize)
}

/// The machine's RAM, in bytes.
pub fn physical_memory() -> Option<u64> {
    // SAFETY: the call only returns a number.
    let pages: libc::c_long = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    Some(u64::try_from(pages).ok()? * rustix::param::page_size() as u64)
}

/// The bytes that `ulimit -v` and `ulimit -d` still allow, if either is set.
pub fn address_space_left() -> Option<u64> {
    let left = |resource: Resource, statm_field: usize| -> Option<u64> {
        let limit: u64 = getrlimit(resource).current?;
        let statm: String = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
        let pages: u64 = statm.split(' ').nth(statm_field).map_or(0, |n| n.parse().unwrap_or(0));
        Some(limit.saturating_sub(pages * rustix::param::page_size() as u64))
    };
    [left(Resource::As, 0), left(Resource::Data, 5)].into_iter().flatten().min()
}

/// Creates a new file that only its owner can read.
pub fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}
