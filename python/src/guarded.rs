//! Runs a codec without the GIL, so that Ctrl-C is answered at once and a forked child never hangs.
//!
//! A block may take many seconds. So long work goes to a helper thread, while the caller's thread looks for
//! signals, and makes the calls to Python that the work needs.

use std::cell::OnceCell;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{io, mem, process, thread};

use pyo3::prelude::*;

use crate::errors::Error;

/// Until a codec has had so many bytes, its work is taken to be short.
pub const SHORT_LEN: u64 = 64 << 10;
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Something for the caller's thread to do.
type Call = Box<dyn FnOnce(Python) + Send>;

thread_local! {
    /// On a helper thread, the way to the caller's.
    static CALLER: OnceCell<Sender<Call>> = const { OnceCell::new() };
}

/// Makes a `call` to Python, from work that a [`Guarded`] runs.
pub fn call_python<R: Send + 'static>(
    call: impl FnOnce(Python) -> PyResult<R> + Send + 'static,
) -> io::Result<R> {
    let Some(caller) = CALLER.with(|caller| caller.get().cloned()) else {
        return Python::attach(call).map_err(io::Error::other);
    };
    let (reply, result) = mpsc::channel();
    // If the caller has been interrupted, the call is dropped, and no result comes.
    _ = caller.send(Box::new(move |py| _ = reply.send(call(py))));
    result.recv().map_err(io::Error::other)?.map_err(io::Error::other)
}

pub struct Guarded<T> {
    /// It is gone once a helper has been left with it.
    codec: Option<Arc<Mutex<T>>>,
    /// The process in which its threads run, if it may have started any.
    owner: Option<u32>,
}

impl<T: Send + 'static> Guarded<T> {
    pub fn new(codec: T) -> Self {
        Self { codec: Some(Arc::new(Mutex::new(codec))), owner: None }
    }

    /// Runs `work` that takes next to no time, with the GIL.
    pub fn with<R>(&mut self, work: impl FnOnce(&mut T) -> R) -> PyResult<R> {
        Ok(locked(self.codec()?, work))
    }

    /// Runs `work` without the GIL, and on a helper thread unless it `is_short`.
    pub fn run<R: Send + 'static>(
        &mut self,
        py: Python,
        is_short: bool,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> PyResult<R> {
        let codec = Arc::clone(self.codec()?);
        self.owner = Some(process::id());
        if is_short {
            return Ok(py.detach(|| locked(&codec, work)));
        }
        let (caller, mut calls) = mpsc::channel::<Call>();
        let helper = thread::Builder::new().spawn(move || {
            CALLER.with(|it| _ = it.set(caller));
            locked(&codec, work)
        })?;
        let codec = self.codec.take();
        loop {
            let receiver = &mut calls;
            match py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
                Ok(call) => call(py),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        let result = py.detach(|| helper.join());
        self.codec = codec.filter(|_| result.is_ok());
        Ok(result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }

    fn codec(&self) -> PyResult<&Arc<Mutex<T>>> {
        if self.is_inherited() {
            return Err(Error::new_err("it was in use before a fork; open it again in the child"));
        }
        self.codec.as_ref().ok_or_else(|| Error::new_err("it was interrupted, and cannot go on"))
    }
}

impl<T> Guarded<T> {
    fn is_inherited(&self) -> bool {
        self.owner.is_some_and(|owner| owner != process::id())
    }
}

impl<T> Drop for Guarded<T> {
    fn drop(&mut self) {
        // A codec waits for its threads when it is dropped, and a child has none of them.
        if self.is_inherited() {
            mem::forget(self.codec.take());
        }
    }
}

fn locked<T, R>(codec: &Mutex<T>, work: impl FnOnce(&mut T) -> R) -> R {
    work(&mut codec.lock().unwrap_or_else(PoisonError::into_inner))
}
