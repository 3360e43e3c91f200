//! The table of a tar's members, and the index of a `.bz2` file.

use super::blocks;
use super::conventions::{Bytes, Refusal, Result, crc, require, signed};
use super::frames::Frame;

pub const PIECE: u8 = 83;
pub const DIRECTORY: u8 = 84;
pub const BZ2_TABLE: u8 = 85;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Member {
    pub flags: usize,
    pub kind: usize,
    /// Where its headers begin, and its data.
    pub start: usize,
    pub data: usize,
    pub mode: usize,
    pub time: i64,
    pub name: Vec<u8>,
    pub target: Vec<u8>,
    pub stored: usize,
    pub real: Option<usize>,
}

/// The members that `directory` lists for a tar of `length` bytes. `frames` are all of its archive's.
pub fn members(directory: &Frame, frames: &[Frame], length: usize) -> Result<Vec<Member>> {
    let mut body: Bytes = Bytes(&directory.body);
    require(directory.kind == DIRECTORY && body.varint()? == length, "directory")?;
    let (mut members, mut end): (Vec<Member>, usize) = (Vec::new(), 0);
    while !body.is_empty() {
        let (distance, check): (usize, u32) = (body.varint()?, body.u32()?);
        let is_meant =
            |it: &&Frame| it.position + distance == directory.position && it.kind == PIECE;
        let piece: &Frame = frames.iter().find(is_meant).ok_or(Refusal::Damage("piece"))?;
        require(crc(&piece.body) == check, "piece")?;
        let mut stored: Bytes = Bytes(&piece.body);
        let (unpacked_length, check): (usize, u32) = (stored.varint()?, stored.u32()?);
        let (unpacked, _) = blocks::decode(stored.0, unpacked_length)?;
        require(crc(&unpacked) == check, "piece")?;
        read_piece(&unpacked, &mut end, &mut members)?;
    }
    require(end <= length, "member").map(|()| members)
}

fn read_piece(piece: &[u8], end: &mut usize, members: &mut Vec<Member>) -> Result<()> {
    let mut piece: Bytes = Bytes(piece);
    let mut slice =
        || -> Result<Bytes> { piece.varint().and_then(|length| piece.take(length)).map(Bytes) };
    let (mut names, mut sizes, mut rest): (Bytes, Bytes, Bytes) = (slice()?, slice()?, slice()?);
    let mut member: Member = Member::default();
    while !rest.is_empty() {
        (member.flags, member.kind) = (rest.varint()?, rest.varint()?);
        member.start = *end + 512 * rest.varint()?;
        member.data = member.start + 512 * rest.varint()?;
        member.mode = rest.varint()?;
        member.time = member.time.wrapping_add(signed(rest.varint()? as u64));
        let kept: Option<usize> = member.name.len().checked_sub(names.varint()?);
        member.name.truncate(kept.ok_or(Refusal::Damage("member"))?);
        member.name.extend(text(&mut names)?);
        member.target = if member.flags & 4 == 0 { Vec::new() } else { text(&mut names)? };
        member.stored = sizes.varint()?;
        member.real = if member.flags & 1 == 0 { None } else { Some(sizes.varint()?) };
        *end = member.data + member.stored.next_multiple_of(512);
        members.push(member.clone());
    }
    require(names.is_empty() && sizes.is_empty(), "member")
}

fn text(names: &mut Bytes) -> Result<Vec<u8>> {
    let mut text: Vec<u8> = Vec::new();
    while let byte @ 1.. = names.u8()? {
        text.push(byte);
    }
    Ok(text)
}

/// The original length of each block that the frame `table` lists, if it fits `file`.
pub fn bz2_blocks(table: &Frame, file: &[u8]) -> Result<Vec<usize>> {
    let mut body: Bytes = Bytes(&table.body);
    require(table.kind == BZ2_TABLE && body.varint()? == file.len(), "index")?;
    let (_tail, _stamp) = (body.varint()?, body.take(8)?);
    require(body.u32()? == crc(&file[file.len().saturating_sub(4096)..]), "index")?;
    let number = |bit: usize, width: usize| -> u64 {
        (bit..bit + width).fold(0, |sum, at| 2 * sum + u64::from(file[at / 8] >> (7 - at % 8) & 1))
    };
    let (mut lengths, mut end): (Vec<usize>, usize) = (Vec::new(), 0);
    while !body.is_empty() {
        let start: usize = end + body.varint()?;
        end = start + body.varint()?;
        lengths.push(body.varint()?);
        require(
            (number(start, 48), number(start + 48, 32)) == (0x3141_5926_5359, body.u32()?.into()),
            "index",
        )?;
    }
    Ok(lengths)
}
