//! Compresses piece by piece.

use std::io::Write;
use std::mem;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::exception;
use crate::guarded::{Guarded, SHORT_LEN};
use crate::options::Options;

/// So many bytes are gathered for each run of the codec.
const BATCH_LEN: usize = 1 << 20;

#[pyclass(module = "bwz._native")]
pub struct Encoder {
    codec: Guarded<bwz::Encoder<Vec<u8>>>,
    batch: Vec<u8>,
    /// The bytes so far.
    len: u64,
}

#[pymethods]
impl Encoder {
    #[new]
    fn new(options: &Options) -> PyResult<Self> {
        let encoder = bwz::Encoder::new(Vec::new(), &options.0).map_err(exception)?;
        Ok(Self { codec: Guarded::new(encoder), batch: Vec::new(), len: 0 })
    }

    /// Takes `data`, ends the archive if it `is_last`, and gives what is ready of that.
    fn write<'py>(
        &mut self,
        py: Python<'py>,
        data: &[u8],
        is_last: bool,
    ) -> PyResult<Bound<'py, PyBytes>> {
        self.batch.extend_from_slice(data);
        self.len += data.len() as u64;
        if self.batch.len() < BATCH_LEN && !is_last {
            return Ok(PyBytes::new(py, &[]));
        }
        let mut batch = mem::take(&mut self.batch);
        let work = move |encoder: &mut bwz::Encoder<Vec<u8>>| {
            encoder.write_all(&batch)?;
            if is_last {
                encoder.try_finish()?;
            }
            batch.clear();
            Ok::<_, bwz::Error>((batch, mem::take(encoder.get_mut())))
        };
        let (batch, output) = self.codec.run(py, self.len < SHORT_LEN, work)?.map_err(exception)?;
        self.batch = batch;
        Ok(PyBytes::new(py, &output))
    }
}
