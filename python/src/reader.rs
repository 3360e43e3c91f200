//! Reads the original of a file: from the front on every core, or anywhere by the block table.

use std::io::{BufRead, Seek, SeekFrom};

use bwz::{Decoder, SeekableDecoder};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::exception;
use crate::file::File;
use crate::guarded::{Guarded, SHORT_LEN};
use crate::options::Options;

enum Codec {
    Front(Box<Decoder<File>>),
    Table(Box<SeekableDecoder<File>>),
}

impl Codec {
    fn original(&mut self) -> &mut dyn BufRead {
        match self {
            Self::Front(decoder) => decoder,
            Self::Table(decoder) => decoder,
        }
    }

    fn fetched(&mut self) -> u64 {
        match self {
            Self::Front(decoder) => decoder.get_ref().fetched,
            Self::Table(decoder) => decoder.get_ref().fetched,
        }
    }
}

#[pyclass(module = "bwz._native")]
pub struct Reader {
    codec: Guarded<Codec>,
    /// The bytes that are decoded, and not yet given.
    ready: usize,
}

#[pymethods]
impl Reader {
    /// One that reads from the front.
    #[new]
    fn new(source: Py<PyAny>, options: &Options) -> PyResult<Self> {
        let mut file = File::new(source);
        // The first bytes show whether the work is short.
        if file.fill(0)?.is_empty() {
            return Err(exception(bwz::Error::Truncated { position: 0 }));
        }
        let decoder = Decoder::with_options(file, &options.0);
        Ok(Self { codec: Guarded::new(Codec::Front(Box::new(decoder))), ready: 0 })
    }

    /// One that seeks, unless the file has no sound block table.
    #[staticmethod]
    fn by_table(py: Python, source: Py<PyAny>, options: &Options) -> PyResult<Option<Self>> {
        match py.detach(|| SeekableDecoder::with_options(File::new(source), &options.0)) {
            Ok(it) => Ok(Some(Self { codec: Guarded::new(Codec::Table(Box::new(it))), ready: 0 })),
            Err(bwz::Error::Io(error)) => Err(error.into()),
            Err(_) => Ok(None),
        }
    }

    /// Up to `size` bytes, and none only at the end.
    fn read<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        if self.ready == 0 {
            let is_short = self.codec.with(Codec::fetched)? < SHORT_LEN;
            let fill = |codec: &mut Codec| codec.original().fill_buf().map(<[u8]>::len);
            self.ready = self.codec.run(py, is_short, fill)?.map_err(exception)?;
        }
        let count = size.min(self.ready);
        self.ready -= count;
        self.codec.with(|codec| {
            let bytes = PyBytes::new(py, &codec.original().fill_buf()?[..count]);
            codec.original().consume(count);
            Ok(bytes)
        })?
    }

    /// Goes to `offset`, or to the end if that comes first, and tells where that is. `None` if it cannot seek.
    fn seek(&mut self, offset: u64) -> PyResult<Option<u64>> {
        self.codec.with(|codec| {
            let Codec::Table(decoder) = codec else { return Ok(None) };
            self.ready = 0;
            let len = decoder.seek(SeekFrom::End(0))?;
            Ok(Some(decoder.seek(SeekFrom::Start(offset.min(len)))?))
        })?
    }

    /// At the end: where bytes begin that follow a `.bz2` archive and were ignored.
    fn ignored_tail(&mut self) -> PyResult<Option<u64>> {
        self.codec.with(|codec| if let Codec::Front(it) = codec { it.ignored_tail() } else { None })
    }
}

/// Where in the original each block of a `.bwz` file ends.
#[pyfunction]
pub fn block_ends(py: Python, source: Py<PyAny>, options: &Options) -> PyResult<Vec<u64>> {
    let contents = py.detach(|| bwz::list(File::new(source), &options.0)).map_err(exception)?;
    Ok(contents.blocks.iter().map(|block| block.original.end).collect())
}
