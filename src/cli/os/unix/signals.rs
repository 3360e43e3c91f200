//! Cleaning up before a signal ends the process.
//!
//! A handler may do almost nothing, so it wakes a thread. That thread cleans up, and then lets the
//! signal take its course.

#![allow(unsafe_code)]

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{process, thread};

use libc::{
    SIG_DFL, SIG_IGN, SIGABRT, SIGALRM, SIGBUS, SIGFPE, SIGHUP, SIGILL, SIGINT, SIGPIPE, SIGPROF,
    SIGQUIT, SIGSEGV, SIGSYS, SIGTERM, SIGTRAP, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, c_int,
};

use super::startup::action;

/// After a handler for one of these, the thread cannot go on: it has aborted, or crashed.
const FAULTS: [c_int; 7] = [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP];
/// How long such a thread waits for the clean-up, which may need a lock that it holds itself.
const GRACE: Duration = Duration::from_secs(2);

/// The signal that has asked the process to end, or 0.
static ENDING_SIGNAL: AtomicI32 = AtomicI32::new(0);

/// The other signals that can be caught, and end a process by default.
fn requests() -> impl Iterator<Item = c_int> {
    let everywhere = [
        SIGALRM, SIGHUP, SIGINT, SIGPIPE, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM,
        SIGXCPU,
    ];
    #[cfg(target_os = "linux")]
    let own = [libc::SIGIO, libc::SIGPWR, libc::SIGSTKFLT]
        .into_iter()
        .chain(libc::SIGRTMIN()..=libc::SIGRTMAX());
    #[cfg(not(target_os = "linux"))]
    let own = [];
    everywhere.into_iter().chain(own)
}

/// Has `clean_up` run before a signal ends the process, which it does while the result is held.
pub fn on_ending_signal<T: 'static>(clean_up: fn() -> T) {
    let (listening, is_listening) = mpsc::channel::<()>();
    // The thread installs the handlers, so if there can be no thread, signals still end the process.
    let _ = thread::Builder::new().stack_size(128 << 10).spawn(move || -> io::Result<()> {
        let (mut alarm, bell) = UnixStream::pair()?;
        let bell = Arc::new(bell);
        // One that is ignored, as by `nohup`, or handled, as by a profiler, is left so.
        let watched = requests().filter(|&signal| action(signal) == SIG_DFL);
        for signal in watched.chain(FAULTS.into_iter().filter(|&signal| action(signal) != SIG_IGN))
        {
            watch(signal, Arc::clone(&bell));
        }
        drop(listening);
        alarm.read_exact(&mut [0])?;
        let _held = clean_up();
        let signal = ENDING_SIGNAL.load(Ordering::SeqCst);
        raise(signal);
        process::exit(128 + signal)
    });
    let _ = is_listening.recv();
}

fn watch(signal: c_int, bell: Arc<UnixStream>) {
    let handler = move || {
        if ENDING_SIGNAL.compare_exchange(0, signal, Ordering::SeqCst, Ordering::SeqCst).is_ok() {
            let _ = (&*bell).write(&[0]);
        }
        if FAULTS.contains(&signal) {
            thread::sleep(GRACE);
            raise(signal);
        }
    };
    // SAFETY: the handler uses an atomic, `send`, `nanosleep`, `signal` and `raise`, all of which are
    // async-signal-safe. After a fault it returns only with the signal pending, at its default action.
    // A signal that the system reserves, as under an emulator, is refused and so left as it was.
    let _ = unsafe { signal_hook_registry::register_signal_unchecked(signal, handler) };
}

/// Takes the default action for `signal`. Returns only if the thread has it blocked.
fn raise(signal: c_int) {
    // SAFETY: neither call installs a handler or touches memory.
    unsafe {
        libc::signal(signal, SIG_DFL);
        libc::raise(signal);
    }
}

/// Never returns if a signal has arrived, however soon after it: the process is about to end.
pub fn yield_to_ending_signal() {
    while ENDING_SIGNAL.load(Ordering::SeqCst) != 0 {
        thread::park();
    }
}
