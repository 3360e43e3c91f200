//! Frames, and streams of them.

use crate::decoder::conventions::{crc, varint};
use crate::decoder::frames::{BLOCK, END, Frame, MAGIC, MARKER, MASKED, masked};

/// A piece of a stream. Those of a frame's header come with the frame's number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Magic,
    Version,
    Marker(usize),
    Kind(usize),
    BodyLength(usize),
    Offset(usize),
    OriginalLength(usize),
    OriginalCrc(usize),
    Mask(usize),
    BodyCrc(usize),
    HeaderCrc(usize),
    Table,
    Trailer,
}

/// The frame which says that `body` stands for `original`.
pub fn block(original: &[u8], body: Vec<u8>) -> Frame {
    let (original_length, original_crc): (usize, u32) = (original.len(), crc(original));
    Frame { kind: BLOCK, original_length, original_crc, body, ..Frame::default() }
}

pub fn stored(original: &[u8]) -> Frame {
    block(original, [&[0], original].concat())
}

pub fn other(kind: u8, body: &[u8]) -> Frame {
    Frame { kind, body: body.to_vec(), ..Frame::default() }
}

pub fn stream(frames: &[Frame]) -> Vec<u8> {
    tampered(frames, None, |_, _| {})
}

/// A stream whose every field has been through `tamper`. What depends on a field follows the change.
pub fn tampered(
    frames: &[Frame],
    end_mask: Option<[u8; 4]>,
    mut tamper: impl FnMut(Field, &mut Vec<u8>),
) -> Vec<u8> {
    let mut field = |field: Field, bytes: &[u8]| -> Vec<u8> {
        let mut bytes: Vec<u8> = bytes.to_vec();
        tamper(field, &mut bytes);
        bytes
    };
    let mut stream: Vec<u8> = [field(Field::Magic, &MAGIC), field(Field::Version, &[1])].concat();
    let mut table: Vec<u8> = Vec::new();
    let mut offset: usize = 0;
    for (number, frame) in frames.iter().enumerate() {
        let bytes: Vec<u8> = write(frame, number, offset, &mut field);
        let check: u32 = if frame.kind == BLOCK { frame.original_crc } else { crc(&frame.body) };
        table.extend([varint(bytes.len()), varint(frame.original_length)].concat());
        table.extend(check.to_le_bytes());
        offset += frame.original_length;
        stream.extend(bytes);
    }
    let end: Frame = Frame { mask: end_mask, ..other(END, &field(Field::Table, &table)) };
    let end: Vec<u8> = write(&end, frames.len(), offset, &mut field);
    let trailer: Vec<u8> = varint(end.len()).into_iter().rev().collect();
    [stream, end, field(Field::Trailer, &trailer)].concat()
}

fn write(
    frame: &Frame,
    number: usize,
    offset: usize,
    field: &mut impl FnMut(Field, &[u8]) -> Vec<u8>,
) -> Vec<u8> {
    let mut bytes: Vec<u8> = field(Field::Marker(number), &MARKER);
    bytes.extend(field(Field::Kind(number), &[frame.kind | frame.mask.map_or(0, |_| MASKED)]));
    bytes.extend(field(Field::BodyLength(number), &varint(frame.body.len())));
    bytes.extend(field(Field::Offset(number), &varint(offset)));
    if frame.kind == BLOCK {
        bytes.extend(field(Field::OriginalLength(number), &varint(frame.original_length)));
        bytes.extend(field(Field::OriginalCrc(number), &frame.original_crc.to_le_bytes()));
    }
    if let Some(mask) = frame.mask {
        bytes.extend(field(Field::Mask(number), &mask));
    }
    bytes.extend(field(Field::BodyCrc(number), &crc(&frame.body).to_le_bytes()));
    bytes.extend(field(Field::HeaderCrc(number), &crc(&bytes).to_le_bytes()));
    bytes.extend(masked(&frame.body, frame.mask.unwrap_or_default()));
    bytes
}
