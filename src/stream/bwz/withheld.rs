//! Output that waits until it is known that the whole archive can be written.

use std::io::{self, Write};

use crate::base::memory;
use crate::format::Error;

#[derive(Default)]
pub struct Withheld {
    pieces: Vec<Vec<u8>>,
    /// The memory that they take.
    pub len: u64,
}

impl Withheld {
    pub fn release(self, out: &mut dyn Write) -> io::Result<()> {
        self.pieces.into_iter().try_for_each(|piece| out.write_all(&piece))
    }
}

impl Write for Withheld {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut piece = Vec::new();
        memory::reserve(&mut piece, bytes.len()).map_err(|fault| Error::at(0, fault))?;
        piece.extend_from_slice(bytes);
        self.len += (bytes.len() + 2 * size_of_val(&piece)) as u64;
        self.pieces.push(piece);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
