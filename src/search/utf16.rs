//! Turns text that begins with a UTF-16 byte-order mark into UTF-8, and lets other text through.

use encoding_rs::{CoderResult, Decoder, Encoding, UTF_16BE, UTF_16LE};

use super::scan::Scanner;
use super::{Gap, Halt};

const MARKS: [([u8; 2], &Encoding); 2] = [([0xff, 0xfe], UTF_16LE), ([0xfe, 0xff], UTF_16BE)];
/// The UTF-8 that is made at once.
const BUFFER_LEN: usize = 64 << 10;

/// Whether text that begins with `start`, at least a byte, has a mark or may yet have one.
pub fn may_be_marked(start: &[u8]) -> bool {
    MARKS.iter().any(|(mark, _)| mark.starts_with(&start[..start.len().min(mark.len())]))
}

/// The way of all text to its scanner.
pub struct Transcoder<'a> {
    pub scanner: Scanner<'a>,
    state: State,
}

enum State {
    /// Holds what there is so far of a mark.
    Starting(Vec<u8>),
    Plain,
    Utf16 {
        decoder: Decoder,
        buffer: Vec<u8>,
    },
}

impl<'a> Transcoder<'a> {
    pub fn new(scanner: Scanner<'a>) -> Self {
        Self { scanner, state: State::Starting(Vec::new()) }
    }

    /// Takes the next bytes of the original.
    pub fn write(&mut self, mut bytes: &[u8]) -> Result<(), Halt> {
        while let State::Starting(start) = &mut self.state {
            let Some(&byte) = bytes.split_off_first() else { return Ok(()) };
            start.push(byte);
            if let Some((_, encoding)) = MARKS.iter().find(|(mark, _)| mark == &start[..]) {
                let decoder = encoding.new_decoder_without_bom_handling();
                self.state = State::Utf16 { decoder, buffer: vec![0; BUFFER_LEN] };
            } else if !may_be_marked(start) {
                self.end_the_start()?;
            }
        }
        self.pass(bytes, false)
    }

    /// Leaves out a part of an original that has no mark.
    pub fn skip(&mut self, gap: Gap) -> Result<(), Halt> {
        self.end_the_start()?;
        self.scanner.skip(gap)
    }

    pub fn finish(&mut self) -> Result<(), Halt> {
        self.end_the_start()?;
        self.pass(&[], true)?;
        self.scanner.finish()
    }

    fn end_the_start(&mut self) -> Result<(), Halt> {
        if let State::Starting(start) = &self.state {
            self.scanner.write(start)?;
            self.state = State::Plain;
        }
        Ok(())
    }

    fn pass(&mut self, mut bytes: &[u8], is_last: bool) -> Result<(), Halt> {
        let State::Utf16 { decoder, buffer } = &mut self.state else {
            return self.scanner.write(bytes);
        };
        loop {
            let (result, read, written, _) = decoder.decode_to_utf8(bytes, buffer, is_last);
            self.scanner.write(&buffer[..written])?;
            bytes = &bytes[read..];
            if result == CoderResult::InputEmpty {
                return Ok(());
            }
        }
    }
}
