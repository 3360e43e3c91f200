//! Holes in files: reading them without asking the disk, and making them in place of zeros.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use bwz::unstable::base::is_all_zeros;

use crate::cli::os::{self, Metadata};

/// File systems keep holes in units of this many bytes, or of a multiple.
const PAGE: usize = 4096;

/// Reads a sparse file in stretches of data and of holes.
#[derive(Default)]
pub struct HoleReader {
    /// The bytes that are left of the current hole, and then of the data after it.
    zeros: u64,
    data: u64,
}

impl HoleReader {
    /// A reader for the file with this `metadata`, if that shows any hole.
    pub fn of(metadata: &Metadata) -> Option<Self> {
        os::has_holes(metadata).then(Self::default)
    }

    /// Reads on from where `file` stands, which nothing else may change.
    pub fn read(&mut self, mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
        if (self.zeros, self.data) == (0, 0) {
            let position = file.stream_position()?;
            let data = os::next_data(file, position).unwrap_or(position..u64::MAX);
            file.seek(SeekFrom::Start(data.start))?;
            // At the end, a real read has the last word.
            (self.zeros, self.data) = (data.start - position, (data.end - data.start).max(1));
        }
        if self.zeros > 0 {
            let count = io::repeat(0).take(self.zeros).read(buffer)?;
            self.zeros -= count as u64;
            return Ok(count);
        }
        let count = file.take(self.data).read(buffer)?;
        self.data -= count as u64;
        Ok(count)
    }
}

/// Whether `bytes`, which belong at `position`, begin with a hole or with data, and how long that is.
pub fn first_stretch(bytes: &[u8], position: u64) -> (bool, usize) {
    let (first, rest) = bytes.split_at(bytes.len().min(PAGE - position as usize % PAGE));
    let is_hole = is_all_zeros(first);
    let alike = rest.chunks(PAGE).take_while(|page| is_all_zeros(page) == is_hole);
    (is_hole, first.len() + alike.map(<[u8]>::len).sum::<usize>())
}

/// Writes at the end of a file, and seeks over whole pages of zeros.
pub struct HoleWriter {
    /// Where the next byte belongs.
    position: u64,
    /// The zeros before that which have been neither written nor passed.
    owed: u64,
}

impl HoleWriter {
    /// A writer for `file`, if that is regular, stands at its end, and does not append every write.
    pub fn of(mut file: &File) -> Option<Self> {
        let (metadata, position) = (os::examine(file).ok()?, file.stream_position().ok()?);
        let suits = metadata.is_file() && position == metadata.len() && os::writes_in_place(file);
        suits.then_some(Self { position, owed: 0 })
    }

    /// Takes the zeros or the data that `bytes` begin with, and returns their number.
    pub fn write(&mut self, mut file: &File, bytes: &[u8]) -> io::Result<usize> {
        let (is_hole, mut len) = first_stretch(bytes, self.position);
        if is_hole {
            self.owed += len as u64;
        } else {
            self.pass_zeros(file, 0)?;
            len = file.write(&bytes[..len])?;
        }
        self.position += len as u64;
        Ok(len)
    }

    /// Gives `file` its full length. A last zero is written, since not every file system can grow a
    /// file in another way.
    pub fn finish(&mut self, mut file: &File) -> io::Result<()> {
        if self.owed > 0 {
            self.pass_zeros(file, 1)?;
            file.write_all(&[0])?;
        }
        Ok(())
    }

    /// Moves past the zeros that are owed, but for the last `kept`.
    fn pass_zeros(&mut self, mut file: &File, kept: u64) -> io::Result<()> {
        let len = std::mem::take(&mut self.owed) - kept;
        if len > 0 && file.seek(SeekFrom::Current(len as i64)).is_err() {
            io::copy(&mut io::repeat(0).take(len), &mut file)?;
        }
        Ok(())
    }
}
