//! Watches an original go by, and lists its members for as long as it is a tar.

use crate::base::{GOLDEN_PRIME, Release, varint};
use crate::block::{self, Level, Method};
use crate::format::bwz::Header;
use crate::format::bwz::members::{Listed, PIECE, PieceWriter};
use crate::format::tar::{Head, Member, Parser};
use crate::format::{Error, Result, foreign};
use crate::sort::Workspace;

/// A piece has at least this many bytes, or a quarter of a block if that is less.
const PIECE_LEN: usize = 512 << 10;
/// It then ends at a member that its name picks, one in so many, so that an edit moves no later end.
const MEMBERS_TO_A_CUT: u32 = 1024;

/// Tables are small beside their tars, so a strong level costs little time. Every release that knows them
/// must read them.
const LEVEL: u32 = 7;

pub struct Tabulator {
    /// `None` once the original has shown that it is no tar, or an odd one.
    parser: Option<Parser>,
    /// The member whose data is next, and the bytes that are left of the latest one.
    pending: Option<(Member, Vec<u8>)>,
    skipped: u64,
    writer: PieceWriter,
    piece_len: usize,
    has_members: bool,
    /// The pieces that are full, unpacked.
    pub pieces: Vec<Vec<u8>>,
}

impl Tabulator {
    /// For an archive whose blocks have `block_len` bytes. Its pieces need no more memory than those.
    pub fn new(block_len: usize) -> Self {
        Self {
            parser: Some(Parser::default()),
            pending: None,
            skipped: 0,
            writer: PieceWriter::default(),
            piece_len: PIECE_LEN.min(block_len / 4),
            has_members: false,
            pieces: Vec::new(),
        }
    }

    /// Takes the next bytes of the original.
    pub fn watch(&mut self, mut bytes: &[u8]) {
        /// The bytes that tell a format.
        const START_LEN: u64 = 7;
        loop {
            let (data, rest) = bytes.split_at(self.skipped.min(bytes.len() as u64) as usize);
            (bytes, self.skipped) = (rest, self.skipped - data.len() as u64);
            let is_known = |(member, start): &mut (Member, Vec<u8>)| {
                let len = member.data_len.min(START_LEN) as usize;
                start.extend(data.iter().take(len - start.len()));
                start.len() == len || self.skipped == 0
            };
            if let Some((member, start)) = self.pending.take_if(is_known) {
                self.list(Listed { member, is_encoded: foreign::may_be_encoded(&start) });
            }
            let Some(parser) = self.parser.as_mut().filter(|_| !bytes.is_empty()) else { return };
            match parser.take(&mut bytes) {
                // Zeros before any member are more likely a disk than a tar.
                Ok(None) if self.has_members || !parser.is_after_zeros => {}
                Ok(Some(member)) if self.has_members || member.offset == 0 => {
                    (self.skipped, self.has_members) = (parser.rest_len(), true);
                    match entry(member, parser.head()) {
                        Some(member) => self.pending = Some((member, Vec::new())),
                        None => self.give_up(),
                    }
                }
                _ => self.give_up(),
            }
        }
    }

    fn give_up(&mut self) {
        (self.parser, self.pieces) = (None, Vec::new());
    }

    fn list(&mut self, listed: Listed) {
        let draw = crc32fast::hash(&listed.member.name).wrapping_mul(GOLDEN_PRIME);
        self.writer.push(listed);
        let is_picked = draw <= u32::MAX / MEMBERS_TO_A_CUT;
        if self.writer.len() >= if is_picked { self.piece_len } else { 2 * self.piece_len } {
            self.pieces.push(self.writer.take());
        }
    }

    /// Ends the last piece, and tells whether the original was a whole tar, with its closing zeros.
    pub fn finish(&mut self) -> bool {
        let has_ended = |parser: Parser| parser.is_after_zeros && parser.is_between_members();
        let is_whole =
            self.parser.take().is_some_and(has_ended) && self.has_members && self.skipped == 0;
        if is_whole && self.writer.len() > 0 {
            self.pieces.push(self.writer.take());
        }
        is_whole
    }
}

/// What a table lists for `member`, unless that would mislead. A time that is inherited from a global
/// header does not: whoever shows times reads the heads.
fn entry(member: Member, head: &Head) -> Option<Member> {
    head.listed().filter(|listed| *listed == Member { mtime: listed.mtime, ..member })
}

/// The frame for an unpacked `piece`.
pub fn seal_piece(piece: &[u8], workspace: &mut Workspace) -> Result<(Header, Vec<u8>)> {
    let (mut body, method) =
        (Vec::new(), Method::Level(Level::new(LEVEL).expect("it is a level"), Release::V1_1));
    varint::write(&mut body, piece.len() as u64);
    body.extend(crc32fast::hash(piece).to_le_bytes());
    block::encode(piece, method, workspace, &mut body).map_err(|fault| Error::at(0, fault))?;
    Ok((Header::seal(PIECE, 0, &mut body), body))
}
