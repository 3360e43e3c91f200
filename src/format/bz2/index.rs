//! The block table of a `.bz2` file, as it is saved beside that file.
//!
//! The index file is two `.bwz` streams without blocks: one with a table of members, if the original is a
//! tar, and one with this table.

use crate::base::{Result, ensure, memory, varint};
use crate::format::bwz::Kind;

pub const BZ2_TABLE: Kind = Kind::Other(85);
/// The most bytes in the table: enough for some ten terabytes of original.
pub const MAX_TABLE_LEN: u64 = 256 << 20;

/// The most bits in a block, and the most bytes of original.
const MAX_BITS: usize = 24 << 20;
const MAX_LEN: usize = 64 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bz2Block {
    /// Where its marker begins, in bits, and how many it takes.
    pub bit: u64,
    pub bits: u32,
    /// Where its bytes begin in the original, and how many they are.
    pub offset: u64,
    pub len: u32,
    pub crc: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Bz2Table {
    pub file_len: u64,
    /// A digest of what the file system said of the file. It changes with any write.
    pub stamp: u64,
    /// The CRC of the file's last few kilobytes.
    pub tail_crc: u32,
    /// Where bytes begin that are no stream, if any do.
    pub ignored_tail: Option<u64>,
    pub blocks: Vec<Bz2Block>,
}

impl Bz2Table {
    pub fn original_len(&self) -> u64 {
        self.blocks.last().map_or(0, |last| last.offset + u64::from(last.len))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut body, mut end) = (Vec::new(), 0);
        varint::write(&mut body, self.file_len);
        varint::write(&mut body, self.ignored_tail.unwrap_or(0));
        body.extend(self.stamp.to_le_bytes());
        body.extend(self.tail_crc.to_le_bytes());
        for block in &self.blocks {
            for number in [block.bit - end, block.bits.into(), block.len.into()] {
                varint::write(&mut body, number);
            }
            body.extend(block.crc.to_le_bytes());
            end = block.bit + u64::from(block.bits);
        }
        body
    }

    pub fn parse(mut body: &[u8]) -> Result<Self> {
        let (body, mut end) = (&mut body, 0_u64);
        let mut table = Self {
            file_len: varint::read(body)?,
            ignored_tail: Some(varint::read(body)?).filter(|&position| position > 0),
            stamp: u64::from_le_bytes(varint::read_bytes(body)?),
            tail_crc: u32::from_le_bytes(varint::read_bytes(body)?),
            blocks: Vec::new(),
        };
        while !body.is_empty() {
            let block = Bz2Block {
                bit: end.saturating_add(varint::read(body)?),
                bits: varint::read_up_to(body, MAX_BITS)? as u32,
                offset: table.original_len(),
                len: varint::read_up_to(body, MAX_LEN)? as u32,
                crc: u32::from_le_bytes(varint::read_bytes(body)?),
            };
            end = block.bit.saturating_add(block.bits.into());
            let fits = end < u64::MAX && end.div_ceil(8) <= table.file_len;
            ensure(fits && block.bits > 0 && block.len > 0, "a block of the index is impossible")?;
            memory::push(&mut table.blocks, block)?;
        }
        Ok(table)
    }
}
