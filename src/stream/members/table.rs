//! Reads the tables of members in a file, a piece at a time.

use std::io::{Read, Seek};
use std::ops::{ControlFlow, Range};

use crate::base::{Fault, ensure, varint};
use crate::block;
use crate::format::bwz::members::{
    DIRECTORY, Listed, MAX_DIRECTORY_LEN, MAX_PIECE_LEN, PIECE, PiecePlace, PieceReader,
    read_directory,
};
use crate::format::bwz::{Index, read_skippable};
use crate::format::{Error, Result};
use crate::sort::Workspace;

/// The tables of the tars that are joined in an original.
#[derive(Debug, Clone)]
pub struct MemberTable<F> {
    file: F,
    /// Where each tar lies in the original, and its pieces in `file`.
    tars: Vec<(Range<u64>, Vec<PiecePlace>)>,
}

impl<F: Read + Seek + Clone> MemberTable<F> {
    /// The tables of `file`, if each of its archives has one, or else is empty.
    pub fn of_archives(file: F, index: &Index) -> Result<Option<Self>> {
        let places = index.archives.iter().filter_map(|archive| {
            let blocks = &index.blocks[archive.blocks.clone()];
            let (first, last) = blocks.first().zip(blocks.last())?;
            Some((first.offset..last.offset + last.content.len, archive.last_frame))
        });
        Self::at(file, places)
    }

    /// The tables for these stretches of an original, if the frame at each of those positions is a directory.
    pub fn at(
        mut file: F,
        places: impl Iterator<Item = (Range<u64>, Option<u64>)>,
    ) -> Result<Option<Self>> {
        let mut tars = Vec::new();
        for (range, position) in places {
            let Some(position) = position else { return Ok(None) };
            let directory = read_skippable(&mut file, position, DIRECTORY, MAX_DIRECTORY_LEN)?;
            let Some((_, body)) = directory else { return Ok(None) };
            let pieces = read_directory(&body, range.end - range.start, position);
            tars.push((range, pieces.map_err(|fault| Error::at(position, fault))?));
        }
        Ok(Some(Self { file, tars }))
    }

    /// Visits every member in order, until `visit` breaks.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(Listed) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let (mut workspace, mut piece) = (Workspace::default(), Vec::new());
        for (range, places) in &self.tars {
            let mut end = range.start;
            for place in places {
                let error = |fault| Error::at(place.position, fault);
                unpack_piece(&self.body_at(place)?, &mut workspace, &mut piece).map_err(error)?;
                let mut reader = PieceReader::new(&piece, end).map_err(error)?;
                while let Some(listed) = reader.next().map_err(error)? {
                    ensure(reader.end <= range.end, "a member lies beyond its tar")
                        .map_err(error)?;
                    if visit(listed)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
                end = reader.end;
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn body_at(&self, &PiecePlace { position, crc }: &PiecePlace) -> Result<Vec<u8>> {
        match read_skippable(&mut self.file.clone(), position, PIECE, 2 * MAX_PIECE_LEN as u64)? {
            Some((header, body)) if header.body_crc == crc => Ok(body),
            _ => Err(Error::Damaged {
                position,
                reason: "a piece of the table of members is missing",
            }),
        }
    }
}

/// Replaces the content of `piece` by what the `body` of its frame holds.
pub fn unpack_piece(
    mut body: &[u8],
    workspace: &mut Workspace,
    piece: &mut Vec<u8>,
) -> Result<(), Fault> {
    let len = varint::read_up_to(&mut body, MAX_PIECE_LEN)?;
    let crc = u32::from_le_bytes(varint::read_bytes(&mut body)?);
    ensure(len > 0, "a piece of the table of members is empty")?;
    block::decode(body, len, workspace, piece)?;
    ensure(crc32fast::hash(piece) == crc, "a piece of the table of members fails its checksum")
}
