//! The part of a file that is analysed: all of a small one, evenly spread pieces of a large one.

use std::io::{self, Read, Seek, SeekFrom};

/// A file up to this size is analysed whole. It trades a few seconds against the reach of repeats.
pub const SAMPLE_LEN: usize = 8 << 20;
/// A larger file is sampled in this many pieces.
const PIECES: usize = 8;

/// Pieces of a file, of equal length, joined.
#[derive(Debug, Clone)]
pub struct Sample {
    bytes: Vec<u8>,
    /// Where each piece is in the file.
    offsets: Vec<u64>,
    file_size: u64,
}

impl Sample {
    pub fn whole(bytes: Vec<u8>) -> Self {
        Self { file_size: bytes.len() as u64, bytes, offsets: vec![0] }
    }

    /// Samples a file that is `file_size` bytes long.
    pub fn of_file(mut file: impl Read + Seek, file_size: u64) -> io::Result<Self> {
        const PIECE_LEN: usize = SAMPLE_LEN / PIECES;
        if file_size <= SAMPLE_LEN as u64 {
            return Self::of_stream(file);
        }
        let last: u128 = (file_size - PIECE_LEN as u64).into();
        let offsets: Vec<u64> =
            (0..PIECES as u128).map(|piece| (last * piece / (PIECES as u128 - 1)) as u64).collect();
        let mut bytes: Vec<u8> = vec![0; SAMPLE_LEN];
        for (piece, &offset) in bytes.chunks_mut(PIECE_LEN).zip(&offsets) {
            file.seek(SeekFrom::Start(offset))?;
            file.read_exact(piece)?;
        }
        Ok(Self { bytes, offsets, file_size })
    }

    /// Takes the start of input that cannot seek, and reads the rest only to learn its size.
    pub fn of_stream(mut stream: impl Read) -> io::Result<Self> {
        let mut bytes: Vec<u8> = Vec::new();
        stream.by_ref().take(SAMPLE_LEN as u64).read_to_end(&mut bytes)?;
        let mut sample = Self::whole(bytes);
        if sample.bytes.len() == SAMPLE_LEN {
            sample.file_size += io::copy(&mut stream, &mut io::sink())?;
        }
        Ok(sample)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn pieces(&self) -> usize {
        self.offsets.len()
    }

    pub fn file_size(&self) -> u64 {
        self.file_size
    }

    /// Whether some of the file is left out.
    pub fn is_partial(&self) -> bool {
        self.file_size > self.bytes.len() as u64
    }

    /// Where in the file the sample's byte at `position` is.
    pub fn file_offset(&self, position: usize) -> u64 {
        self.offsets[position / self.piece_len()] + (position % self.piece_len()) as u64
    }

    /// How much of a match of `len` bytes between two positions is one in the file too: that is,
    /// comes before either reaches the end of its piece.
    pub fn clip(&self, positions: [usize; 2], len: usize) -> usize {
        let room = |position: usize| self.piece_len() - position % self.piece_len();
        len.min(room(positions[0])).min(room(positions[1]))
    }

    fn piece_len(&self) -> usize {
        self.bytes.len() / self.offsets.len()
    }
}
