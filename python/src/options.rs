//! The library's options, from keywords.

use bwz::Format;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

/// The parity, in percent, that `True` stands for.
const PARITY: u32 = 5;

#[pyclass(frozen, module = "bwz._native")]
pub struct Options(pub bwz::Options);

#[pymethods]
impl Options {
    #[new]
    fn new(keywords: &Bound<PyDict>) -> PyResult<Self> {
        let set = |options, (name, value): (Bound<PyAny>, _)| set(options, name.extract()?, &value);
        keywords.iter().try_fold(bwz::Options::new(), set).map(Self)
    }
}

fn set(options: bwz::Options, name: &str, value: &Bound<PyAny>) -> PyResult<bwz::Options> {
    let is_true = value.is_instance_of::<PyBool>() && value.is_truthy()?;
    let set = || {
        Ok(match name {
            _ if value.is_none() => options,
            "level" | "compresslevel" => options.level(value.extract()?),
            "format" => options.format(format(value.extract()?)?),
            "threads" => options.threads(value.extract()?),
            "memory_limit" => options.memory_limit(value.extract()?),
            "block_size" => options.block_size(value.extract()?),
            "parity" => options.parity(if is_true { PARITY } else { value.extract()? }),
            "long" => options.long(if is_true { bwz::Options::LONG } else { value.extract()? }),
            "searchable" => options.searchable(value.is_truthy()?),
            "rsyncable" => options.rsyncable(value.is_truthy()?),
            "verify" => options.verify(value.is_truthy()?),
            "compatible" => {
                let (major, minor) = value.extract()?;
                options.compatible(major, minor)
            }
            _ => return Err(PyTypeError::new_err(format!("unexpected keyword {name:?}"))),
        })
    };
    set().map_err(|error: PyErr| {
        let is_range = error.is_instance_of::<pyo3::exceptions::PyOverflowError>(value.py());
        if is_range { PyValueError::new_err(format!("{name} is out of range")) } else { error }
    })
}

fn format(name: &str) -> PyResult<Format> {
    let mut formats = [Format::Bwz, Format::Bz2, Format::Z].into_iter();
    let format = formats.find(|format| format.to_string() == name);
    format.ok_or_else(|| PyValueError::new_err("the format is \"bwz\", \"bz2\" or \"Z\""))
}
