//! Builds a `.bwz` file from any bytes, read as steps. The file may tell any lie, yet every
//! checksum in it is right.

use bwz::unstable::base::varint;
use bwz::unstable::format::bwz::{Content, Header, Kind, STREAM_HEADER};

use super::{Verdict, input_of};

/// A step is one of these, a number, and some bytes with their length in front.
#[derive(Clone, Copy)]
pub enum Step {
    /// A stream header.
    Begin,
    /// A block that stores the bytes as they are.
    Block,
    /// The end frame, with the bytes after its table, and the trailer.
    End,
    /// A block whose body is the bytes, and which declares the number as its length.
    Body,
    /// A frame of the kind with that number.
    Other,
    /// The bytes, outside any frame.
    Stray,
    /// Takes that number of bytes off the end of the file.
    Cut,
    /// The next frame declares the number as its offset.
    Offset,
    /// The next frame declares the number as the length of its body.
    BodyLen,
    /// The last entry of the table declares the number as its frame's length.
    EntryFrameLen,
    /// The last entry of the table declares the number as its original length.
    EntryLen,
    /// The summary of the chain that the last first part began, with the bytes after its table.
    Summary,
}

use Step::*;

const STEPS: [Step; 12] =
    [Begin, Block, End, Body, Other, Stray, Cut, Offset, BodyLen, EntryFrameLen, EntryLen, Summary];

/// The script of these steps.
pub fn script(steps: &[(Step, usize, &[u8])]) -> Vec<u8> {
    let step = |&(step, number, bytes): &(Step, usize, &[u8])| {
        input_of(&[step as usize, number, bytes.len()], bytes)
    };
    steps.iter().flat_map(step).collect()
}

/// The file that `script` builds, up to the first step that is cut short.
pub fn forge(mut script: &[u8]) -> Vec<u8> {
    let mut forger = Forger::default();
    while forger.take_step(&mut script).is_ok() {}
    forger.file
}

#[derive(Default)]
struct Forger {
    file: Vec<u8>,
    offset: u64,
    body_len: Option<u64>,
    /// The length of each frame, and its content.
    table: Vec<(u64, Content)>,
    /// The entries of the summary so far, and how far into the file they reach.
    summary: (Vec<u8>, usize),
}

impl Forger {
    fn take_step(&mut self, script: &mut &[u8]) -> Verdict {
        let [step] = varint::read_bytes(script)?;
        let (number, bytes) = (varint::read(script)?, varint::read_slice(script)?);
        match STEPS[usize::from(step) % STEPS.len()] {
            Begin => {
                self.file.extend(STREAM_HEADER);
                (self.offset, self.table) = (0, Vec::new());
            }
            Block => self.frame(Kind::Block(Content::of(bytes)), [&[0], bytes].concat()),
            End => self.end(bytes),
            Body => self.frame(Kind::Block(Content { len: number, crc: 0 }), bytes.to_vec()),
            Other => self.frame(Kind::Other(number as u8 & 0x7f), bytes.to_vec()),
            Stray => self.file.extend(bytes),
            Cut => self.file.truncate(self.file.len().saturating_sub(number as usize)),
            Offset => self.offset = number,
            BodyLen => self.body_len = Some(number),
            EntryFrameLen => self.table.last_mut().into_iter().for_each(|it| it.0 = number),
            EntryLen => self.table.last_mut().into_iter().for_each(|it| it.1.len = number),
            Summary => {
                self.cover();
                self.frame(Kind::Other(81), [&self.summary.0, bytes].concat());
            }
        }
        Ok(())
    }

    fn cover(&mut self) {
        if let len @ 1.. = self.file.len().saturating_sub(self.summary.1) {
            self.summary.0.extend(input_of(&[len, 0], &[0; 4]));
        }
    }

    fn frame(&mut self, kind: Kind, mut body: Vec<u8>) {
        if kind == Kind::Other(80) && body.first().is_some_and(|flags| flags & 1 == 1) {
            self.summary = (Vec::new(), self.file.len());
        }
        let mut header = Header::seal(kind, self.offset, &mut body);
        header.body_len = self.body_len.take().unwrap_or(header.body_len);
        let frame = [header.to_bytes(), body].concat();
        let content = match kind {
            Kind::Block(content) => content,
            _ => Content { len: 0, crc: header.body_crc },
        };
        if let Kind::Block(Content { len, crc }) = kind {
            self.cover();
            self.summary.0.extend(input_of(&[frame.len(), len as usize], &crc.to_le_bytes()));
            self.summary.1 = self.file.len() + frame.len();
        }
        self.offset = self.offset.wrapping_add(content.len);
        self.table.push((frame.len() as u64, content));
        self.file.extend(frame);
    }

    fn end(&mut self, extra: &[u8]) {
        let entry = |(frame_len, content): (u64, Content)| {
            input_of(&[frame_len as usize, content.len as usize], &content.crc.to_le_bytes())
        };
        let table = self.table.drain(..).flat_map(entry).chain(extra.to_vec()).collect();
        self.frame(Kind::End, table);
        let (frame_len, _) = self.table.pop().unwrap();
        self.file.extend(input_of(&[frame_len as usize], &[]).iter().rev());
    }
}
