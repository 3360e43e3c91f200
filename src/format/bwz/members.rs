//! The table of a tar's members: *pieces* that list them, and a *directory* that finds the pieces.
//!
//! A piece is written as soon as it is full, so no length of table need be held. Only the directory,
//! which is the archive's last frame, says that the tar was whole and the pieces count.

use super::Kind;
use crate::base::{Fault, Result, common_prefix, ensure, varint};
use crate::format::tar::{MAX_NAME_LEN, Member, RECORD};

pub const PIECE: Kind = Kind::Other(83);
pub const DIRECTORY: Kind = Kind::Other(84);

/// The most bytes of a piece, unpacked, and of a directory.
pub const MAX_PIECE_LEN: usize = 4 << 20;
pub const MAX_DIRECTORY_LEN: u64 = 16 << 20;

const IMPOSSIBLE: &str = "the table of members is impossible";
/// Offsets and lengths in a table stay below this.
const MAX_LEN: u64 = 1 << 60;

/// A member, and whether its data may be [encoded](crate::format::foreign::may_be_encoded).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Listed {
    pub member: Member,
    pub is_encoded: bool,
}

/// A piece keeps like with like: the names, the sizes, and all else.
const COLUMNS: usize = 3;
/// The flags of a member.
const SPARSE: u64 = 1;
const ENCODED: u64 = 2;
const LINKED: u64 = 4;

/// Lists members, piece after piece.
#[derive(Default)]
pub struct PieceWriter {
    columns: [Vec<u8>; COLUMNS],
    /// Where the last member ends, and its name and time if it is in this piece.
    end: u64,
    name: Vec<u8>,
    mtime: i64,
}

impl PieceWriter {
    pub fn len(&self) -> usize {
        self.columns.iter().map(Vec::len).sum()
    }

    pub fn push(&mut self, Listed { member, is_encoded }: Listed) {
        let [names, sizes, rest] = &mut self.columns;
        let shared = common_prefix(&self.name, &member.name);
        // What is dropped of the name before says less than what is kept, and so compresses better.
        varint::write(names, (self.name.len() - shared) as u64);
        names.extend([&member.name[shared..], b"\0"].concat());
        if !member.link.is_empty() {
            names.extend([&member.link[..], b"\0"].concat());
        }
        [member.data_len]
            .iter()
            .chain(&member.sparse_len)
            .for_each(|&len| varint::write(sizes, len));
        let flags = [
            (member.sparse_len.is_some(), SPARSE),
            (is_encoded, ENCODED),
            (!member.link.is_empty(), LINKED),
        ];
        let flags = flags.iter().map(|&(is_set, flag)| u64::from(is_set) * flag).sum();
        let step = member.mtime.wrapping_sub(self.mtime);
        let [gap, head] =
            [member.offset - self.end, member.head_len].map(|len| len / RECORD as u64);
        for number in [
            flags,
            member.kind.into(),
            gap,
            head,
            member.mode.into(),
            (step << 1 ^ step >> 63) as u64,
        ] {
            varint::write(rest, number);
        }
        (self.end, self.mtime, self.name) = (member.span().end, member.mtime, member.name);
    }

    /// Ends the piece, and returns it unpacked.
    pub fn take(&mut self) -> Vec<u8> {
        let Self { columns, .. } =
            std::mem::replace(self, Self { end: self.end, ..Self::default() });
        let mut piece = Vec::new();
        for column in columns {
            varint::write(&mut piece, column.len() as u64);
            piece.extend(column);
        }
        piece
    }
}

/// Gives the members of an unpacked piece one by one, since all their names at once may be vast.
pub struct PieceReader<'a> {
    columns: [&'a [u8]; COLUMNS],
    /// Where the last member ends.
    pub end: u64,
    name: Vec<u8>,
    mtime: i64,
}

impl<'a> PieceReader<'a> {
    /// Reads a `piece` that follows a member which ends at `end`.
    pub fn new(mut piece: &'a [u8], end: u64) -> Result<Self> {
        let mut columns = [&piece[..0]; COLUMNS];
        for column in &mut columns {
            *column = varint::read_slice(&mut piece)?;
        }
        ensure(piece.is_empty(), IMPOSSIBLE)?;
        Ok(Self { columns, end, name: Vec::new(), mtime: 0 })
    }

    pub fn next(&mut self) -> Result<Option<Listed>> {
        if self.columns.iter().all(|column| column.is_empty()) {
            return Ok(None);
        }
        let [names, sizes, rest] = &mut self.columns;
        let (flags, kind) = (below(rest, 8)?, below(rest, 256)? as u8);
        let gap = below(rest, MAX_LEN / RECORD as u64)? * RECORD as u64;
        let head_len = below(rest, MAX_LEN / RECORD as u64)? * RECORD as u64;
        let (mode, step) = (below(rest, 0o10000)? as u32, varint::read(rest)?);
        self.mtime = self.mtime.wrapping_add((step >> 1) as i64 ^ -((step & 1) as i64));
        let dropped = varint::read_up_to(names, self.name.len())?;
        self.name.truncate(self.name.len() - dropped);
        self.name.extend(text(names)?);
        let member = Member {
            offset: self.end + gap,
            head_len,
            data_len: below(sizes, MAX_LEN)?,
            sparse_len: (flags & SPARSE != 0).then(|| below(sizes, MAX_LEN)).transpose()?,
            kind,
            mode,
            mtime: self.mtime,
            name: self.name.clone(),
            link: if flags & LINKED != 0 { text(names)?.to_vec() } else { Vec::new() },
        };
        self.end = member.span().end;
        ensure(head_len > 0 && self.end < MAX_LEN && self.name.len() <= MAX_NAME_LEN, IMPOSSIBLE)?;
        Ok(Some(Listed { member, is_encoded: flags & ENCODED != 0 }))
    }
}

fn below(column: &mut &[u8], limit: u64) -> Result<u64> {
    varint::read(column).and_then(|number| ensure(number < limit, IMPOSSIBLE).map(|()| number))
}

fn text<'a>(names: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = memchr::memchr(0, names).filter(|&len| len <= MAX_NAME_LEN);
    let text = len.and_then(|len| names.split_off(..=len)).ok_or(Fault::Damaged(IMPOSSIBLE))?;
    Ok(&text[..text.len() - 1])
}

/// Where a piece's frame begins in the file, and the CRC of its body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PiecePlace {
    pub position: u64,
    pub crc: u32,
}

/// The body of the directory at `position`, for a tar of `tar_len` bytes.
pub fn write_directory(tar_len: u64, pieces: &[PiecePlace], position: u64) -> Vec<u8> {
    let mut body = Vec::new();
    varint::write(&mut body, tar_len);
    for piece in pieces {
        varint::write(&mut body, position - piece.position);
        body.extend(piece.crc.to_le_bytes());
    }
    body
}

/// The pieces that the directory at `position` lists, if it is one for a tar of `tar_len` bytes.
pub fn read_directory(mut body: &[u8], tar_len: u64, position: u64) -> Result<Vec<PiecePlace>> {
    ensure(varint::read(&mut body)? == tar_len, "the table of members is that of another tar")?;
    let (mut pieces, mut reach) = (Vec::new(), position + 1);
    while !body.is_empty() {
        reach = below(&mut body, reach)?;
        let crc = u32::from_le_bytes(varint::read_bytes(&mut body)?);
        pieces.push(PiecePlace { position: position - reach, crc });
    }
    Ok(pieces)
}
