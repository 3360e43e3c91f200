//! The exception for each of the library's errors.

use pyo3::PyErr;
use pyo3::exceptions::{PyEOFError, PyMemoryError, PyOSError, PyValueError};

pyo3::create_exception!(bwz, Error, PyOSError, "The data is damaged, or is no archive.");

pub fn exception(error: impl Into<bwz::Error>) -> PyErr {
    use bwz::Error::{InvalidOptions, Io, MemoryLimit, OutOfMemory, Truncated};
    match error.into() {
        // This takes out an exception of the user's file, as it is.
        Io(error) => error.into(),
        error @ Truncated { .. } => PyEOFError::new_err(error.to_string()),
        error @ InvalidOptions { .. } => PyValueError::new_err(error.to_string()),
        error @ (MemoryLimit { .. } | OutOfMemory { .. }) => {
            PyMemoryError::new_err(error.to_string())
        }
        error => Error::new_err(error.to_string()),
    }
}
