//! Puts the head of a member together from bytes as they come, and reads it as GNU tar does.

use std::ops::Range;

use tar::Header;

use super::fields::{before_nul, decimal, length, number, pax_records};
use super::{BadTar, FOLDER, GLOBAL, HARD_LINK, MAX_NAME_LEN, Member, RECORD};
use crate::base::is_all_zeros;

/// The longest head. It leaves room for the map of a file with half a million holes.
const MAX_HEAD_LEN: usize = 16 << 20;

pub(super) const LONG_NAME: u8 = b'L';
pub(super) const LONG_LINK: u8 = b'K';
pub(super) const PAX: u8 = b'x';
const SOLARIS_PAX: u8 = b'X';
pub(super) const OLD_SPARSE: u8 = b'S';
/// Where a further record of a sparse map says that yet another follows.
const MAP_GOES_ON: usize = 504;

/// Whether `record` is a header whose checksum passes. Some old tars summed signed bytes.
pub fn is_header(record: &[u8]) -> bool {
    let Some(record) = record.get(..RECORD) else { return false };
    let field = &Header::from_byte_slice(record).as_old().cksum;
    let sum = |value: fn(u8) -> i32| {
        let sum = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i32>();
        Some(i64::from(sum(record) - sum(field) + sum(b"        ")))
    };
    number(field) == sum(i32::from) || number(field) == sum(|byte| byte.cast_signed().into())
}

/// The records of a member that precede its data.
#[derive(Debug, Default)]
pub struct Head {
    pub bytes: Vec<u8>,
    /// The data of the last pax header, long name and long link.
    pub(super) pax: Option<Range<usize>>,
    name: Option<Range<usize>>,
    link: Option<Range<usize>>,
    /// Where the member's own header begins, once it has come.
    pub(super) header: Option<usize>,
}

impl Head {
    pub(super) fn pax_data(&self) -> &[u8] {
        &self.bytes[self.pax.clone().unwrap_or_default()]
    }

    pub(super) fn long_link(&self) -> Option<&[u8]> {
        self.link.clone().map(|place| &self.bytes[place])
    }

    pub(super) fn own_header(&self) -> &Header {
        Header::from_byte_slice(&self.bytes[self.header.unwrap_or(0)..][..RECORD])
    }
}

#[derive(Debug, Default)]
pub struct Parser {
    head: Head,
    /// Where the head begins in the tar.
    offset: u64,
    /// The length of the head without the record that is to be looked at next.
    known: usize,
    /// The member that `head` belongs to ends here; `None` while it is being put together.
    end: Option<u64>,
    /// Whether the last record was zeros, as end a tar.
    pub is_after_zeros: bool,
}

impl Parser {
    /// A parser whose next byte is at `offset` in the tar.
    pub fn at(offset: u64) -> Self {
        Self { offset, ..Self::default() }
    }

    /// The head of the last member.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// Whether no part of a head has been taken since the last member or record of zeros.
    pub fn is_between_members(&self) -> bool {
        self.end.is_some() || self.head.bytes.is_empty()
    }

    /// Whether all that has been taken of a head is too little to be one.
    pub fn lacks_a_header(&self) -> bool {
        self.end.is_some() || self.known == 0
    }

    pub fn damage(&self, reason: &'static str) -> BadTar {
        match self.offset + self.known as u64 {
            0 => BadTar::NoTar,
            _ => BadTar::Damaged { offset: self.offset, reason },
        }
    }

    /// Takes bytes off `input` until a head is whole. The caller must then pass that member's data.
    pub fn take(&mut self, input: &mut &[u8]) -> Result<Option<Member>, BadTar> {
        if let Some(end) = self.end.take() {
            self.restart(end);
        }
        loop {
            let wanted = self.known + RECORD - self.head.bytes.len();
            self.head.bytes.extend(input.split_off(..wanted.min(input.len())).unwrap_or_default());
            if self.head.bytes.len() < self.known + RECORD {
                return Ok(None);
            }
            if self.look_at_record()? {
                let member =
                    self.member().ok_or(self.damage("a header has an impossible field"))?;
                self.end = Some(member.span().end);
                return Ok(Some(member));
            }
            if self.known > MAX_HEAD_LEN {
                return Err(self.damage("the headers of a member take more than 16 MiB"));
            }
        }
    }

    fn restart(&mut self, offset: u64) {
        let mut bytes = std::mem::take(&mut self.head.bytes);
        bytes.clear();
        (self.head, self.offset, self.known) = (Head { bytes, ..Head::default() }, offset, 0);
    }

    /// Takes note of the last record, and tells whether it ends the head.
    fn look_at_record(&mut self) -> Result<bool, BadTar> {
        let (at, record) = (self.known, &self.head.bytes[self.known..]);
        if self.head.header.is_some() {
            self.known += RECORD;
            return Ok(record[MAP_GOES_ON] == 0);
        }
        if at == 0 && is_all_zeros(record) {
            self.restart(self.offset + RECORD as u64);
            self.is_after_zeros = true;
            return Ok(false);
        }
        if !is_header(record) {
            return Err(self.damage("a header fails its checksum"));
        }
        (self.known, self.is_after_zeros) = (at + RECORD, false);
        let header = Header::from_byte_slice(record);
        let (kind, len) = (header.entry_type().as_byte(), length(&header.as_old().size));
        let extension = match kind {
            LONG_NAME => &mut self.head.name,
            LONG_LINK => &mut self.head.link,
            PAX | SOLARIS_PAX => &mut self.head.pax,
            _ => {
                self.head.header = Some(at);
                return Ok(
                    kind != OLD_SPARSE || header.as_gnu().is_none_or(|it| it.isextended[0] == 0)
                );
            }
        };
        let len = len.unwrap_or(u64::MAX).min(MAX_HEAD_LEN as u64) as usize;
        *extension = Some(self.known..self.known + len);
        self.known += len.next_multiple_of(RECORD);
        Ok(false)
    }

    fn member(&self) -> Option<Member> {
        let (Head { bytes, name, link, .. }, header) = (&self.head, self.head.own_header());
        let (fields, kind) = (header.as_old(), header.as_old().linkflag[0]);
        let long = |place: &Option<Range<usize>>| place.clone().map(|it| bytes[it].to_vec());
        let mut member = Member {
            offset: self.offset,
            head_len: bytes.len() as u64,
            data_len: if kind == HARD_LINK { 0 } else { length(&fields.size)? },
            sparse_len: match header.as_gnu().filter(|_| kind == OLD_SPARSE) {
                Some(gnu) => Some(length(&gnu.realsize)?),
                None => None,
            },
            kind,
            mode: number(&fields.mode)? as u32 & 0o7777,
            mtime: number(&fields.mtime)?,
            name: long(name).unwrap_or_else(|| header.path_bytes().into_owned()),
            link: long(link).unwrap_or_else(|| fields.linkname.to_vec()),
        };
        let mut sparse_name = None;
        for record in pax_records(self.head.pax_data()) {
            match record? {
                (b"path", value) => member.name = value.to_vec(),
                (b"linkpath", value) => member.link = value.to_vec(),
                (b"size", value) => member.data_len = decimal(value)?,
                (b"mtime", value) => member.mtime = seconds(value).unwrap_or(member.mtime),
                (b"GNU.sparse.name", value) => sparse_name = Some(value.to_vec()),
                (b"GNU.sparse.size" | b"GNU.sparse.realsize", value) => {
                    member.sparse_len = Some(decimal(value)?);
                }
                _ => {}
            }
        }
        member.name = sparse_name.unwrap_or(member.name);
        for text in [&mut member.name, &mut member.link] {
            text.truncate(before_nul(text).len());
        }
        // A folder may state a size, but no data follows.
        member.data_len *= u64::from(kind != FOLDER);
        member.name.truncate(if kind == GLOBAL { 0 } else { usize::MAX });
        let fits = member.name.len().max(member.link.len()) <= MAX_NAME_LEN;
        (fits && member.offset < super::fields::MAX_LEN).then_some(member)
    }
}

/// The whole seconds of a time in decimal.
fn seconds(time: &[u8]) -> Option<i64> {
    str::from_utf8(time).ok()?.split('.').next()?.parse().ok()
}
