//! `.Z` streams. Every code depends on all those before it, so one thread does the work.

use std::io::{ErrorKind, Write};
use std::mem;

use super::{AnySource, Decode, Encode, Options};
use crate::entropy::lzw;
use crate::format::{Error, Result, z};

/// Original bytes handled between writes: few calls, yet a small buffer.
const PIECE_LEN: usize = 128 << 10;

/// Writes a `.Z` stream, with codes of up to 16 bits. The format has no levels.
pub struct Encoder {
    codes: lzw::Encoder,
    /// Empty once it is written.
    header: &'static [u8],
    /// Whole groups that are not yet written.
    ready: Vec<u8>,
    verifier: Option<Verifier>,
}

impl Encoder {
    pub fn new(options: &Options) -> Self {
        let verifier = options.verify.then(Verifier::new);
        Self { codes: lzw::Encoder::default(), header: &z::HEADER, ready: Vec::new(), verifier }
    }

    fn write_ready(&mut self, taken: &[u8], out: &mut dyn Write) -> Result<()> {
        if let Some(verifier) = &mut self.verifier {
            verifier.check(taken, &self.ready)?;
        }
        out.write_all(mem::take(&mut self.header))?;
        out.write_all(&self.ready)?;
        self.ready.clear();
        Ok(())
    }
}

impl Encode for Encoder {
    fn write(&mut self, data: &[u8], out: &mut dyn Write) -> Result<()> {
        data.chunks(PIECE_LEN).try_for_each(|piece| {
            self.codes.encode(piece, &mut self.ready);
            self.write_ready(piece, out)
        })
    }

    /// Whole groups are written as they come, and the format cannot end one early.
    fn flush(&mut self, _out: &mut dyn Write) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.codes.finish(&mut self.ready);
        self.write_ready(&[], out)?;
        self.verifier.as_ref().map_or(Ok(()), Verifier::finish)
    }
}

/// Decodes the groups as they are made.
struct Verifier {
    codes: lzw::Decoder,
    /// Input whose codes have not come by yet, and where it starts.
    expected: Vec<u8>,
    offset: u64,
}

impl Verifier {
    fn new() -> Self {
        let codes = z::decoder(z::HEADER).expect("our own header is valid");
        Self { codes, expected: Vec::new(), offset: 0 }
    }

    fn check(&mut self, taken: &[u8], mut groups: &[u8]) -> Result<()> {
        self.expected.extend_from_slice(taken);
        let mut decoded: Vec<u8> = Vec::new();
        while !groups.is_empty() {
            let len = self.codes.decode_group(groups, &mut decoded).map_err(|_| self.failure())?;
            groups = &groups[len..];
        }
        if !self.expected.starts_with(&decoded) {
            return Err(self.failure());
        }
        self.expected.drain(..decoded.len());
        self.offset += decoded.len() as u64;
        Ok(())
    }

    fn finish(&self) -> Result<()> {
        if self.expected.is_empty() { Ok(()) } else { Err(self.failure()) }
    }

    fn failure(&self) -> Error {
        Error::VerifyFailed { offset: self.offset }
    }
}

/// Reads a `.Z` stream, which runs to the end of the input.
#[derive(Default)]
pub struct Decoder {
    /// `None` until the header is read.
    codes: Option<lzw::Decoder>,
    /// Damage is reported after the bytes before it have been given.
    damage: Option<Error>,
}

impl Decode for Decoder {
    fn next_block(&mut self, input: &mut AnySource, block: &mut Vec<u8>) -> Result<bool> {
        let codes = match &mut self.codes {
            Some(codes) => codes,
            unread => unread.insert(read_header(input)?),
        };
        block.clear();
        while block.len() < PIECE_LEN && self.damage.is_none() {
            let ahead = match input.peek(codes.group_len()) {
                Err(error) if error.kind() == ErrorKind::WouldBlock && !block.is_empty() => break,
                ahead => ahead?,
            };
            if ahead.is_empty() {
                break;
            }
            let outcome = codes.decode_group(ahead, block);
            match outcome {
                Ok(len) => input.consume(len),
                Err(fault) => self.damage = Some(Error::at(input.position(), fault)),
            }
        }
        if block.is_empty() { self.damage.take().map_or(Ok(false), Err) } else { Ok(true) }
    }
}

fn read_header(input: &mut AnySource) -> Result<lzw::Decoder> {
    let Some(&header) = input.peek(z::HEADER.len())?.first_chunk() else {
        return Err(input.truncated());
    };
    let codes = z::decoder(header).map_err(|fault| Error::at(0, fault))?;
    input.consume(header.len());
    Ok(codes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verifying_notices_wrong_and_missing_codes() {
        let mut groups = Vec::new();
        let mut codes = lzw::Encoder::default();
        codes.encode(b"banana", &mut groups);
        codes.finish(&mut groups);
        let verify = |text: &[u8]| {
            let mut verifier = Verifier::new();
            verifier.check(text, &groups).and_then(|()| verifier.finish())
        };
        assert!(verify(b"banana").is_ok());
        assert!(matches!(verify(b"bandna"), Err(Error::VerifyFailed { offset: 0 })));
        assert!(matches!(verify(b"bananas"), Err(Error::VerifyFailed { offset: 6 })));
    }
}
