//! The header that every frame begins with.

use byteorder::{ByteOrder, LittleEndian};
use memchr::memmem;

use super::mask::{self, Mask};
use crate::base::{Fault, Result, ensure, varint};
use crate::block::MAX_BLOCK_SIZE;
use crate::format::Error;

/// What a frame is found by after damage. UTF-8 text never holds the first byte.
const MARKER: [u8; 2] = [0xf7, 0xb2];
/// The bit of the kind byte which says that the body is masked.
const MASKED: u8 = 0x80;
const BLOCK: u8 = 1;
const END: u8 = 2;
/// Kinds from here on may be passed over by a reader that does not know them.
const FIRST_SKIPPABLE: u8 = 0x40;

/// No header is shorter: marker, kind, two numbers, and two words.
pub(super) const MIN_HEADER_LEN: usize = MARKER.len() + 1 + 2 + 2 * 4;
/// No header is longer: marker, kind, three numbers, and four words.
pub const MAX_HEADER_LEN: usize = MARKER.len() + 1 + 3 * varint::MAX_LEN + 4 * 4;
/// How far a block's body may outgrow its original: ample for recipes yet to come.
const MAX_BODY_GROWTH: u64 = 64 << 10;
/// Offsets and lengths stay below this, so that adding two never overflows.
const MAX_NUMBER: u64 = i64::MAX as u64;

/// The original bytes that a block stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Content {
    pub len: u64,
    pub crc: u32,
}

impl Content {
    pub fn of(original: &[u8]) -> Self {
        Self { len: original.len() as u64, crc: crc32fast::hash(original) }
    }
}

/// What a frame's body is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A block's stored bytes.
    Block(Content),
    /// The table of the stream's frames.
    End,
    /// Any other, by its number: a frame of a chain, or one that this release does not know.
    Other(u8),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Header {
    pub kind: Kind,
    /// How many original bytes the stream holds before this frame.
    pub offset: u64,
    pub body_len: u64,
    /// The CRC-32 of the body without its mask.
    pub body_crc: u32,
    pub(super) mask: Option<Mask>,
}

/// Why some bytes are no header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NoHeader {
    /// They may be the beginning of one.
    Incomplete,
    Invalid,
}

impl NoHeader {
    pub(super) fn at(position: u64) -> Error {
        Error::Damaged { position, reason: "a frame's header fails its check" }
    }
}

impl Header {
    /// Makes the header for `body`, and masks the body if a scan could find a frame inside it.
    pub fn seal(kind: Kind, offset: u64, body: &mut [u8]) -> Self {
        let body_crc = crc32fast::hash(body);
        let mask = Self::find(body).map(|_| Self::hide_headers(body));
        Self { kind, offset, body_len: body.len() as u64, body_crc, mask }
    }

    /// As [`Self::seal`] at offset 0, but with a mask in any case.
    pub(super) fn seal_masked(kind: Kind, body: &mut [u8]) -> Self {
        let body_crc = crc32fast::hash(body);
        let mask = Some(Self::hide_headers(body));
        Self { kind, offset: 0, body_len: body.len() as u64, body_crc, mask }
    }

    /// The bytes of such a header, if it is not a block's.
    pub(super) fn len_masked(body_len: u64) -> usize {
        let mask = Some(Mask([0; 4]));
        Self { kind: Kind::End, offset: 0, body_len, body_crc: 0, mask }.to_bytes().len()
    }

    fn hide_headers(body: &mut [u8]) -> Mask {
        mask::hide_headers(body, |body| Self::find(body).is_some())
    }

    /// The header as it is written.
    pub fn to_bytes(self) -> Vec<u8> {
        let number = match self.kind {
            Kind::Block(_) => BLOCK,
            Kind::End => END,
            Kind::Other(number) => number,
        };
        let mut bytes: Vec<u8> = Vec::with_capacity(MAX_HEADER_LEN);
        bytes.extend(MARKER);
        bytes.push(if self.mask.is_some() { number | MASKED } else { number });
        varint::write(&mut bytes, self.body_len);
        varint::write(&mut bytes, self.offset);
        if let Kind::Block(content) = self.kind {
            varint::write(&mut bytes, content.len);
            bytes.extend(content.crc.to_le_bytes());
        }
        if let Some(Mask(mask)) = self.mask {
            bytes.extend(mask);
        }
        bytes.extend(self.body_crc.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Takes a header whose checksum passes off the front of `bytes`.
    pub(super) fn parse(bytes: &mut &[u8]) -> Result<Self, NoHeader> {
        let mut fields = Fields(bytes);
        if fields.take()? != MARKER {
            return Err(NoHeader::Invalid);
        }
        let [kind_byte] = fields.take()?;
        let body_len = fields.number()?;
        let offset = fields.number()?;
        let kind = match kind_byte & !MASKED {
            BLOCK => Kind::Block(Content { len: fields.number()?, crc: fields.word()? }),
            END => Kind::End,
            number => Kind::Other(number),
        };
        let mask = if kind_byte & MASKED != 0 { Some(Mask(fields.take()?)) } else { None };
        let body_crc = fields.word()?;
        let checked = &bytes[..bytes.len() - fields.0.len()];
        if fields.word()? != crc32fast::hash(checked) {
            return Err(NoHeader::Invalid);
        }
        *bytes = fields.0;
        Ok(Self { kind, offset, body_len, body_crc, mask })
    }

    /// The header at the front of `bytes`, if its checksum passes, and the bytes that follow it.
    pub fn split_off(mut bytes: &[u8]) -> Option<(Self, &[u8])> {
        Self::parse(&mut bytes).ok().map(|header| (header, bytes))
    }

    /// Where in `bytes` the first whole header whose checksum passes begins.
    pub fn find(bytes: &[u8]) -> Option<usize> {
        memmem::find_iter(bytes, &MARKER).find(|&at| Self::parse(&mut &bytes[at..]).is_ok())
    }

    /// Refuses what lies outside the format's limits, or beyond this release.
    pub(super) fn check_limits(&self) -> Result<()> {
        ensure(self.offset.max(self.body_len) <= MAX_NUMBER, "a frame's length is too large")?;
        match self.kind {
            Kind::Block(Content { len, .. }) => {
                ensure(len > 0, "a block is empty")?;
                ensure(len <= MAX_BLOCK_SIZE as u64, "a block is larger than 256 MiB")?;
                ensure(self.body_len <= len + MAX_BODY_GROWTH, "a block's body is too long")
            }
            Kind::End | Kind::Other(FIRST_SKIPPABLE..) => Ok(()),
            Kind::Other(id) => Err(Fault::Unsupported { stage: "frame kind", id }),
        }
    }

    /// Takes the mask, if there is one, off a `part` of the body that begins `at` bytes into it.
    pub fn unmask(&self, at: u64, part: &mut [u8]) {
        if let Some(mask) = self.mask {
            mask.apply(at, part);
        }
    }

    /// Unmasks the whole `body`, and checks it.
    pub fn open(&self, body: &mut [u8]) -> Result<()> {
        self.unmask(0, body);
        self.check_body(crc32fast::hash(body))
    }

    /// Whether `body`, as it stands in the file, passes its check.
    pub fn fits(&self, body: &[u8]) -> bool {
        const PIECE_LEN: usize = 4096;
        if self.mask.is_none() {
            return crc32fast::hash(body) == self.body_crc;
        }
        let (mut crc, mut buffer) = (crc32fast::Hasher::new(), [0; PIECE_LEN]);
        for (piece, at) in body.chunks(PIECE_LEN).zip((0..).step_by(PIECE_LEN)) {
            let buffer = &mut buffer[..piece.len()];
            buffer.copy_from_slice(piece);
            self.unmask(at, buffer);
            crc.update(buffer);
        }
        crc.finalize() == self.body_crc
    }

    pub(super) fn check_body(&self, crc: u32) -> Result<()> {
        ensure(crc == self.body_crc, "a frame's stored bytes fail their checksum")
    }
}

/// The bytes of a header that are still to be parsed.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], NoHeader> {
        let (field, rest) = self.0.split_first_chunk::<N>().ok_or(NoHeader::Incomplete)?;
        self.0 = rest;
        Ok(*field)
    }

    fn word(&mut self) -> Result<u32, NoHeader> {
        Ok(LittleEndian::read_u32(&self.take::<4>()?))
    }

    fn number(&mut self) -> Result<u64, NoHeader> {
        if self.0.len() < varint::MAX_LEN && self.0.iter().all(|&byte| byte >= 0x80) {
            return Err(NoHeader::Incomplete);
        }
        varint::read(&mut self.0).map_err(|_| NoHeader::Invalid)
    }
}
