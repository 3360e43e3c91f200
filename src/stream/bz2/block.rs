//! A decoded and checked block, in bounded memory.
//!
//! Its runs may unpack to 46 MB. Such a block is unpacked twice, a portion at a time: once by a
//! worker for its checksum, and again as it is given out.

use std::mem;
use std::ops::Range;

use crate::base::{Result, ensure, memory};
use crate::block::bz2::{self, BlockInfo, MAX_BLOCK_LEN, Refusal};
use crate::filter::runs;
use crate::format::bz2::BlockCrc;
use crate::sort::Workspace;

/// The most original bytes held at once: all of any block but one that is mostly runs.
const PORTION_LEN: usize = 1536 << 10;

/// The buffers of a block, which go round between the decoder and the workers.
#[derive(Default)]
pub struct DecodedBlock {
    packed: Vec<u8>,
    /// The part of `packed` that has yet to be unpacked into `portion`.
    rest: Range<usize>,
    /// The next original bytes to give.
    portion: Vec<u8>,
    /// The original bytes in all its portions.
    pub len: usize,
}

impl DecodedBlock {
    /// The most memory that a block holds.
    pub const MEMORY: usize = MAX_BLOCK_LEN + PORTION_LEN;

    /// Decodes and checks the block whose marker is at bit `start` of `coded`.
    pub fn decode(
        &mut self,
        coded: &[u8],
        start: usize,
        workspace: &mut Workspace,
    ) -> Result<BlockInfo, Refusal> {
        let info = bz2::decode_block(coded, start, workspace, &mut self.packed)?;
        let mut crc = BlockCrc::default();
        self.rest = 0..info.len;
        self.unpack_portion()?;
        crc.update(&self.portion);
        self.len = self.portion.len();
        let mut rest: &[u8] = &self.packed[self.rest.clone()];
        while !rest.is_empty() {
            let passing: &mut [u8] = workspace.lend(128 << 10)?;
            let len = runs::unpack(&mut rest, passing)?;
            crc.update(&passing[..len]);
            self.len += len;
        }
        ensure(crc.value() == info.crc, "a block's checksum does not match")?;
        Ok(info)
    }

    /// The `len` bytes that [`Self::decode`] found, with their runs packed.
    pub fn packed(&self) -> &[u8] {
        &self.packed[..self.rest.end]
    }

    /// Swaps the first portion into `out`.
    pub fn give_first(&mut self, out: &mut Vec<u8>) {
        mem::swap(&mut self.portion, out);
    }

    /// Replaces the content of `out` by a further portion, if there is one.
    pub fn give_more(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        if self.rest.is_empty() {
            return Ok(false);
        }
        self.unpack_portion()?;
        mem::swap(&mut self.portion, out);
        Ok(true)
    }

    fn unpack_portion(&mut self) -> Result<()> {
        /// Room is cleared in steps, so that a short block touches little memory.
        const STEP: usize = 64 << 10;
        let mut rest: &[u8] = &self.packed[self.rest.clone()];
        let mut len: usize = 0;
        memory::reserve(&mut self.portion, PORTION_LEN)?;
        while !rest.is_empty() && len + STEP <= PORTION_LEN {
            self.portion.resize(self.portion.len().max(len + STEP), 0);
            len += runs::unpack(&mut rest, &mut self.portion[len..])?;
        }
        self.portion.truncate(len);
        self.rest.start = self.rest.end - rest.len();
        Ok(())
    }
}
