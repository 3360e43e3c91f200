//! Puts the head of a member together from bytes as they come.

use std::sync::Arc;

use tar::Header;

use super::fields::{length, number};
use super::head::MAGIC;
use super::{
    BadTar, GLOBAL, Globals, Head, LONG_LINK, LONG_NAME, Member, OLD_SPARSE, PAX, RECORD,
    SOLARIS_PAX,
};
use crate::base::is_all_zeros;

/// The longest head. It leaves room for the map of a file with half a million holes.
pub(super) const MAX_HEAD_LEN: usize = 16 << 20;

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

#[derive(Debug, Default)]
pub struct Parser {
    head: Head,
    /// The length of the head without the record that is to be looked at next.
    known: usize,
    /// The member that `head` belongs to ends here; `None` while it is being put together.
    end: Option<u64>,
    link_data: LinkData,
    /// Whether the last record was zeros, as end a tar.
    pub is_after_zeros: bool,
}

/// The data of a hard link. POSIX lets one carry as much as it states, but old tars state the size of
/// the file and carry nothing. Only what follows the link tells which it is.
#[derive(Debug, Default)]
struct LinkData {
    /// Where it would end in the tar.
    end: u64,
    is_there: bool,
}

impl LinkData {
    /// Whether it holds the `record` at `offset`. What may be a header, even a damaged one, is none of its start.
    fn holds(&mut self, record: &[u8], offset: u64) -> bool {
        let may_be_tar =
            || is_all_zeros(record) || is_header(record) || record[MAGIC].starts_with(b"ustar");
        self.is_there = offset < self.end && (self.is_there || !may_be_tar());
        self.is_there
    }
}

impl Parser {
    /// A parser whose next byte is at `offset` in the tar, where these `globals` hold.
    pub fn at(offset: u64, globals: Arc<Globals>) -> Self {
        Self { head: Head { offset, globals, ..Head::default() }, ..Self::default() }
    }

    /// The head of the last member.
    pub fn head(&self) -> &Head {
        &self.head
    }

    /// The bytes of the last member that are no part of its head.
    pub fn rest_len(&self) -> u64 {
        self.end.map_or(0, |end| end - self.head.offset - self.head.bytes.len() as u64)
    }

    /// Whether no part of a head has been taken since the last member or record of zeros.
    pub fn is_between_members(&self) -> bool {
        let is_in_link = self.link_data.is_there && self.head.offset < self.link_data.end;
        self.end.is_some() || self.head.bytes.is_empty() && !is_in_link
    }

    /// Whether all that has been taken of a head is too little to be one.
    pub fn lacks_a_header(&self) -> bool {
        self.end.is_some() || self.known == 0
    }

    pub fn damage(&self, reason: &'static str) -> BadTar {
        match self.head.offset + self.known as u64 {
            0 => BadTar::NoTar,
            _ => BadTar::Damaged { offset: self.head.offset, reason },
        }
    }

    /// Takes bytes off `input` until a head is whole. The caller must then pass [the rest](Self::rest_len).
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
                return self.conclude().map(Some);
            }
            if self.known > MAX_HEAD_LEN {
                return Err(self.damage("the headers of a member take more than 16 MiB"));
            }
        }
    }

    /// Reads the head, which is whole, and takes note of what it means for the records after it.
    fn conclude(&mut self) -> Result<Member, BadTar> {
        let member = self.head.member().ok_or(self.damage("a header has an impossible field"))?;
        if member.kind == GLOBAL {
            self.head.globals = Arc::new(Globals::new(&self.head, &member));
        }
        self.link_data.end = member.data().start + self.head.link_len().unwrap_or(0);
        self.end = Some(member.span().end);
        Ok(member)
    }

    fn restart(&mut self, offset: u64) {
        let Head { bytes, pax, name, link, header, .. } = &mut self.head;
        bytes.clear();
        (*pax, *name, *link, *header) = (None, None, None, None);
        (self.head.offset, self.known) = (offset, 0);
    }

    /// Takes note of the last record, and tells whether it ends the head.
    fn look_at_record(&mut self) -> Result<bool, BadTar> {
        let (at, record) = (self.known, &self.head.bytes[self.known..]);
        if self.head.header.is_some() {
            self.known += RECORD;
            return Ok(self.head.kind() == GLOBAL || record[MAP_GOES_ON] == 0);
        }
        if at == 0 && (self.link_data.holds(record, self.head.offset) || is_all_zeros(record)) {
            self.restart(self.head.offset + RECORD as u64);
            self.is_after_zeros = !self.link_data.is_there;
            return Ok(false);
        }
        if !is_header(record) {
            return Err(self.damage("a header fails its checksum"));
        }
        (self.known, self.is_after_zeros) = (at + RECORD, false);
        let header = Header::from_byte_slice(record);
        let len = length(&header.as_old().size).unwrap_or(u64::MAX);
        let len = len.min((MAX_HEAD_LEN + 1) as u64) as usize;
        let extension = match header.as_old().linkflag[0] {
            LONG_NAME => &mut self.head.name,
            LONG_LINK => &mut self.head.link,
            PAX | SOLARIS_PAX => &mut self.head.pax,
            GLOBAL if len > 0 => {
                // The last record of its data is the next to be looked at.
                (self.head.header, self.known) = (Some(at), at + len.next_multiple_of(RECORD));
                return Ok(false);
            }
            kind => {
                self.head.header = Some(at);
                return Ok(
                    kind != OLD_SPARSE || header.as_gnu().is_none_or(|it| it.isextended[0] == 0)
                );
            }
        };
        *extension = Some(self.known..self.known + len);
        self.known += len.next_multiple_of(RECORD);
        Ok(false)
    }
}
