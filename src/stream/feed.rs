//! Reading a pipe on a thread of its own, so that the pipeline never blocks on it.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::format::Result;

/// The most bytes that are read ahead, and at once.
const CAPACITY: usize = 1 << 20;
const READ_LEN: usize = 64 << 10;
/// The longest wait for input, for the sake of readers that unpark no one.
pub const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Gives what has arrived. If nothing has, a read fails with [`io::ErrorKind::WouldBlock`], and its
/// thread is unparked once something does. The pipeline calls that a *stall*.
pub struct Feed(Arc<(Mutex<State>, Condvar)>);

#[derive(Default)]
struct State {
    bytes: VecDeque<u8>,
    /// What follows the bytes, once that is known.
    ending: Option<io::Result<usize>>,
    waiter: Option<Thread>,
    is_dropped: bool,
}

impl Feed {
    /// Starts to read `reader`. The thread ends with the input, or at the first read after a drop.
    pub fn start(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        let feed = Self(Arc::default());
        let far_end = Self(Arc::clone(&feed.0));
        thread::Builder::new().stack_size(128 << 10).spawn(move || far_end.pump(&mut reader))?;
        Ok(feed)
    }

    fn pump(&self, reader: &mut impl Read) {
        let mut buffer = vec![0; READ_LEN];
        loop {
            let outcome = reader.read(&mut buffer);
            let mut state = self.lock();
            match outcome {
                Ok(count @ 1..) => state.bytes.extend(&buffer[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                ending => state.ending = Some(ending),
            }
            state.waiter.take().inspect(Thread::unpark);
            let is_full =
                |state: &mut State| state.bytes.len() + READ_LEN > CAPACITY && !state.is_dropped;
            let state = self.0.1.wait_while(state, is_full).unwrap_or_else(PoisonError::into_inner);
            if state.ending.is_some() || state.is_dropped {
                return;
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Feed {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut state = self.lock();
        if !state.bytes.is_empty() {
            self.0.1.notify_one();
            return state.bytes.read(out);
        }
        match &mut state.ending {
            Some(ending) => std::mem::replace(ending, Ok(0)),
            None => {
                state.waiter = Some(thread::current());
                Err(io::ErrorKind::WouldBlock.into())
            }
        }
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.lock().is_dropped = true;
        self.0.1.notify_one();
    }
}

/// Repeats `step` until it ends with anything but a stall.
pub fn retrying<T>(mut step: impl FnMut() -> Result<T>) -> Result<T> {
    loop {
        match step() {
            Err(error) if error.is_stall() => thread::park_timeout(POLL_INTERVAL),
            outcome => return outcome,
        }
    }
}

/// Waits out the stalls of a reader.
pub struct Blocking<R>(pub R);

impl<R: Read> Read for Blocking<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Ok(retrying(|| Ok(self.0.read(out)?))?)
    }
}

impl<R: BufRead> BufRead for Blocking<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if retrying(|| Ok(self.0.fill_buf()?.is_empty()))? { Ok(&[]) } else { self.0.fill_buf() }
    }

    fn consume(&mut self, len: usize) {
        self.0.consume(len);
    }
}
