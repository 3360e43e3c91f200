//! Decompresses one archive piece by piece.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read};

use bwz::SingleDecoder;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::exception;
use crate::guarded::{Guarded, SHORT_LEN};
use crate::options::Options;

/// Input that stalls when it is empty.
#[derive(Default)]
struct Inbox(VecDeque<u8>);

impl BufRead for Inbox {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.0.is_empty() { Err(ErrorKind::WouldBlock.into()) } else { self.0.fill_buf() }
    }

    fn consume(&mut self, len: usize) {
        self.0.consume(len);
    }
}

impl Read for Inbox {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.0.read(out)
    }
}

#[pyclass(module = "bwz._native")]
pub struct Decoder {
    codec: Guarded<SingleDecoder<Inbox>>,
    /// The bytes that it has been fed.
    len: u64,
    /// The bytes that are decoded, and not yet given.
    ready: usize,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(options: &Options) -> Self {
        let decoder = SingleDecoder::with_options(Inbox::default(), &options.0);
        Self { codec: Guarded::new(decoder), len: 0, ready: 0 }
    }

    fn feed(&mut self, data: &[u8]) -> PyResult<()> {
        self.len += data.len() as u64;
        self.codec.with(|decoder| {
            let Inbox(bytes) = decoder.get_mut();
            bytes.try_reserve(data.len()).map_err(|_| io::Error::from(ErrorKind::OutOfMemory))?;
            bytes.extend(data);
            Ok(())
        })?
    }

    /// Decodes, and tells how many bytes are ready: 0 at the end, and `None` if it needs more input.
    fn fill(&mut self, py: Python) -> PyResult<Option<usize>> {
        if self.ready == 0 {
            let fill = |decoder: &mut SingleDecoder<Inbox>| decoder.fill_buf().map(<[u8]>::len);
            self.ready = match self.codec.run(py, self.len < SHORT_LEN, fill)? {
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
                ready => ready.map_err(exception)?,
            };
        }
        Ok(Some(self.ready))
    }

    /// Up to `size` of the bytes that are ready, of which there are some.
    fn take<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let count = size.min(self.ready);
        self.ready -= count;
        self.codec.with(|decoder| {
            let bytes = PyBytes::new(py, &decoder.fill_buf()?[..count]);
            decoder.consume(count);
            Ok(bytes)
        })?
    }

    /// At the end: the input that follows the archive.
    fn unused<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.codec.with(|decoder| PyBytes::new(py, decoder.get_mut().0.make_contiguous()))
    }
}
