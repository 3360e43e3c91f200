//! Parity streams: a Reed-Solomon code over the bytes of the streams before them, their *group*.
//!
//! The group is cut into shards. Each frame holds one parity shard, and says all that is needed to
//! use it. To tell which shards are lost takes a table of their CRCs, so that table is coded too, and
//! any quarter of the frames gives it back. The stream follows from its group and its [`Geometry`]
//! alone, so once the group is whole, the stream can be written anew.

use std::io::Write;

use super::chain::PARITY;
use super::header::MAX_HEADER_LEN;
use super::table::trailer;
use super::{Header, Kind, STREAM_HEADER, Table, TableEntry};
use crate::base::{memory, varint};
use crate::erasure::{self, GRAIN, MAX_SHARDS};
use crate::format::{Error, Result};

/// The most bytes of a group, and of its parity shards.
pub const MAX_GROUP_LEN: usize = 512 << 20;
const MAX_SHARD_LEN: usize = 64 << 10;
/// No frame has a longer body: its numbers, a piece of the table, and a shard.
pub const MAX_BODY_LEN: usize = 32 + 4 * MAX_SHARDS + MAX_SHARD_LEN;

/// What a disk loses at the least.
const SECTOR: usize = 4096;

/// How a group is coded. Every frame of its parity says the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Geometry {
    pub group_len: usize,
    pub shard_len: usize,
    /// The number of parity shards, and so of frames.
    pub count: usize,
    pub group_crc: u32,
}

impl Geometry {
    /// For `percent` of the length of `group`, or of `basis` if that is more, and one sector besides.
    pub fn new(group: &[u8], basis: usize, percent: u8) -> Self {
        let basis = basis.max(group.len());
        // Short shards lose less to each fault, and long ones need fewer CRCs.
        let shard_len = (basis.isqrt() * 3 / 2).clamp(256, SECTOR).max(basis / 30_000 + 1);
        let shard_len = shard_len.next_power_of_two();
        let asked = (basis as u64 * u64::from(percent)).div_ceil(100 * shard_len as u64) as usize;
        let count = (asked + SECTOR.div_ceil(shard_len) + 2).min(MAX_GROUP_LEN / shard_len);
        Self { group_len: group.len(), shard_len, count, group_crc: crc32fast::hash(group) }
    }

    /// The number of shards in the group. The last is filled up with zeros.
    pub fn shards(self) -> usize {
        self.group_len.div_ceil(self.shard_len)
    }

    /// How many frames give the table back.
    pub fn quorum(self) -> usize {
        (self.count / 4).max(1)
    }

    /// The bytes of the coded table in each frame.
    pub fn piece_len(self) -> usize {
        (4 * self.shards()).div_ceil(self.quorum()).next_multiple_of(GRAIN)
    }

    /// The bytes of each frame. They all have a mask, so that they are equally long.
    pub fn frame_len(self) -> usize {
        let body_len = self.head(0).len() + self.piece_len() + self.shard_len;
        Header::len_masked(body_len as u64) + body_len
    }

    /// The bytes of the stream that follow its frame of this `number`.
    pub fn len_after(self, number: usize) -> usize {
        let entries = self.count * TableEntry::len_of_skippable(self.frame_len() as u64);
        let end = Header::seal(Kind::End, 0, &mut []);
        let end_len = Header { body_len: entries as u64, ..end }.to_bytes().len() + entries;
        (self.count - 1 - number) * self.frame_len() + end_len + trailer(end_len as u64).len()
    }

    /// The bytes from the start of the group to the frame of this `number`.
    pub fn len_before(self, number: usize) -> usize {
        self.group_len + STREAM_HEADER.len() + number * self.frame_len()
    }

    /// The bytes of the group and its parity stream.
    pub fn whole_len(self) -> usize {
        self.len_before(1) + self.len_after(0)
    }

    fn head(self, number: usize) -> Vec<u8> {
        let mut head = Vec::new();
        for field in [self.group_len, self.shard_len, self.count] {
            varint::write(&mut head, field as u64);
        }
        head.extend(self.group_crc.to_le_bytes());
        head.extend((number as u16).to_le_bytes());
        head
    }

    /// Writes the parity stream of `group`, which is as it was afterwards.
    pub fn write_stream(self, group: &mut Vec<u8>, out: &mut dyn Write) -> Result<()> {
        self.write_frames(self.encode(group)?, out)
    }

    /// Appends its parity stream to `group`.
    pub fn append_stream(self, group: &mut Vec<u8>) -> Result<()> {
        memory::reserve(group, self.whole_len()).map_err(|fault| Error::at(0, fault))?;
        self.write_frames(self.encode(group)?, group)
    }

    /// The parity shards of the table of `group`, and those of `group` itself.
    fn encode(self, group: &mut Vec<u8>) -> Result<(Vec<u8>, Vec<u8>)> {
        let refusal = |fault| Error::at(0, fault);
        let crcs = group.chunks(self.shard_len).map(crc32fast::hash);
        let mut crcs: Vec<u8> = crcs.flat_map(u32::to_le_bytes).collect();
        crcs.resize(self.quorum() * self.piece_len(), 0);
        let pieces = erasure::encode(&crcs, self.piece_len(), self.count).map_err(refusal)?;

        memory::reserve(group, self.shards() * self.shard_len).map_err(refusal)?;
        group.resize(self.shards() * self.shard_len, 0);
        let shards = erasure::encode(group, self.shard_len, self.count);
        group.truncate(self.group_len);
        Ok((pieces, shards.map_err(refusal)?))
    }

    fn write_frames(self, (pieces, shards): (Vec<u8>, Vec<u8>), out: &mut dyn Write) -> Result<()> {
        // Frames are short, so they go out many at a time.
        let (mut out, mut table) =
            (std::io::BufWriter::with_capacity(1 << 17, out), Table::default());
        out.write_all(&STREAM_HEADER)?;
        let contents = pieces.chunks(self.piece_len()).zip(shards.chunks(self.shard_len));
        for (number, (piece, shard)) in contents.enumerate() {
            let mut body = [&self.head(number), piece, shard].concat();
            table.write_frame(Header::seal_masked(PARITY, &mut body), &body, &mut out)?;
        }
        table.write_end(&mut out)?;
        Ok(out.into_inner().map(drop).map_err(std::io::IntoInnerError::into_error)?)
    }
}

/// An intact frame of parity.
pub struct ParityFrame {
    pub geometry: Geometry,
    pub number: usize,
    /// Without its mask.
    body: Vec<u8>,
}

impl ParityFrame {
    /// The frame at the start of `bytes`, if all its checks pass.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut rest = bytes;
        let header = Header::parse(&mut rest).ok().filter(|header| header.kind == PARITY)?;
        let mut head = rest.get(..MAX_HEADER_LEN)?.to_vec();
        header.unmask(0, &mut head);
        let mut head = &head[..];
        let geometry = Geometry {
            group_len: varint::read_up_to(&mut head, MAX_GROUP_LEN).ok()?,
            shard_len: varint::read_up_to(&mut head, MAX_SHARD_LEN).ok()?,
            count: varint::read_up_to(&mut head, MAX_SHARDS).ok()?,
            group_crc: u32::from_le_bytes(varint::read_bytes(&mut head).ok()?),
        };
        let number = u16::from_le_bytes(varint::read_bytes(&mut head).ok()?).into();
        let Geometry { group_len, shard_len, count, .. } = geometry;
        let is_possible = (group_len > 0 && shard_len > 0 && shard_len.is_multiple_of(GRAIN))
            && (geometry.shards() <= MAX_SHARDS && number < count)
            && count as u64 * shard_len as u64 <= MAX_GROUP_LEN as u64
            && header.mask.is_some()
            && (bytes.len() - rest.len()) as u64 + header.body_len == geometry.frame_len() as u64;
        let body = rest.get(..is_possible.then_some(header.body_len as usize)?)?;
        // A frame that another interrupts has lost bytes. Stopping there keeps a scan linear.
        let mut body = Header::find(body).is_none().then(|| body.to_vec())?;
        (header.offset == 0 && header.open(&mut body).is_ok()).then_some(Self {
            geometry,
            number,
            body,
        })
    }

    /// Its share of the coded table.
    pub fn piece(&self) -> &[u8] {
        let end = self.body.len() - self.geometry.shard_len;
        &self.body[end - self.geometry.piece_len()..end]
    }

    pub fn shard(&self) -> &[u8] {
        &self.body[self.body.len() - self.geometry.shard_len..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn a_geometry_knows_the_lengths_of_its_stream() {
        for (len, basis, percent) in [(1, 0, 5), (5000, 0, 100), (300_000, 0, 5), (90, 1 << 20, 20)]
        {
            let (mut group, mut stream) = (noise(1, len), Vec::new());
            let geometry = Geometry::new(&group, basis, percent);
            geometry.write_stream(&mut group, &mut stream).unwrap();
            assert_eq!(geometry.whole_len(), group.len() + stream.len());
            let last = ParityFrame::parse(&stream[geometry.len_before(geometry.count - 1) - len..]);
            assert!(
                last.is_some_and(|it| (it.geometry, it.number + 1) == (geometry, geometry.count))
            );
        }
    }
}
