//! An output that the workers write themselves, each block at its own offset.
//!
//! Until all are done the file has gaps, so it must be one that nobody else reads and no failure leaves behind.

use std::fs::File;
use std::io;

use bwz::unstable::stream::Sink;

use super::sparse;
use crate::cli::os;

#[derive(Debug)]
pub struct SharedFile {
    pub file: File,
    /// Its name in messages.
    pub shown: String,
    /// Whether pages of zeros stay holes.
    pub is_sparse: bool,
}

impl Sink for SharedFile {
    fn put(&self, mut offset: u64, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            let (is_hole, len) = match self.is_sparse {
                true => sparse::first_stretch(bytes, offset),
                false => (false, bytes.len()),
            };
            if !is_hole {
                os::write_all_at(&self.file, &bytes[..len], offset)
                    .map_err(|error| cannot_write(&self.shown, &error))?;
            }
            (offset, bytes) = (offset + len as u64, &bytes[len..]);
        }
        Ok(())
    }
}

impl SharedFile {
    /// Gives the file its full length, if it ends in a hole.
    pub fn finish(&self, len: u64) -> io::Result<()> {
        let grow = || match os::examine(&self.file)?.len() < len {
            true => os::write_all_at(&self.file, &[0], len - 1),
            false => Ok(()),
        };
        grow().map_err(|error| cannot_write(&self.shown, &error))
    }
}

/// `error`, with the name of the file that is `shown`.
pub fn cannot_write(shown: &str, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {shown}: {error}"))
}
