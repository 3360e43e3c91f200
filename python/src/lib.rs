//! `bwz._native`: the library's encoder and decoders, for the Python code beside it to build on.
//!
//! Each class keeps its codec in a [`Guarded`](guarded::Guarded), which runs it without the GIL.

#![forbid(unsafe_code)]

mod decoder;
mod encoder;
mod errors;
mod file;
mod guarded;
mod options;
mod reader;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::decoder::Decoder;
    #[pymodule_export]
    use crate::encoder::Encoder;
    #[pymodule_export]
    use crate::errors::Error;
    #[pymodule_export]
    use crate::options::Options;
    #[pymodule_export]
    use crate::reader::{Reader, block_ends};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
