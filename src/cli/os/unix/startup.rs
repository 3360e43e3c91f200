//! What the parent has handed down: standard streams, the action for SIGPIPE, and the umask.
//!
//! Before `main`, Rust's runtime opens `/dev/null` in the place of a closed stream, and ignores
//! SIGPIPE. Both would hide what the parent meant, so a constructor looks first.

#![allow(unsafe_code)]

use std::os::fd::{AsRawFd, IntoRawFd};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use libc::{SIG_DFL, SIG_IGN, SIGPIPE, SIGXFSZ, c_int, sighandler_t};
use rustix::fs::{Mode, OFlags};

/// The mask can be read only by setting it, so that happens once, before there are threads.
pub static UMASK: LazyLock<u32> = LazyLock::new(|| {
    let mask = rustix::process::umask(Mode::empty());
    rustix::process::umask(mask);
    mask.bits() as _
});

static PARENT_IGNORES_SIGPIPE: AtomicBool = AtomicBool::new(false);

// SAFETY: the loader calls each pointer in this section once, with the C convention. The function
// makes only system calls, so it needs nothing of the runtime.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static CONSTRUCTOR: extern "C" fn() = before_the_runtime;

extern "C" fn before_the_runtime() {
    PARENT_IGNORES_SIGPIPE.store(action(SIGPIPE) == SIG_IGN, Ordering::Relaxed);
    // A new descriptor takes the lowest free number. Opened the wrong way round, it keeps other
    // files from that number, and still fails each read or write as a closed one would.
    for (number, direction) in [(0, OFlags::WRONLY), (1, OFlags::RDONLY)] {
        if let Ok(null) = rustix::fs::open(c"/dev/null", direction, Mode::empty())
            && null.as_raw_fd() == number
        {
            let _open_for_good = null.into_raw_fd();
        }
    }
}

/// What `signal` does now: `SIG_DFL`, `SIG_IGN`, or a handler.
pub fn action(signal: c_int) -> sighandler_t {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction
    }
}

/// Sets the process up. To be called first, before any thread starts.
pub fn prepare_process() {
    LazyLock::force(&UMASK);
    let on_closed_pipe =
        if PARENT_IGNORES_SIGPIPE.load(Ordering::Relaxed) { SIG_IGN } else { SIG_DFL };
    // SAFETY: these install no handler. A closed pipe is to do what it does to any filter, and
    // `ulimit -f` is to fail a write, like a full disk, and not to kill.
    unsafe {
        libc::signal(SIGPIPE, on_closed_pipe);
        libc::signal(SIGXFSZ, SIG_IGN);
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: no other thread is allocating. Each would reserve a 64 MiB arena of its own, which
        // counts against the limit.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}
