//! A Python file object as a Rust reader.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::guarded::{SHORT_LEN, call_python};

/// The most bytes that are asked for at once.
const MAX_READ: usize = 4 << 20;

pub struct File {
    /// A `_source.Source`, whose `read` gives `bytes`, and whose `seek` counts from the archive's start.
    source: Arc<Py<PyAny>>,
    /// The last bytes that it gave.
    buffer: Cursor<Option<PyBackedBytes>>,
    /// How many it has given in all.
    pub fetched: u64,
}

impl File {
    pub fn new(source: Py<PyAny>) -> Self {
        Self { source: Arc::new(source), buffer: Cursor::new(None), fetched: 0 }
    }

    /// The bytes that are at hand. If there are none, about `wanted` are fetched.
    pub fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if self.unread().is_empty() {
            let (source, len) =
                (Arc::clone(&self.source), wanted.clamp(SHORT_LEN as usize, MAX_READ));
            let read =
                move |py: Python| Ok(source.call_method1(py, "read", (len,))?.extract(py)?);
            self.buffer = Cursor::new(Some(call_python(read)?));
            self.fetched += self.unread().len() as u64;
        }
        Ok(self.unread())
    }

    fn unread(&self) -> &[u8] {
        &self.buffer.get_ref().as_deref().unwrap_or_default()[self.buffer.position() as usize..]
    }
}

impl Read for File {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill(out.len())?.read(out)?;
        self.buffer.set_position(self.buffer.position() + count as u64);
        Ok(count)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let arguments: (i128, u8) = match to {
            SeekFrom::Start(offset) => (offset.into(), 0),
            SeekFrom::Current(step) => (i128::from(step) - self.unread().len() as i128, 1),
            SeekFrom::End(step) => (step.into(), 2),
        };
        self.buffer = Cursor::new(None);
        let source = Arc::clone(&self.source);
        call_python(move |py| source.call_method1(py, "seek", arguments)?.extract(py))
    }
}
