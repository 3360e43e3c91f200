//! One method on one text: encode, decode, compare, and time both ways.

use std::time::{Duration, Instant};

use super::{Method, production};
use crate::base::{Fault, Result};
use crate::block::Filters;

/// What a trial showed.
#[derive(Debug, Clone, Copy)]
pub struct Trial {
    pub method: Method,
    pub original_size: usize,
    pub compressed_size: usize,
    pub encoding: Duration,
    pub decoding: Duration,
    /// Whether decoding gave the text back.
    pub verified: bool,
    /// The filters that a level of bwz chose; none for other methods.
    pub filters: Filters,
}

impl Trial {
    /// Runs on the calling thread. Only a lack of memory is an error.
    pub fn run(method: Method, text: &[u8]) -> Result<Self> {
        let start = Instant::now();
        let stored = method.encode(text)?;
        let encoding = start.elapsed();
        let decoded = method.decode(&stored);
        let decoding = start.elapsed() - encoding;
        let verified = match decoded {
            Err(fault @ Fault::OutOfMemory { .. }) => return Err(fault),
            decoded => decoded.is_ok_and(|decoded| decoded == text),
        };
        let (original_size, compressed_size) = (text.len(), stored.len());
        let filters = match method {
            Method::Bwz(_) if verified => production::filters(&stored)?,
            _ => Filters::default(),
        };
        Ok(Self { method, original_size, compressed_size, encoding, decoding, verified, filters })
    }

    /// Compressed bits for each original byte; 0 for an empty text.
    pub fn bits_per_byte(&self) -> f64 {
        match self.original_size {
            0 => 0.0,
            size => 8.0 * self.compressed_size as f64 / size as f64,
        }
    }

    /// Millions of original bytes a second, for its `time` of encoding or decoding.
    pub fn speed(&self, time: Duration) -> f64 {
        self.original_size as f64 * 1e3 / time.as_nanos().max(1) as f64
    }
}
