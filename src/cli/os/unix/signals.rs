//! Cleaning up before a signal ends the process.
//!
//! A handler may do almost nothing, so it wakes a thread. That thread cleans up, and then lets the
//! signal take its course. A live log has the first signal deferred, to close its archive.

#![allow(unsafe_code)]

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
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

/// The signals that can be deferred.
const STOPS: [c_int; 3] = [SIGHUP, SIGINT, SIGTERM];
/// The same signal within so many milliseconds is no second one. `timeout` sends each twice: to the
/// process, and to its group.
const ECHO_MS: u64 = 50;
/// Whether the first of those is to be deferred; the one that has been, or 0; and when it came.
static DEFERS: AtomicBool = AtomicBool::new(false);
static DEFERRED_SIGNAL: AtomicI32 = AtomicI32::new(0);
static DEFERRED_AT_MS: AtomicU64 = AtomicU64::new(u64::MAX);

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
        let (bell, epoch) = (Arc::new(bell), Instant::now());
        // One that is ignored, as by `nohup`, or handled, as by a profiler, is left so.
        let watched = requests().filter(|&signal| action(signal) == SIG_DFL);
        for signal in watched.chain(FAULTS.into_iter().filter(|&signal| action(signal) != SIG_IGN))
        {
            watch(signal, Arc::clone(&bell), epoch);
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

fn watch(signal: c_int, bell: Arc<UnixStream>, epoch: Instant) {
    let handler = move || {
        if defer(signal, epoch.elapsed().as_millis() as u64) {
            return;
        }
        if ENDING_SIGNAL.compare_exchange(0, signal, Ordering::SeqCst, Ordering::SeqCst).is_ok() {
            let _ = (&*bell).write(&[0]);
        }
        if FAULTS.contains(&signal) {
            thread::sleep(GRACE);
            raise(signal);
        }
    };
    // SAFETY: the handler uses atomics, `clock_gettime`, `send`, `nanosleep`, `signal` and `raise`, all of which are
    // async-signal-safe. After a fault it returns only with the signal pending, at its default action.
    // A signal that the system reserves, as under an emulator, is refused and so left as it was.
    let _ = unsafe { signal_hook_registry::register_signal_unchecked(signal, handler) };
}

/// Defers `signal`, which has come at `now_ms`, if it is the first that may be. Tells whether it is deferred.
fn defer(signal: c_int, now_ms: u64) -> bool {
    if !DEFERS.load(Ordering::SeqCst) || !STOPS.contains(&signal) {
        return false;
    }
    let first_ms = DEFERRED_AT_MS.fetch_min(now_ms, Ordering::SeqCst);
    match DEFERRED_SIGNAL.compare_exchange(0, signal, Ordering::SeqCst, Ordering::SeqCst) {
        Ok(_) => true,
        Err(first) => first == signal && now_ms.saturating_sub(first_ms) < ECHO_MS,
    }
}

/// Has the first INT, TERM or HUP wait for [`stop_if_asked`]. Signals must be watched already.
pub fn defer_stop() {
    DEFERS.store(true, Ordering::SeqCst);
}

/// Whether a signal has been deferred.
pub fn is_stopping() -> bool {
    DEFERRED_SIGNAL.load(Ordering::SeqCst) != 0
}

/// Defers signals no more, and ends the process by the one that has been, if any.
pub fn stop_if_asked() {
    DEFERS.store(false, Ordering::SeqCst);
    if let signal @ 1.. = DEFERRED_SIGNAL.load(Ordering::SeqCst) {
        raise(signal);
        process::exit(128 + signal);
    }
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
