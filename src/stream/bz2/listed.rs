//! Decodes those blocks of a `.bz2` file that an index names.

use std::io::{Read, Seek, SeekFrom};
use std::vec;

use super::block::DecodedBlock;
use super::lookahead::FOOTPRINT;
use crate::base::Fault;
use crate::block::bz2::Refusal;
use crate::format::bz2::index::Bz2Block;
use crate::format::{Error, Result, Source};
use crate::sort::Workspace;
use crate::stream::{Options, Pool};

const MISFIT: &str = "a block is not the one that the index lists";

type Job = (Bz2Block, Vec<u8>);

fn decode(workspace: &mut Workspace, (listed, coded): Job) -> Result<(Bz2Block, DecodedBlock)> {
    let mut block = DecodedBlock::default();
    match block.decode(&coded, listed.bit as usize % 8, workspace) {
        Ok(info)
            if (info.crc, info.bits, block.len)
                == (listed.crc, listed.bits as usize, listed.len as usize) =>
        {
            Ok((listed, block))
        }
        Err(Refusal::Fault(fault)) => Err(FOOTPRINT.explain(Error::at(listed.bit / 8, fault))),
        _ => Err(Error::at(listed.bit / 8, Fault::Damaged(MISFIT))),
    }
}

pub struct ListedBlocks<F> {
    file: F,
    blocks: vec::IntoIter<Bz2Block>,
    pool: Pool<Job, Result<(Bz2Block, DecodedBlock)>>,
    /// The block that is being given, and where its next portion begins in the original.
    current: DecodedBlock,
    offset: u64,
}

impl<F: Read + Seek> ListedBlocks<F> {
    pub fn new(file: F, blocks: Vec<Bz2Block>, options: &Options) -> Result<Self> {
        let pool = Pool::new(FOOTPRINT.threads(options)?, decode);
        Ok(Self {
            file,
            blocks: blocks.into_iter(),
            pool,
            current: DecodedBlock::default(),
            offset: 0,
        })
    }

    /// Replaces the content of `portion` by the next bytes, and returns their offset in the original.
    pub fn next(&mut self, portion: &mut Vec<u8>) -> Result<Option<u64>> {
        let Self { file, blocks, pool, current, offset } = self;
        if !current.give_more(portion).map_err(|fault| Error::at(0, fault))? {
            let done = pool.next(|pool| {
                let Some(block) = blocks.next() else { return Ok(false) };
                let (mut coded, len) =
                    (Vec::new(), (block.bit as usize % 8 + block.bits as usize).div_ceil(8));
                file.seek(SeekFrom::Start(block.bit / 8))?;
                Source::new(&mut *file).append_to(&mut coded, len)?;
                pool.submit((block, coded));
                Ok(true)
            })?;
            let Some((listed, block)) = done.transpose()? else { return Ok(None) };
            (*current, *offset) = (block, listed.offset);
            current.give_first(portion);
        }
        Ok(Some(std::mem::replace(offset, *offset + portion.len() as u64)))
    }
}
