//! Names the members of a tar that a loss touches, by the table of members in its archive.

use std::ops::Range;

use crate::format::bwz::members::{DIRECTORY, PIECE, PieceReader, read_directory};
use crate::format::bwz::{Kind, ScannedFrame};
use crate::format::tar::GLOBAL;
use crate::sort::Workspace;
use crate::stream::members::unpack_piece;

/// The intact frames of one archive's table of members.
#[derive(Default)]
pub struct Table {
    /// The checksum and the body of each piece.
    pieces: Vec<(u32, Vec<u8>)>,
    len: u64,
    /// The body of the directory, and its position.
    directory: Option<(Vec<u8>, u64)>,
}

impl Table {
    /// Keeps `frame` if it is one of them, and they then take no more than `max_len` bytes.
    pub fn take(&mut self, frame: &ScannedFrame, max_len: u64) {
        let len = self.len + (frame.body.len() + size_of::<(u32, Vec<u8>)>()) as u64;
        match frame.header.kind {
            PIECE if frame.is_intact && len <= max_len => {
                self.pieces.push((frame.header.body_crc, frame.unmasked()));
                self.len = len;
            }
            DIRECTORY if frame.is_intact => {
                self.directory = Some((frame.unmasked(), frame.position));
            }
            Kind::Block(_) | Kind::End | Kind::Other(_) => {}
        }
    }

    /// Gives `name` each member with bytes in the `lost` stretches, which rise, of a tar of `tar_len` bytes.
    ///
    /// Returns `None` if it cannot get to the end of the table: a piece's members follow those of the one before.
    pub fn name_touched(
        &self,
        tar_len: u64,
        lost: &[Range<u64>],
        mut name: impl FnMut(Vec<u8>),
    ) -> Option<()> {
        let (directory, position) = self.directory.as_ref()?;
        let (mut pieces, mut end) = (self.pieces.iter(), 0);
        let (mut workspace, mut piece) = (Workspace::default(), Vec::new());
        // Bytes that are missing before the directory do not change which pieces it lists.
        for place in read_directory(directory, tar_len, position.saturating_add(tar_len)).ok()? {
            let (_, body) = pieces.find(|(crc, _)| *crc == place.crc)?;
            unpack_piece(body, &mut workspace, &mut piece).ok()?;
            let mut reader = PieceReader::new(&piece, end).ok()?;
            while let Some(listed) = reader.next().ok()? {
                let member = listed.member;
                let next = lost.get(lost.partition_point(|it| it.end <= member.offset));
                if next.is_some_and(|it| it.start < member.data().end) && member.kind != GLOBAL {
                    name(member.name);
                }
            }
            end = reader.end;
        }
        Some(())
    }
}
