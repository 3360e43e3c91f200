//! Files, streams and frames, read from the front.

use super::blocks::{self, Recipe};
use super::chains::Chains;
use super::conventions::{Bytes, Refusal, Result, crc, require, varint};
use super::long::{LONG, Window};

pub const MAGIC: [u8; 6] = [0xC2, 0x57, 0x5A, 0x0D, 0x0A, 0x0A];
pub const MARKER: [u8; 2] = [0xF7, 0xB2];
pub const BLOCK: u8 = 1;
pub const END: u8 = 2;
pub const MASKED: u8 = 0x80;

/// A file's original, and what it was made of.
#[derive(Default)]
pub struct File {
    pub original: Vec<u8>,
    /// The frames of each stream, the end frame included.
    pub streams: Vec<Vec<Frame>>,
    pub recipes: Vec<Recipe>,
    window: Window,
}

/// A frame whose header CRC and body CRC have passed.
#[derive(Clone, Default)]
pub struct Frame {
    /// Where it was found in its file.
    pub position: usize,
    pub kind: u8,
    pub original_length: usize,
    pub original_crc: u32,
    pub mask: Option<[u8; 4]>,
    /// With the mask taken off.
    pub body: Vec<u8>,
}

pub fn decode(file: &[u8]) -> Result<File> {
    let mut input: Bytes = Bytes(file);
    let mut decoded: File = File::default();
    let mut chains: Chains = Chains::default();
    loop {
        stream(file, &mut input, &mut chains, &mut decoded)?;
        while input.0.first() == Some(&0) {
            input.u8()?;
        }
        if input.is_empty() {
            return chains.end_file().map(|()| decoded);
        }
    }
}

fn stream(file: &[u8], input: &mut Bytes, chains: &mut Chains, decoded: &mut File) -> Result<()> {
    require(input.take(6)? == MAGIC, "magic number")?;
    match input.u8()? {
        0 => return Err(Refusal::Damage("version zero")),
        1 => {}
        _ => return Err(Refusal::Unsupported("version")),
    }

    let mut frames: Vec<Frame> = Vec::new();
    let mut table: Vec<u8> = Vec::new();
    let mut offset: usize = 0;
    loop {
        let start: Bytes = *input;
        let position: usize = file.len() - start.0.len();
        let frame: Frame = Frame { position, ..frame(input, offset)? };
        let frame_length: usize = input.since(start).len();
        if frames.is_empty() {
            chains.begin_stream(&frame, position)?;
        }
        frames.push(frame.clone());

        let entry_crc: u32 = match frame.kind {
            BLOCK => {
                chains.add_block(&frame, position, frame_length)?;
                let (original, recipe) = match &frame.body[..] {
                    [LONG, rest @ ..] => {
                        decoded.window.decode(Bytes(rest), frame.original_length)?
                    }
                    body => blocks::decode(body, frame.original_length)?,
                };
                require(crc(&original) == frame.original_crc, "original crc")?;
                decoded.original.extend(original);
                decoded.recipes.push(recipe);
                frame.original_crc
            }
            END => {
                require(frame.body == table, "table")?;
                decoded.streams.push(frames);
                return trailer(input, frame_length);
            }
            _skippable => crc(&frame.body),
        };
        table.extend(varint(frame_length));
        table.extend(varint(frame.original_length));
        table.extend(entry_crc.to_le_bytes());
        offset += frame.original_length;
    }
}

fn frame(input: &mut Bytes, expected_offset: usize) -> Result<Frame> {
    let start: Bytes = *input;
    require(input.take(2)? == MARKER, "marker")?;
    let kind_byte: u8 = input.u8()?;
    let mut frame: Frame = Frame { kind: kind_byte & !MASKED, ..Frame::default() };
    let body_length: usize = input.varint()?;
    let offset: usize = input.varint()?;
    if frame.kind == BLOCK {
        frame.original_length = input.varint()?;
        frame.original_crc = input.u32()?;
    }
    if kind_byte & MASKED != 0 {
        frame.mask = Some(input.u32()?.to_le_bytes());
    }
    let body_crc: u32 = input.u32()?;
    let header: &[u8] = input.since(start);
    require(input.u32()? == crc(header), "header crc")?;

    require(body_length < 1 << 63 && offset < 1 << 63, "header number too large")?;
    match frame.kind {
        BLOCK => {
            require((1..=256 << 20).contains(&frame.original_length), "original length")?;
            require(body_length <= frame.original_length + 65_536, "body length")?;
        }
        END | 64..=127 => {}
        _ => return Err(Refusal::Unsupported("frame kind")),
    }
    require(offset == expected_offset, "offset")?;

    frame.body = masked(input.take(body_length)?, frame.mask.unwrap_or_default());
    require(crc(&frame.body) == body_crc, "body crc")?;
    Ok(frame)
}

fn trailer(input: &mut Bytes, end_frame_length: usize) -> Result<()> {
    let expected: Vec<u8> = varint(end_frame_length).into_iter().rev().collect();
    require(input.take(expected.len())? == expected, "trailer")
}

/// Puts a mask on, or takes it off.
pub fn masked(body: &[u8], mask: [u8; 4]) -> Vec<u8> {
    body.iter().enumerate().map(|(i, byte)| byte ^ mask[i % 4]).collect()
}
