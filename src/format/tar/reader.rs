//! Reads a tar member by member.

use std::io::{self, BufRead, Read};
use std::sync::Arc;

use super::parser::MAX_HEAD_LEN;
use super::{BadTar, GLOBAL, Globals, Head, Member, Parser};
use crate::format::{Error, Result};

const CUT: &str = "it ends within this member";

/// Gives the members of a tar, and reads as the data of the latest.
///
/// Records of zeros do not end it, so joined tars read as one. After a stall, any call can be made again.
pub struct TarReader<'a> {
    input: &'a mut dyn BufRead,
    parser: Parser,
    /// What is left of the latest member: of its data, and of all its records.
    data: u64,
    records: u64,
    /// Whether bytes that are no tar follow the zeros that end one.
    pub has_garbage: bool,
}

impl<'a> TarReader<'a> {
    /// Reads `input`, whose first byte is at `offset` in the tar, where these `globals` hold.
    pub fn at(input: &'a mut dyn BufRead, offset: u64, globals: Arc<Globals>) -> Self {
        Self { input, parser: Parser::at(offset, globals), data: 0, records: 0, has_garbage: false }
    }

    /// Reads `input` up to the data of `member`, which a table says is there, and fails unless it is.
    pub fn checked(input: &'a mut dyn BufRead, member: &Member) -> Result<Self> {
        let mut reader = Self::at(input, member.offset, Arc::default());
        reader.next_listed(member).map(|_| reader)
    }

    /// The next member, if a table would list it as `listed`.
    pub fn next_listed(&mut self, listed: &Member) -> Result<Member> {
        // A table may be right about a global header that is too long to read.
        let is_too_long =
            listed.kind == GLOBAL && listed.data_len + listed.head_len > MAX_HEAD_LEN as u64;
        match self.next_member() {
            Ok(Some(found)) if self.head().listed().as_ref() == Some(listed) => Ok(found),
            Err(error) if is_too_long || BadTar::within(&error).is_none() => Err(error),
            _ => Err(BadTar::WrongTable { offset: listed.offset }.into()),
        }
    }

    pub fn head(&self) -> &Head {
        self.parser.head()
    }

    /// Passes what is left of the latest member.
    pub fn skip(&mut self) -> Result<()> {
        while self.records > 0 {
            let len = (self.input.fill_buf()?.len() as u64).min(self.records);
            if len == 0 {
                return Err(self.parser.damage(CUT).into());
            }
            self.input.consume(len as usize);
            (self.data, self.records) = (self.data.saturating_sub(len), self.records - len);
        }
        Ok(())
    }

    pub fn next_member(&mut self) -> Result<Option<Member>> {
        self.skip()?;
        loop {
            let mut ahead = self.input.fill_buf()?;
            let len = ahead.len();
            let taken = match len {
                0 if self.parser.is_between_members() => return Ok(None),
                0 => Err(self.parser.damage(CUT)),
                _ => self.parser.take(&mut ahead),
            };
            let len = len - ahead.len();
            self.input.consume(len);
            match taken {
                Ok(None) => {}
                Ok(Some(member)) => {
                    self.records = self.parser.rest_len();
                    self.data = member.data_len.min(self.records);
                    return Ok(Some(member));
                }
                Err(BadTar::Damaged { .. })
                    if self.parser.is_after_zeros && self.parser.lacks_a_header() =>
                {
                    self.has_garbage = true;
                    return Ok(None);
                }
                Err(fault) => return Err(fault.into()),
            }
        }
    }
}

impl BufRead for TarReader<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.data == 0 {
            return Ok(&[]);
        }
        match self.input.fill_buf()? {
            [] => Err(Error::from(self.parser.damage(CUT)).into()),
            ahead => Ok(&ahead[..self.data.min(ahead.len() as u64) as usize]),
        }
    }

    fn consume(&mut self, len: usize) {
        self.input.consume(len);
        (self.data, self.records) = (self.data - len as u64, self.records - len as u64);
    }
}

impl Read for TarReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
