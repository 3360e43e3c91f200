//! Makes the index file of a `.bz2` file, and believes one only if it fits its file.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::Decoder;
use crate::base::memory;
use crate::block::bz2::{CRC_BITS, MARKER, MARKER_BITS};
use crate::entropy::bits::BitReader;
use crate::format::bwz::{ArchiveWriter, Header, Index, read_skippable};
use crate::format::bz2::index::{BZ2_TABLE, Bz2Block, Bz2Table, MAX_TABLE_LEN};
use crate::format::{self, Error, Format, Result, Source};
use crate::sort::Workspace;
use crate::stream::members::{MemberTable, Tabulator, seal_piece};
use crate::stream::{Decode, Options, has_sound_frames};

/// The bytes at the end of a file whose CRC an index keeps. They hold the last stream's checksum.
const TAIL_LEN: u64 = 4096;
/// If the stamp fits, only about so many blocks are compared with the file. Each may cost a seek.
const SAMPLED_BLOCKS: usize = 1024;

/// Decodes all of `file`, and writes its index. `stamp` is to change whenever the file does.
/// Returns where ignored bytes follow the archive.
pub fn write_index(
    file: &mut (impl Read + Seek),
    stamp: u64,
    out: &mut dyn Write,
    options: &Options,
) -> Result<Option<u64>> {
    let mut input = Source::new(&mut *file);
    if format::detect(&mut input)? != Format::Bz2 {
        return Err(Error::InvalidOptions {
            reason: "only .bz2 takes an index; .bwz has one built in",
        });
    }
    let (mut decoder, mut tabulator) = (Decoder::new(options)?, Tabulator::new(usize::MAX));
    let (mut table, mut portion) = (Bz2Table { stamp, ..Bz2Table::default() }, Vec::new());
    let (mut writer, mut workspace) = (ArchiveWriter::default(), Workspace::default());
    let mut write_pieces =
        |tabulator: &mut Tabulator, writer: &mut ArchiveWriter, out: &mut dyn Write| {
            tabulator.pieces.drain(..).try_for_each(|piece| {
                let (header, body) = seal_piece(&piece, &mut workspace)?;
                writer.write_skippable(header, &body, out)
            })
        };
    while decoder.next_block(&mut input, &mut portion)? {
        let Range { start: bit, end } = decoder.block_bits;
        let len = portion.len() as u32;
        if let Some(last) = table.blocks.last_mut().filter(|last| last.bit == bit) {
            last.len += len;
        } else {
            let (offset, crc) = (table.original_len(), decoder.block_crc);
            let block = Bz2Block { bit, bits: (end - bit) as u32, offset, len, crc };
            memory::push(&mut table.blocks, block).map_err(|fault| Error::at(0, fault))?;
        }
        tabulator.watch(&portion);
        write_pieces(&mut tabulator, &mut writer, out)?;
    }
    let tar_len = tabulator.finish().then(|| table.original_len());
    write_pieces(&mut tabulator, &mut writer, out)?;
    writer.end_blocks(out)?;
    writer.finish(tar_len, out)?;

    (table.file_len, table.tail_crc) = tail(file)?;
    table.ignored_tail = decoder.ignored_tail();
    let (mut writer, mut body) = (ArchiveWriter::default(), table.to_bytes());
    writer.write_skippable(Header::seal(BZ2_TABLE, 0, &mut body), &body, out)?;
    writer.finish(None, out).map(|()| table.ignored_tail)
}

/// The tables in `index`, or else why they are not those of `file`, whose stamp is now `stamp`.
pub fn read_index<F: Read + Seek + Clone>(
    file: &mut F,
    stamp: u64,
    mut index: F,
) -> Result<(Bz2Table, Option<MemberTable<F>>), &'static str> {
    let mut read = || -> Option<_> {
        has_sound_frames(index.clone()).then_some(())?;
        let [members, blocks] = <[_; 2]>::try_from(Index::read(&mut index).ok()?.archives).ok()?;
        let (_, body) =
            read_skippable(&mut index, blocks.last_frame?, BZ2_TABLE, MAX_TABLE_LEN).ok()??;
        let table = Bz2Table::parse(&body).ok()?;
        let place = (0..table.original_len(), members.last_frame);
        Some((table, MemberTable::at(index.clone(), [place].into_iter()).ok()?))
    };
    let (table, members) = read().ok_or("it is damaged")?;
    // A copy has another stamp, but the same blocks in the same places.
    let step = if table.stamp == stamp { 1 + table.blocks.len() / SAMPLED_BLOCKS } else { 1 };
    let fits = tail(file).is_ok_and(|tail| tail == (table.file_len, table.tail_crc))
        && table.blocks.iter().step_by(step).all(|block| is_there(block, file).unwrap_or(false));
    fits.then_some((table, members)).ok_or("it does not match the file")
}

/// The length of `file`, and the CRC of its end.
fn tail(file: &mut (impl Read + Seek)) -> Result<(u64, u32)> {
    let (len, mut bytes) = (file.seek(SeekFrom::End(0))?, Vec::new());
    file.seek(SeekFrom::Start(len.saturating_sub(TAIL_LEN)))?;
    file.take(TAIL_LEN).read_to_end(&mut bytes)?;
    Ok((len, crc32fast::hash(&bytes)))
}

/// Whether a block with that checksum begins at that bit.
fn is_there(block: &Bz2Block, file: &mut (impl Read + Seek)) -> Result<bool> {
    let mut bytes = [0; (MARKER_BITS + CRC_BITS) as usize / 8 + 1];
    file.seek(SeekFrom::Start(block.bit / 8))?;
    file.read_exact(&mut bytes)?;
    let mut reader = BitReader::new(&bytes);
    reader.skip(block.bit as usize % 8);
    Ok((reader.read(MARKER_BITS), reader.read(CRC_BITS)) == (MARKER, block.crc.into()))
}
