//! Reading a pipe a second time, if it is short enough to have been kept.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

pub struct Replay {
    shared: Rc<RefCell<Recording>>,
    position: u64,
}

struct Recording {
    pipe: Box<dyn Read>,
    /// The bytes that have been read, and all of them for as long as they are within `limit`.
    len: u64,
    kept: Vec<u8>,
    limit: usize,
}

impl Replay {
    pub fn new(pipe: Box<dyn Read>, limit: usize) -> Self {
        Self {
            shared: Rc::new(RefCell::new(Recording { pipe, len: 0, kept: Vec::new(), limit })),
            position: 0,
        }
    }

    /// A reader of the same pipe from its start.
    pub fn anew(&self) -> Self {
        Self { shared: Rc::clone(&self.shared), position: 0 }
    }
}

impl Read for Replay {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Recording { pipe, len, kept, limit } = &mut *self.shared.borrow_mut();
        let count = if self.position == *len {
            let count = pipe.read(out)?;
            *len += count as u64;
            if *len <= *limit as u64 && kept.try_reserve(count).is_ok() {
                kept.extend(&out[..count]);
            } else {
                (*kept, *limit) = (Vec::new(), 0);
            }
            count
        } else if kept.is_empty() {
            return Err(io::Error::other(
                "a hard link's target has gone by, and the pipe is too long to keep; ask for the target too, or name a file",
            ));
        } else {
            (&kept[self.position as usize..]).read(out)?
        };
        self.position += count as u64;
        Ok(count)
    }
}
