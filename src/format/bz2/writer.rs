//! Joins blocks, bit to bit, into one stream.

use std::io::{self, Write};

use super::{Marker, SIGNATURE, fold_crc};
use crate::block::bz2::{CRC_BITS, MARKER_BITS};
use crate::entropy::bits::{BitReader, BitWriter};

pub struct StreamWriter {
    /// The bits not yet written: the header at first, and later less than a byte.
    held: u64,
    held_bits: u32,
    crc: u32,
    buffer: Vec<u8>,
}

impl StreamWriter {
    /// A stream of this level, from 1 to 9.
    pub fn new(level: u8) -> Self {
        let [b, z, h] = *SIGNATURE;
        let header = u32::from_be_bytes([b, z, h, b'0' + level]);
        Self { held: header.into(), held_bits: u32::BITS, crc: 0, buffer: Vec::new() }
    }

    /// Adds the block in the first `bits` of `coded`, whose original has the checksum `crc`.
    pub fn block(
        &mut self,
        coded: &[u8],
        bits: usize,
        crc: u32,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        const ROOM: usize = BitWriter::ROOM as usize;
        self.crc = fold_crc(self.crc, crc);
        let mut reader = BitReader::new(coded);
        let mut writer = self.resume();
        for _ in 0..bits / ROOM {
            writer.write(reader.read(ROOM as u32), ROOM as u32);
        }
        writer.write(reader.read((bits % ROOM) as u32), (bits % ROOM) as u32);
        let total = writer.finish();
        self.held_bits = total as u32 % 8;
        self.held = BitReader::new(&self.buffer[total / 8..]).read(self.held_bits);
        out.write_all(&self.buffer[..total / 8])
    }

    /// How far into a byte the next block will begin, in bits.
    pub fn phase(&self) -> usize {
        self.held_bits as usize % 8
    }

    pub fn end(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let crc = self.crc;
        let mut writer = self.resume();
        writer.write(Marker::End as u64, MARKER_BITS);
        writer.write(crc.into(), CRC_BITS);
        writer.finish();
        out.write_all(&self.buffer)
    }

    fn resume(&mut self) -> BitWriter<'_> {
        self.buffer.clear();
        let mut writer = BitWriter::new(&mut self.buffer);
        writer.write(self.held, self.held_bits);
        writer
    }
}
